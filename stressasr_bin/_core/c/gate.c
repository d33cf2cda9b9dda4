#include "gate.h"

#define SILENCE (-120.0)
#define UNIT_POWER 2.0   /* sound on a scale of 1 stays under this, even after a resampler's overshoot */
#define LEAST_SHARE 0.1  /* of a command's power that is its own, however steady the sound */
#define NOISE_BEFORE 1.0 /* seconds before a command that show the noise under it */
enum { VOICE_PERCENTILE = 90, NOISE_PERCENTILE = 10 };

void ssr_meter_reset(Meter *m, int rate) {
    m->rate = rate;
    m->size = MAX(rate / FRAME_RATE, 2);
    m->filled = 0;
    m->blocks = 0;
}

void ssr_meter_add(Meter *m, const float *samples, size_t count) {
    while (count) {
        if (!m->filled) m->first = *samples, m->sum = m->squares = 0; /* so digital silence at any offset gives 0 */
        int length = (int)MIN(count, (size_t)(m->size - m->filled));
        double sum = m->sum, squares = m->squares;
        for (int i = 0; i < length; i++)
            sum += samples[i] - m->first, squares += (samples[i] - m->first) * (samples[i] - m->first);
        m->sum = sum;
        m->squares = squares;
        m->filled += length;
        samples += length;
        count -= (size_t)length;
        if (m->filled < m->size) continue;
        m->powers[m->blocks++ % METERED] = (float)CLIP((squares - sum * sum / m->size) / m->size, 0, 1e38);
        m->filled = 0;
    }
}

double ssr_meter_seconds(const Meter *m) {
    return (double)(m->blocks * m->size + m->filled) / m->rate;
}

static int64_t block_at(const Meter *m, double seconds) {
    double block = nearbyint(seconds * m->rate / m->size);
    return (int64_t)CLIP(block, (double)MAX(m->blocks - METERED, 0), (double)m->blocks);
}

static double power_of(Meter *m, int64_t start, int64_t end, double percent) {
    for (int64_t i = start; i < end; i++) m->spare[i - start] = m->powers[i % METERED];
    return ssr_percentile(m->spare, (int)(end - start), percent);
}

double ssr_meter_level(Meter *m, double start, double end) {
    int64_t first = block_at(m, start), last = MAX(block_at(m, end), first + 1);
    if (last > m->blocks) return SILENCE;
    double voice = power_of(m, first, last, VOICE_PERCENTILE);
    double noise = power_of(m, block_at(m, start - NOISE_BEFORE), last, NOISE_PERCENTILE);
    double power = MAX(voice - noise, LEAST_SHARE * voice) / (voice > UNIT_POWER ? 32768.0 * 32768.0 : 1);
    return nearbyint(100 * log10(fmax(power, pow(10, SILENCE / 10)))) / 10;
}

void ssr_thresholds_open(Thresholds *t, const Table *table) {
    t->names = ssr_strings(table, "names", ANY);
    t->values = ssr_doubles(table, "values", t->names.count);
    t->guards = ssr_int(table, "guards", 0, t->names.count);
    t->wake = ssr_strings(table, "wake", ANY);
    ssr_require(table, t->wake.count <= MOST_WORDS);
}

void ssr_gate_reset(Gate *g) {
    g->recent_count = 0;
    g->last = 0;
    g->was_unsure = g->is_held_awake = false;
    ssr_gate_restart(g, 0);
}

void ssr_gate_set_wake_alone(Gate *g, bool is_wake_alone) {
    if (g->is_wake_alone != is_wake_alone) g->awake_until = -1;
    g->is_wake_alone = is_wake_alone;
}

bool ssr_gate_is_awake(const Gate *g, double seconds) {
    return g->is_held_awake || seconds <= g->awake_until;
}

void ssr_gate_restart(Gate *g, double seconds) {
    g->last -= seconds, g->awake_until = -1, g->front_end = -INFINITY, g->front_level = SILENCE;
}

