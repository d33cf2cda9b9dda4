/* The streams of stressasr.h: the resampler, the listener and the gate. */
#include "stream.h"

#define LARGEST_SAMPLE 1e12f /* a broken driver may give anything */

static bool are_in_range(const ssr_options *o) {
    return 0 <= o->min_confidence && o->min_confidence <= 1 && o->wake_seconds >= 0 && 0 <= o->ignore_fainter &&
           o->ignore_fainter <= 90 && -120 <= o->wearer_level && o->wearer_level <= 0;
}

static void start_again(ssr_stream *s) {
    ssr_listener_reset(&s->listener);
    ssr_meter_reset(&s->meter, s->model->core.rate);
    s->first = s->given = s->count = s->following.word_count = 0;
    s->has_ended = s->is_flushing = false;
    s->is_idle = true;
}

static void gate_for(ssr_stream *s, const Grammar *grammar) {
    s->gate.wake = grammar->has_own_wake ? grammar->own_wake : s->model->thresholds.wake;
    ssr_gate_set_wake_alone(&s->gate, grammar->is_wake_alone);
}

static bool init(ssr_stream *s, int rate) {
    const ssr_model *m = s->model;
    ssr_listener_init(&s->listener, &s->pool, &m->core, m->grammars, m->urgent.words.count ? &m->urgent : NULL);
    s->listener.watch.threshold = m->urgent_confidence;
    ssr_resampler_init(&s->resampler, &s->pool, rate, m->core.rate);
    s->block = rate / 4;
    int most = s->block + 2 * s->resampler.width + s->resampler.down / s->resampler.up + 2;
    TAKE(&s->pool, s->pending, most);
    TAKE(&s->pool, s->resampled, ssr_resampled(&s->resampler, most) + 1);
    Sizes sizes = m->grammars->sizes;
    for (int i = 1; i < m->names.count; i++) ssr_sizes_grow(&sizes, m->grammars[i].sizes);
    ssr_sizes_grow(&sizes, m->urgent.sizes);
    return !s->pool.has_failed && ssr_listener_reserve(&s->listener, sizes);
}

ssr_status ssr_stream_new(const ssr_model *m, int rate, const ssr_options *options, ssr_stream **stream) {
    Pool pool = {0};
    ssr_stream *s;
    if (stream) *stream = NULL;
    if (!stream || !m || rate < LEAST_RATE || rate > MOST_RATE || (options && !are_in_range(options)))
        return SSR_BAD_ARGUMENT;
    if (!TAKE(&pool, s, 1)) return SSR_NO_MEMORY;
    s->pool = pool;
    s->model = m;
    s->gate = (Gate){.thresholds = &m->thresholds, .options = options ? *options : m->options};
    s->reports_waking = false;
    gate_for(s, m->grammars);
    if (!init(s, rate)) {
        ssr_stream_free(s);
        return SSR_NO_MEMORY;
    }
    /* The best guess of all comes only at the end, which a live stream never reaches. So it passes no threshold. */
    s->listener.gives_last_resort = s->gate.options.min_confidence == 0;
    ssr_stream_reset(s);
    *stream = s;
    return SSR_OK;
}

void ssr_stream_free(ssr_stream *s) {
    if (!s) return;
    ssr_release(&s->listener.outgrown);
    ssr_release(&s->listener.pool);
    ssr_release(&s->pool);
}

void ssr_stream_reset(ssr_stream *s) {
    start_again(s);
    ssr_gate_reset(&s->gate);
}

bool ssr_stream_is_awake(const ssr_stream *s) {
    return ssr_gate_is_awake(&s->gate, ssr_meter_seconds(&s->meter));
}

void ssr_stream_wake(ssr_stream *s, double seconds) {
    s->gate.awake_until = ssr_meter_seconds(&s->meter) + (seconds >= 0 ? seconds : s->gate.options.wake_seconds);
}

void ssr_stream_hold_awake(ssr_stream *s, bool is_held) {
    s->gate.is_held_awake = is_held;
}

void ssr_stream_report_waking(ssr_stream *s, bool is_reported) {
    s->reports_waking = is_reported;
}

ssr_status ssr_stream_set_urgent_confidence(ssr_stream *s, double confidence) {
    if (!(0 <= confidence && confidence <= 1)) return SSR_BAD_ARGUMENT;
    s->listener.watch.threshold = confidence;
    return SSR_OK;
}

