/* A chart parser. Everything in the chart is a cell, and cell 0 stands for nothing.
 *
 *   An end:   the place where a match ends, the marks of the first such match, and the next end, which is earlier.
 *   A mark:   a node, and the start and the end of its words. Or else JOINED, and two runs of marks.
 *   A result: a node or a rule, a start, the ends of its matches from there, and the next result in its bucket.
 */
#include "meaning.h"

enum { BUCKETS = 2048, JOINED = -1, OPEN = -1 };
enum { MOST_DEPTH = 700, DEEPEST_WORD = 10, SHORT_SENTENCE = 20, STEPS_A_CELL = 64 };

void ssr_rules_open(Rules *r, const Table *table) {
    r->kinds = ssr_ints(table, "kinds", ANY, 0, KINDS);
    r->texts = ssr_strings(table, "texts", r->kinds.count);
    r->parts = ssr_lists(table, "parts", r->kinds.count, r->kinds.count);
    r->roots = ssr_ints(table, "roots", ANY, 0, r->kinds.count);
    for (int i = 0; i < r->parts.count; i++) ssr_require(table, r->kinds.at[i] < REPEAT || ssr_list(r->parts, i).count);
}

void ssr_parser_init(Parser *p, Pool *pool, int room, int most_words) {
    p->room = room;
    TAKE(pool, p->cells, room), TAKE(pool, p->text, room), TAKE(pool, p->buckets, BUCKETS);
    TAKE(pool, p->returns, most_words + 1);
}

static int cell(Parser *p, int first, int second, int third, int fourth) {
    if (p->used == p->room) p->is_full = true;
    if (p->is_full) return 0;
    p->cells[p->used] = (Cell){first, second, third, fourth};
    return p->used++;
}

static int joined(Parser *p, int marks, int more) {
    return marks && more ? cell(p, JOINED, marks, more, 0) : marks + more;
}

static int32_t *place_of(Parser *p, int32_t *ends, int end) {
    while (*ends && p->cells[*ends].first > end) ends = &p->cells[*ends].third;
    return ends;
}

static bool has_end(Parser *p, int32_t *ends, int end) {
    int found = *place_of(p, ends, end);
    return found && p->cells[found].first == end;
}

/* An end that is there already keeps its marks, unless it `replaces` them. */
static void put(Parser *p, int32_t *ends, int end, int marks, int more, bool replaces) {
    int32_t *place = place_of(p, ends, end);
    if (!has_end(p, place, end)) *place = cell(p, end, joined(p, marks, more), *place, 0);
    else if (replaces) p->cells[*place].second = joined(p, marks, more);
}

#define EACH_END(p, e, ends) for (int e = (ends); e && !(p)->is_full; e = (p)->cells[e].third)

static int match(Parser *p, int node, int start);

/* The matches of a node after each of the ends. An earlier item takes as many words as it can. */
static int32_t after(Parser *p, int ends, int node, int32_t *known) {
    int32_t found = 0;
    EACH_END (p, middle, ends)
        EACH_END (p, e, match(p, node, p->cells[middle].first))
            if (!known || !has_end(p, known, p->cells[e].first))
                put(p, &found, p->cells[e].first, p->cells[middle].second, p->cells[e].second, known != NULL);
    return found;
}

/* False only if it is plain to see that the node starts with another word. That passes quickly over a list of names. */
static bool may_start(const Parser *p, int node, int start) {
    const Rules *r = p->rules;
    for (int depth = 0; depth < DEEPEST_WORD; depth++) {
        Ints parts = ssr_list(r->parts, node);
        if (r->kinds.at[node] == WORD) return start < p->count && !strcmp(p->words[start], ssr_string(r->texts, node));
        if (r->kinds.at[node] == CHOICE || !parts.count) break;
        node = parts.at[0];
    }
    return true;
}

