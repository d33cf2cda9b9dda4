#include "wording.h"

enum { REMEMBERED = 509, MOST_STEPS = 20000 };

void ssr_automaton_open(Automaton *a, const Table *table, int words) {
    a->words = ssr_lists(table, "words", ANY, words);
    if (!ssr_require(table, a->words.count)) return;
    a->targets = ssr_ints(table, "targets", a->words.first[a->words.count], 0, a->words.count);
    a->is_final = ssr_ints(table, "is_final", a->words.count, 0, 2);
}

int ssr_follow(const Automaton *a, int state, int word) {
    for (int low = a->words.first[state], high = a->words.first[state + 1]; low < high;) {
        int middle = (low + high) / 2;
        if (a->words.items[middle] == word) return a->targets.at[middle];
        if (a->words.items[middle] < word) low = middle + 1;
        else high = middle;
    }
    return NONE;
}

int ssr_follow_on(const Automaton *a, int state, int word) {
    int next = ssr_follow(a, state, word);
    if (next == NONE && a->is_final.at[state]) next = ssr_follow(a, 0, word);
    return MAX(next, 0);
}

void ssr_transcriber_open(Transcriber *t, const Table *table, int words) {
    ssr_automaton_open(&t->written, table, words);
    t->readings = ssr_lists(table, "readings", ANY, words);
    t->numerals = ssr_ints(table, "numerals", t->readings.count, 0, words);
    t->polite = ssr_lists(table, "polite", ANY, words);
    bool has_joiners = ssr_ints(table, "joiners.first", ANY, 0, INT32_MAX).count; /* before format 3, none has */
    t->joiners = has_joiners ? ssr_lists(table, "joiners", ANY, words) : (Lists){0};
    t->skips_inside = ssr_optional(table, "skips_inside", 0, 1, false);
    t->longest = 1;
    for (int i = 0; i < t->readings.count; i++) t->longest = MAX(t->longest, ssr_list(t->readings, i).count);
}

typedef struct {
    const Transcriber *transcriber;
    const int32_t *said;
    int count, steps;
    Span *parts;
    bool may_end[MOST_WORDS + 1]; /* only polite phrases follow */
    bool was_started[MOST_WORDS + 1];
    int64_t dead_ends[REMEMBERED];
} Attempt;

static int compared(Ints list, const int32_t *words, int count) {
    for (int i = 0; i < MIN(list.count, count); i++)
        if (list.at[i] != words[i]) return list.at[i] < words[i] ? -1 : 1;
    return list.count - count;
}

static int first_reading(Lists readings, const int32_t *words, int count) {
    int low = 0;
    for (int high = readings.count; low < high;) {
        int middle = (low + high) / 2;
        if (compared(ssr_list(readings, middle), words, count) < 0) low = middle + 1;
        else high = middle;
    }
    return low;
}

static bool starts_with(const int32_t *said, int count, Ints phrase) {
    return phrase.count && phrase.count <= count && !compared(phrase, said, phrase.count);
}

/* The place after a polite phrase that is said from `start`, or NONE. */
static int after_phrase(const Attempt *a, int phrase, int start) {
    Ints words = ssr_list(a->transcriber->polite, phrase);
    return starts_with(a->said + start, a->count - start, words) ? start + words.count : NONE;
}

int ssr_joiners(const Transcriber *t, const int32_t *said, int count) {
    int length = 0;
    for (int i = 0; i < t->joiners.count; i++) {
        Ints phrase = ssr_list(t->joiners, i);
        if (!starts_with(said + length, count - length, phrase)) continue;
        length += phrase.count;
        i = -1;
    }
    return length;
}

/* The number of all the parts, given so many `done`; or 0. */
static int rest(Attempt *a, int state, int start, int done) {
    const Transcriber *t = a->transcriber;
    int64_t key = (int64_t)state * (MOST_WORDS + 1) + start + 1;
    if (a->dead_ends[key % REMEMBERED] == key) return 0;
    for (int end = MIN(start + t->longest, a->count); end > start; end--) {
        int i = first_reading(t->readings, a->said + start, end - start);
        for (bool is_itself = end == start + 1; ++a->steps < MOST_STEPS; is_itself = false) {
            if (!is_itself &&
                (i == t->readings.count || compared(ssr_list(t->readings, i), a->said + start, end - start)))
                break;
            int word = is_itself ? a->said[start] : t->numerals.at[i++], next = ssr_follow(&t->written, state, word);
            int all = next == NONE ? 0 : rest(a, next, end, done + 1);
            if (!all) continue;
            a->parts[done] = (Span){word, start, end};
            return all;
        }
    }
    if (t->written.is_final.at[state] && a->may_end[start]) return done;
    for (int i = 0; t->skips_inside && done && i < t->polite.count && ++a->steps < MOST_STEPS; i++) {
        int end = after_phrase(a, i, start), all = end == NONE ? 0 : rest(a, state, end, done);
        if (all) return all;
    }
    a->dead_ends[key % REMEMBERED] = key;
    return 0;
}

static int from(Attempt *a, int start) {
    if (start == NONE || a->was_started[start]) return 0;
    a->was_started[start] = true;
    int found = rest(a, 0, start, 0);
    for (int i = 0; i < a->transcriber->polite.count && !found; i++) found = from(a, after_phrase(a, i, start));
    for (int i = 0; i < a->transcriber->joiners.count && !found; i++) {
        Ints phrase = ssr_list(a->transcriber->joiners, i);
        if (starts_with(a->said + start, a->count - start, phrase)) found = from(a, start + phrase.count);
    }
    return found;
}

int ssr_transcribe(const Transcriber *t, const int32_t *said, int count, Span *parts) {
    if (count > MOST_WORDS) return 0;
    Attempt a = {.transcriber = t, .said = said, .count = count, .parts = parts};
    a.may_end[count] = true;
    for (int start = count - 1; start >= 0; start--)
        for (int i = 0; i < t->polite.count; i++) {
            int end = after_phrase(&a, i, start);
            a.may_end[start] |= end != NONE && a.may_end[end];
        }
    return from(&a, 0);
}