static ssr_status use(ssr_stream *s, const Grammar *grammar) {
    if (s->listener.working) return SSR_BUSY;
    if (!ssr_listener_reserve(&s->listener, grammar->sizes)) return SSR_NO_MEMORY;
    ssr_listener_switch(&s->listener, grammar);
    gate_for(s, grammar);
    s->following.word_count = 0;
    return SSR_OK;
}

ssr_status ssr_stream_use(ssr_stream *s, const char *grammar) {
    for (int i = 0; grammar && i < s->model->names.count; i++)
        if (!strcmp(grammar, ssr_string(s->model->names, i))) return use(s, s->model->grammars + i);
    return SSR_NO_SUCH_GRAMMAR;
}

ssr_status ssr_stream_set_grammar(ssr_stream *s, const ssr_grammar *grammar) {
    if (!grammar) return SSR_BAD_ARGUMENT;
    return grammar->model == s->model ? use(s, &grammar->core) : SSR_OTHER_MODEL;
}

/* Passes on the resampled audio up to a sample, and drops the input that only this needed. */
static void pass_on(ssr_stream *s, int64_t end) {
    const Resampler *r = &s->resampler;
    int count = (int)MAX(end - s->given, 0);
    ssr_resample(r, s->pending, s->first, s->count, s->given, s->given + count, s->resampled);
    ssr_meter_add(&s->meter, s->resampled, (size_t)count);
    ssr_listener_add(&s->listener, s->resampled, count);
    s->given += count;
    s->is_idle = false;
    int dropped = (int)CLIP(s->given * r->down / r->up - r->reach - s->first, 0, s->count);
    s->first += dropped;
    s->count -= dropped;
    COPY(s->pending, s->pending + dropped, s->count);
}

/* The number of samples that it can take now. */
static size_t room_for(const ssr_stream *s, size_t count) {
    return s->is_idle && !s->has_ended ? MIN(count, (size_t)s->block) : 0;
}

static size_t take_pending(ssr_stream *s, size_t count) {
    const Resampler *r = &s->resampler;
    s->count += (int)count;
    if (count) pass_on(s, (s->first + s->count - (r->width - r->reach)) * r->up / r->down);
    return count;
}

size_t ssr_stream_push(ssr_stream *s, const float *samples, size_t count) {
    count = room_for(s, count);
    for (size_t i = 0; i < count; i++) s->pending[s->count + i] = fabsf(samples[i]) <= LARGEST_SAMPLE ? samples[i] : 0;
    return take_pending(s, count);
}

size_t ssr_stream_push_int16(ssr_stream *s, const int16_t *samples, size_t count) {
    count = room_for(s, count);
    for (size_t i = 0; i < count; i++) s->pending[s->count + i] = samples[i] / 32768.0f;
    return take_pending(s, count);
}

void ssr_stream_end(ssr_stream *s) {
    s->has_ended = true;
}

static const char *joined(ssr_stream *s, const ssr_word *words, int count) {
    size_t length = *s->text = 0;
    for (int i = 0; i < count && strlen(words[i].text) + 2 < MOST_TEXT - length; i++) {
        if (i) s->text[length++] = ' ';
        COPY(s->text + length, words[i].text, strlen(words[i].text) + 1);
        length += strlen(words[i].text);
    }
    return s->text;
}

/* It leaves the meaning in the parser. */
static void understand(ssr_stream *s, const ssr_word *words, int count) {
    const char *room[2 * MOST_WORDS], **texts = room + MOST_WORDS;
    for (int i = 0; i < count; i++) texts[i] = words[i].text;
    Rules rules[] = {s->listener.command.grammar->rules, s->model->rules};
    ssr_understand(&s->listener.judge.parser, rules, s->gate.wake, texts, count);
}

/* Words that mean nothing as they are written, or only themselves, may mean more as the model spells them. */
static void understand_either(ssr_stream *s, int count) {
    Parser *parser = &s->listener.judge.parser;
    understand(s, s->words, count);
    const char *listed = parser->intent;
    if (!s->listener.command.grammar->usual.count || parser->is_full || parser->slot_count) return;
    if (listed && strcmp(listed, joined(s, s->words, count)) != 0) return;
    understand(s, s->usual, count);
    if (!parser->intent) parser->intent = listed;
}