static int matched_afresh(Parser *p, int node, int start) {
    const Rules *r = p->rules;
    Ints parts = ssr_list(r->parts, node);
    int32_t kind = r->kinds.at[node], ends = 0;
    if (kind == RULE) return match(p, parts.at[0], start);
    if (kind == CHOICE) {
        for (int i = 0; i < parts.count; i++)
            EACH_END (p, e, may_start(p, parts.at[i], start) ? match(p, parts.at[i], start) : 0)
                put(p, &ends, p->cells[e].first, p->cells[e].second, 0, false);
    } else if (kind == SEQUENCE) {
        ends = cell(p, start, 0, 0, 0);
        for (int i = 0; i < parts.count && ends; i++) ends = after(p, ends, parts.at[i], NULL);
    } else if (kind == REPEAT) {
        for (int fresh = match(p, parts.at[0], start); fresh; fresh = after(p, fresh, parts.at[0], &ends))
            EACH_END (p, e, fresh) put(p, &ends, p->cells[e].first, p->cells[e].second, 0, false);
    } else if (kind != CASUAL || p->is_casual) {
        /* <NULL> gives a slot, unlike an optional item that was not said. */
        bool is_null = r->kinds.at[parts.at[0]] == SEQUENCE && !ssr_list(r->parts, parts.at[0]).count;
        EACH_END (p, e, match(p, parts.at[0], start)) {
            int end = p->cells[e].first;
            put(p, &ends, end, p->cells[e].second, end > start || is_null ? cell(p, node, start, end, 0) : 0, false);
        }
    }
    return ends;
}

/* Each node is tried once at each place, or else nested groups would take exponential time. */
static int match(Parser *p, int node, int start) {
    if (++p->steps > (int64_t)STEPS_A_CELL * p->room || p->depth == MOST_DEPTH) p->is_full = true;
    if (p->is_full) return 0;
    if (p->rules->kinds.at[node] == WORD) return may_start(p, node, start) ? cell(p, start + 1, 0, 0, 0) : 0;
    bool is_rule = p->rules->kinds.at[node] == RULE;
    int key = is_rule ? ~ssr_list(p->rules->parts, node).at[0] : node, returns = p->returns[start], result = 0;
    int32_t *bucket = p->buckets + ((uint32_t)key * 131 + (uint32_t)start) % BUCKETS;
    for (int c = *bucket; c; c = p->cells[c].fourth)
        if (p->cells[c].first == key && p->cells[c].second == start) {
            if (p->cells[c].third != OPEN) return p->cells[c].third;
            p->returns[start] = returns % INT16_MAX + 1; /* a rule that comes back to itself at once adds nothing */
            return 0;
        }
    if (is_rule) result = *bucket = cell(p, key, start, OPEN, *bucket);
    p->depth++;
    int ends = matched_afresh(p, node, start);
    p->depth--;
    if (is_rule) p->cells[result].third = ends;
    else if (returns == p->returns[start]) *bucket = cell(p, key, start, ends, *bucket); /* it met no open rule */
    return p->is_full ? 0 : ends;
}

/* The marks of a match of all the words, as a list of cells (node, start, end, next). Outer ones come later. */
static int marks_of_all(Parser *p, bool is_casual) {
    Ints roots = p->rules->roots;
    p->is_casual = is_casual, p->used = 1;
    ZERO(p->buckets, BUCKETS), ZERO(p->returns, p->count + 1);
    /* From the end, so that a rule that calls itself need not go deep. */
    for (int start = p->count > SHORT_SENTENCE ? p->count : 0; start > 0; start--)
        for (int i = 1; i < roots.count; i++) match(p, roots.at[i], start);
    int ends = match(p, roots.at[0], 0), list = 0;
    if (!ends || p->cells[ends].first != p->count || !p->cells[ends].second) return 0;
    for (int stack = cell(p, p->cells[ends].second, 0, 0, 0); stack;) {
        Cell mark = p->cells[p->cells[stack].first];
        stack = p->cells[stack].second;
        if (mark.first == JOINED) stack = cell(p, mark.third, cell(p, mark.second, stack, 0, 0), 0, 0);
        else list = cell(p, mark.first, mark.second, mark.third, list);
    }
    return list;
}

/* Adds a word to the text that starts at `start`, which is the last one. */
static void say(Parser *p, int start, const char *word) {
    size_t size = strlen(word) + 1;
    if (size > (size_t)(p->room - p->letters)) p->is_full = true;
    if (p->is_full) return;
    if (p->letters > start) p->text[p->letters - 1] = ' ';
    COPY(p->text + p->letters, word, size);
    p->letters += (int)size;
}

/* With values in place of their words. The outermost wins. */
static void say_words(Parser *p, int marks, int start, int end) {
    int first = p->letters;
    for (int i = start; i < end; i++) {
        const char *word = p->words[i];
        for (int m = marks; m; m = p->cells[m].fourth) {
            Cell mark = p->cells[m];
            bool is_over = start <= mark.second && mark.second <= i && i < mark.third && mark.third <= end;
            if (is_over && p->rules->kinds.at[mark.first] >= VALUE)
                word = mark.second == i ? ssr_string(p->rules->texts, mark.first) : NULL;
        }
        if (word) say(p, first, word);
    }
    if (p->letters == first) say(p, first, "");
}