static bool is_text_of(const char *text, const ssr_word *words, int count) {
    const char *texts[MOST_WORDS];
    for (int i = 0; i < MIN(count, MOST_WORDS); i++) texts[i] = words[i].text;
    return count <= MOST_WORDS && ssr_is_text_of(text, texts, count);
}

/* How well a threshold's name fits: by the command's text as it is written, as the model spells it, by its intent in
 * brackets, by its intent, or not at all. */
static int fit_of(const char *name, const Arrival *a) {
    if (is_text_of(name, a->words, a->count)) return 4;
    if (a->usual && is_text_of(name, a->usual, a->count)) return 3;
    if (!a->intent) return 0;
    size_t length = strlen(a->intent);
    if (*name == '<' && !strncmp(name + 1, a->intent, length) && !strcmp(name + 1 + length, ">")) return 2;
    return !strcmp(name, a->intent);
}

static bool is_sure(Gate *g, const Arrival *a) {
    const Thresholds *t = g->thresholds;
    double least = g->options.min_confidence;
    for (int i = least > 0 ? 0 : t->guards, best = 1; i < t->names.count; i++) {
        int fit = fit_of(ssr_string(t->names, i), a);
        if (fit >= best) best = fit, least = t->values[i];
    }
    bool passes = a->confidence >= least && !a->is_barred;
    g->was_unsure |= !passes;
    return passes;
}

static bool is_too_faint(const Gate *g, const Arrival *a) {
    double start = a->words[0].start, level = g->options.wearer_level;
    if (start < g->front_end + BEHIND_SECONDS && a->level < g->front_level - BEHIND_DB) return true;
    if (g->options.ignore_fainter == 0 || (level == 0 && !g->recent_count)) return false;
    if (level == 0) {
        float levels[RECENT];
        COPY(levels, g->recent, g->recent_count);
        level = ssr_select(levels, g->recent_count, g->recent_count / 2) - FORGETTING_DB * MAX(start - g->last, 0);
    }
    return a->level < level - g->options.ignore_fainter;
}

static void note_wearer(Gate *g, const Arrival *a) {
    if (isnan(a->level)) return;
    if (g->recent_count == RECENT) COPY(g->recent, g->recent + 1, --g->recent_count);
    g->recent[g->recent_count++] = (float)a->level;
    g->last = a->words[a->count - 1].end;
    if (a->confidence >= SURE_CONFIDENCE) g->front_end = g->last, g->front_level = a->level;
}

/* A grammar that loops may hear the phrase and what follows it as one sentence. */
static void take_wake_phrase(Gate *g, Arrival *a, Strings wake) {
    for (int i = 0; i < wake.count; i++)
        if (i == a->count || strcmp(a->words[i].text, ssr_string(wake, i)) != 0) return;
    Arrival phrase = *a;
    phrase.count = wake.count;
    phrase.intent = NULL;
    if (is_sure(g, &phrase) && !is_too_faint(g, &phrase)) {
        g->awake_until = a->words[wake.count - 1].end + g->options.wake_seconds;
        a->has_woken = true;
        note_wearer(g, &phrase);
    }
    a->words += wake.count;
    if (a->usual) a->usual += wake.count;
    a->count -= wake.count;
}

Cause ssr_gate_admit(Gate *g, Arrival *a) {
    bool needs_waking = g->wake.count && !g->is_wake_alone;
    if (a->is_urgent) {
        g->awake_until = -1;
        return PASSED;
    }
    if (needs_waking) take_wake_phrase(g, a, g->wake);
    if (!a->count) return NO_COMMAND;
    if (!is_sure(g, a)) return a->doubt;
    if (is_too_faint(g, a)) return TOO_FAINT;
    if (needs_waking && !ssr_gate_is_awake(g, a->words[0].start)) return NOT_WOKEN;
    g->awake_until = -1;
    note_wearer(g, a);
    return PASSED;
}

const char *ssr_cause_text(Cause cause) {
    static const char TEXTS[][16] = {
        "",          "no voice",  "no command", "extra speech", "missing word", "unclear word",
        "ambiguous", "not woken", "too faint",  "unsure"};
    return cause == PASSED ? NULL : TEXTS[cause];
}