/* The listener's own search may hear an urgent command that the watch has missed. */
static bool is_urgent(ssr_stream *s, const Command *c) {
    Watch *w = &s->listener.watch;
    if (!w->grammar || c->grammar == w->grammar) return w->grammar != NULL;
    const Automaton *written = &w->grammar->own.written;
    int state = 0;
    for (int i = 0; i < c->count && state != NONE; i++)
        state = ssr_follow(written, state, ssr_find(w->grammar->words, s->words[i].text));
    if (state == NONE || !written->is_final.at[state] || c->is_guess) return false;
    if (c->confidence < fmax(w->threshold, s->gate.options.min_confidence)) return false;
    w->from = MAX(w->from, c->end);
    return true;
}

/* The wake phrase comes first, and any command that was heard with it is kept for the next call. */
static void put_waking_first(ssr_stream *s, const Command *c, bool is_followed) {
    int count = s->gate.wake.count;
    if (is_followed) s->following = s->command;
    s->command = (ssr_command){.text = joined(s, s->words, count),
                               .start = s->words[0].start,
                               .end = s->words[count - 1].end,
                               .confidence = c->confidence,
                               .level = ssr_meter_level(&s->meter, s->words[0].start, s->words[count - 1].end),
                               .style = ssr_string(s->model->styles, c->set),
                               .words = s->words,
                               .word_count = count,
                               .effort = c->effort,
                               .is_wake = true};
}

/* Gives a command its level and its meaning, and says whether the host is to have it. */
static bool pass(ssr_stream *s, const Command *c) {
    const ssr_options *options = &s->gate.options;
    /* A guess is worth a word only to those who ask what was turned away, and at a threshold of 0 nothing is. */
    if (c->is_guess && !(options->rejected && options->min_confidence > 0)) return false;
    const Grammar *g = c->grammar;
    Parser *parser = &s->listener.judge.parser;
    for (int i = 0; i < c->count; i++) {
        s->words[i] = (ssr_word){ssr_string(g->words, c->words[i].word), c->words[i].start, c->words[i].end};
        s->usual[i].text = ssr_string(g->usual.count ? g->usual : g->words, c->words[i].word);
    }
    understand_either(s, c->count);
    double end = c->words[c->count - 1].end, level = ssr_meter_level(&s->meter, c->words[0].start, end);
    Arrival a = {s->words,    c->count, c->confidence, level,           parser->intent,
                 c->is_guess, c->cause, s->usual,      is_urgent(s, c), false};
    if (parser->is_full) { /* with no intent it would escape its intent's threshold */
        a.is_barred = true;
        a.doubt = UNSURE;
    }
    Cause cause = ssr_gate_admit(&s->gate, &a);
    bool is_given = a.count && (cause == PASSED || options->rejected), is_waking = a.has_woken && s->reports_waking;
    s->command = (ssr_command){.text = joined(s, a.words, a.count),
                               .start = a.count ? a.words[0].start : end,
                               .end = end,
                               .confidence = c->confidence,
                               .level = level,
                               .style = ssr_string(s->model->styles, c->set),
                               .intent = parser->intent,
                               .rejected = ssr_cause_text(cause),
                               .words = a.words,
                               .slots = parser->slots,
                               .word_count = a.count,
                               .slot_count = parser->slot_count,
                               .effort = c->effort,
                               .is_urgent = a.is_urgent};
    if (is_waking) put_waking_first(s, c, is_given);
    return is_given || is_waking;
}

ssr_event ssr_stream_next(ssr_stream *s) {
    if (s->following.word_count) {
        s->command = s->following;
        s->command.text = joined(s, s->command.words, s->command.word_count);
        s->following.word_count = 0;
        return SSR_COMMAND;
    }
    for (;;) {
        ssr_event event = ssr_listener_next(&s->listener);
        if (event == SSR_RUN || (event == SSR_COMMAND && pass(s, &s->listener.command))) return event;
        if (event == SSR_COMMAND) continue;
        s->is_idle = true;
        if (s->is_flushing) {
            ssr_gate_restart(&s->gate, ssr_meter_seconds(&s->meter));
            start_again(s);
        }
        if (!s->has_ended) return SSR_IDLE;
        pass_on(s, ssr_resampled(&s->resampler, s->first + s->count));
        s->is_flushing = s->listener.is_ending = true;
    }
}

const ssr_request *ssr_stream_request(const ssr_stream *s) {
    return &s->listener.request;
}

const ssr_command *ssr_stream_command(const ssr_stream *s) {
    return &s->command;
}