/* Says the value of the words of a tag, and gives its kind. */
static ssr_slot_kind say_value(Parser *p, int marks, int start, int end) {
    int whole[KINDS] = {0}; /* the last mark of each kind that spans just these words */
    char figures[MOST_FIGURES];
    ssr_slot_kind kind = SSR_TEXT;
    for (int m = marks; m && start < end; m = p->cells[m].fourth)
        if (p->cells[m].second == start && p->cells[m].third == end)
            whole[MIN(p->rules->kinds.at[p->cells[m].first], VALUE)] = m;
    if (whole[CODE]) {
        ssr_figures_of(p->words + start, end - start, figures);
    } else if (whole[NUMBER]) {
        kind = ssr_number_of(p->words + start, end - start, ssr_string(p->rules->texts, p->cells[whole[NUMBER]].first),
                             figures);
    } else {
        say_words(p, marks, start, end);
        return whole[VALUE] ? (ssr_slot_kind)(p->rules->kinds.at[p->cells[whole[VALUE]].first] - VALUE) : SSR_TEXT;
    }
    say(p, p->letters, figures);
    return kind;
}

/* A slot that is filled twice holds both values, unless the tag gives the value itself. */
static void fill(Parser *p, int marks, Cell tag) {
    const char *name = ssr_string(p->rules->texts, tag.first);
    Ints parts = ssr_list(p->rules->parts, tag.first);
    int i = 0, start = p->letters;
    while (i < p->slot_count && strcmp(p->slots[i].name, name) != 0) i++;
    if (!*name || i == MOST_WORDS) return;
    ssr_slot slot = {name, SSR_TEXT, p->text + start, 0};
    if (parts.count > 1) {
        slot.text = ssr_string(p->rules->texts, parts.at[1]);
        slot.kind = (ssr_slot_kind)MAX(p->rules->kinds.at[parts.at[1]] - VALUE, 0);
    } else {
        slot.kind = say_value(p, marks, tag.second, tag.third);
    }
    if (p->is_full) return;
    if (parts.count == 1 && i < p->slot_count) {
        start = p->letters;
        say(p, start, p->slots[i].text), say(p, start, slot.text);
        slot.kind = SSR_TEXT, slot.text = p->text + start;
    }
    if (slot.kind != SSR_TEXT) slot.number = slot.kind == SSR_BOOLEAN ? *slot.text == 'T' : ssr_value_of(slot.text);
    p->slots[i] = slot;
    p->slot_count = MAX(p->slot_count, i + 1);
}

void ssr_parse(Parser *p, const Rules *rules, const char *const *words, int count) {
    p->rules = rules, p->words = words, p->count = count;
    p->intent = NULL, p->is_full = false;
    p->steps = p->slot_count = p->letters = p->depth = 0;
    int marks = rules->roots.count ? marks_of_all(p, false) : 0;
    if (!marks && rules->roots.count) marks = marks_of_all(p, true);
    int used = p->used;
    for (int m = marks; m && !p->is_full; m = p->cells[m].fourth) {
        Cell mark = p->cells[m];
        p->intent = ssr_string(rules->texts, mark.first);
        if (rules->kinds.at[mark.first] != TAG) continue;
        fill(p, marks, mark);
        p->steps += (int64_t)(used - marks + 1) * (mark.third - mark.second + 1) / 8;
        p->is_full |= p->steps > (int64_t)STEPS_A_CELL * p->room;
    }
    if (p->is_full) p->intent = NULL, p->slot_count = 0;
}

void ssr_understand(Parser *p, const Rules rules[2], Strings wake, const char **words, int count) {
    int woken = 0;
    while (count > wake.count && woken < wake.count && !strcmp(words[woken], ssr_string(wake, woken))) woken++;
    if (woken == wake.count) words += woken, count -= woken;
    for (int i = 0; i < wake.count; i++) words[i - wake.count] = ssr_string(wake, i);
    const char *listed = NULL; /* a command that is its own intent, as one in a list is, may mean more to the model */
    for (int set = 0; set < 2; set++) {
        ssr_parse(p, rules + set, words, count);
        if (!p->intent && !p->is_full && wake.count) ssr_parse(p, rules + set, words - wake.count, count + wake.count);
        if (p->is_full) return;
        if (p->intent && (p->slot_count || !ssr_is_text_of(p->intent, words, count))) return;
        listed = p->intent ? p->intent : listed;
    }
    p->intent = listed;
}
