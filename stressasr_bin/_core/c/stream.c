/* The interface of stressasr.h, on top of the listener and the gate. */
#include "gate.h"
#include "listener.h"

enum { MOST_GRAMMARS = 256, MOST_TEXT = 1 << 16 };
#define FULL_SCALE 32768.0f

struct ssr_model {
    Model core;
    Grammar *grammars;
    Strings names, styles;
    Ints is_wake_alone;
    Rules rules;
    Thresholds thresholds;
    ssr_options options;
    const void *networks[SSR_NETWORKS];
    size_t sizes[SSR_NETWORKS];
};

struct ssr_stream {
    Pool pool;
    const ssr_model *model;
    Searches *searches; /* for each grammar */
    Listener listener;
    Meter meter;
    Gate gate;
    bool has_ended, is_flushing, is_idle;

    Resampler resampler;
    float *pending, *resampled; /* samples from number `first` on, that the resampler still needs */
    int64_t first, given;
    int count, block;

    ssr_command command;
    ssr_word words[MOST_WORDS];
    char text[MOST_TEXT];
};

const char *ssr_message(ssr_status status) {
    switch (status) {
    case SSR_OK: return "all is well";
    case SSR_NOT_A_MODEL: return "this is not a model from export-model";
    case SSR_NEWER_MODEL: return "the model has a newer format: build the sources that were exported with it";
    case SSR_TRUNCATED_MODEL: return "the model is truncated: copy it again";
    case SSR_DAMAGED_MODEL: return "the model is damaged: copy or export it again";
    case SSR_NO_MEMORY: return "there is not enough memory";
    case SSR_BAD_ARGUMENT: return "an argument, an option or a sample rate is out of its range";
    case SSR_NO_SUCH_GRAMMAR: return "no grammar of that name was exported with the model";
    case SSR_BUSY: return "the stream is waiting for the result of a network";
    case SSR_RUNTIME_FAILED: return "ONNX Runtime failed";
    }
    return "there is no such status";
}

static bool are_in_range(const ssr_options *o) {
    return 0 <= o->min_confidence && o->min_confidence <= 1 && o->wake_seconds >= 0 && 0 <= o->ignore_fainter &&
           o->ignore_fainter <= 90 && -120 <= o->wearer_level && o->wearer_level <= 0;
}

static void open_networks(ssr_model *m, const Table *table) {
    static const char NAMES[SSR_NETWORKS][8] = {"encoder", "scorer", "scout", "losses", "reader"};
    Table own = ssr_within(table, "network", NONE);
    bool has_scout = m->core.scout_dim && !m->core.is_small;
    bool is_needed[SSR_NETWORKS] = {true, true, has_scout, has_scout, m->core.reader.tokens.count > 0};
    for (int i = 0; i < SSR_NETWORKS; i++) {
        m->networks[i] = ssr_bytes(&own, NAMES[i], m->sizes + i);
        ssr_require(table, is_needed[i] == (m->sizes[i] > 0));
    }
}

static void open_all(ssr_model *m, const Table *table) {
    ssr_core_model_open(&m->core, table);
    open_networks(m, table);
    Table own = ssr_within(table, "rules", NONE);
    ssr_rules_open(&m->rules, &own);
    own = ssr_within(table, "gate", NONE);
    ssr_thresholds_open(&m->thresholds, &own);
    m->options = (ssr_options){ssr_real(&own, "min_confidence", 0, 1), ssr_real(&own, "wake_seconds", 0, INFINITY),
                               ssr_real(&own, "ignore_fainter", 0, 90), ssr_real(&own, "wearer_level", -120, 0), false};
    m->styles = ssr_strings(table, "styles", m->core.verifier.sets);
    Strings names = ssr_strings(table, "grammars", ANY);
    m->is_wake_alone = ssr_ints(table, "is_wake_alone", names.count, 0, 2);
    if (!ssr_require(table, m->core.verifier.source_count && names.count && names.count <= MOST_GRAMMARS)) return;
    if (!TAKE(&m->core.pool, m->grammars, names.count)) return;
    ZERO(m->grammars, names.count);
    m->names = names;
    for (int i = 0; i < names.count && !*table->is_bad; i++) {
        own = ssr_within(table, "grammar", i);
        ssr_grammar_open(m->grammars + i, &own, &m->core);
        m->core.pool.has_failed |= m->grammars[i].pool.has_failed;
    }
}

ssr_status ssr_model_open(const void *bytes, size_t size, ssr_model **model) {
    Table table;
    Pool pool = {0};
    bool is_bad;
    ssr_model *m;
    if (!model) return SSR_BAD_ARGUMENT;
    *model = NULL;
    ssr_status status = bytes ? ssr_table_open(&table, bytes, size, true, &is_bad) : SSR_BAD_ARGUMENT;
    if (status != SSR_OK) return status;
    if (!TAKE(&pool, m, 1)) return SSR_NO_MEMORY;
    ZERO(m, 1);
    m->core.pool = pool;
    open_all(m, &table);
    status = m->core.pool.has_failed ? SSR_NO_MEMORY : is_bad ? SSR_DAMAGED_MODEL : SSR_OK;
    if (status == SSR_OK) *model = m;
    else ssr_model_free(m);
    return status;
}

void ssr_model_free(ssr_model *m) {
    if (!m) return;
    for (int i = 0; i < m->names.count; i++) ssr_release(&m->grammars[i].pool);
    ssr_release(&m->core.pool);
}

int ssr_model_rate(const ssr_model *m) {
    return m->core.rate;
}

const char *ssr_model_grammar(const ssr_model *m, int number) {
    return 0 <= number && number < m->names.count ? ssr_string(m->names, number) : NULL;
}

ssr_options ssr_model_options(const ssr_model *m) {
    return m->options;
}

const void *ssr_model_network(const ssr_model *m, ssr_network network, size_t *size) {
    *size = (unsigned)network < SSR_NETWORKS ? m->sizes[network] : 0;
    return *size ? m->networks[network] : NULL;
}

static void start_again(ssr_stream *s) {
    ssr_listener_reset(&s->listener);
    ssr_meter_reset(&s->meter, s->model->core.rate);
    s->meter.full_scale = FULL_SCALE;
    s->first = s->given = s->count = 0;
    s->has_ended = s->is_flushing = false, s->is_idle = true;
}

ssr_status ssr_stream_new(const ssr_model *m, int rate, const ssr_options *options, ssr_stream **stream) {
    Pool pool = {0};
    ssr_stream *s;
    if (stream) *stream = NULL;
    if (!stream || !m || rate < LEAST_RATE || rate > MOST_RATE || (options && !are_in_range(options)))
        return SSR_BAD_ARGUMENT;
    if (!TAKE(&pool, s, 1)) return SSR_NO_MEMORY;
    s->model = m, s->block = rate / 4;
    s->gate = (Gate){.tuning = &m->core.verifier.tuning, .thresholds = &m->thresholds};
    s->gate.options = options ? *options : m->options, s->gate.is_wake_alone = m->is_wake_alone.at[0];
    ssr_resampler_init(&s->resampler, &pool, rate, m->core.rate);
    int most = s->block + 2 * s->resampler.width + s->resampler.down / s->resampler.up + 2;
    TAKE(&pool, s->pending, most), TAKE(&pool, s->resampled, ssr_resampled(&s->resampler, most) + 1);
    if (TAKE(&pool, s->searches, m->names.count)) {
        for (int i = 0; i < m->names.count; i++) ssr_searches_init(s->searches + i, &pool, m->grammars + i);
        ssr_listener_init(&s->listener, &pool, &m->core, s->searches);
    }
    if (pool.has_failed) {
        ssr_release(&pool);
        return SSR_NO_MEMORY;
    }
    /* The best guess of all comes only at the end, which a live stream never reaches. So it passes no threshold. */
    s->listener.gives_last_resort = s->gate.options.min_confidence == 0;
    s->pool = pool;
    ssr_stream_reset(*stream = s);
    return SSR_OK;
}

void ssr_stream_free(ssr_stream *s) {
    if (s) ssr_release(&s->pool);
}

void ssr_stream_reset(ssr_stream *s) {
    start_again(s);
    ssr_gate_reset(&s->gate);
}

ssr_status ssr_stream_use(ssr_stream *s, const char *grammar) {
    for (int i = 0; grammar && i < s->model->names.count; i++) {
        if (strcmp(grammar, ssr_string(s->model->names, i)) != 0) continue;
        if (!ssr_listener_switch(&s->listener, s->searches + i)) return SSR_BUSY;
        if (s->gate.is_wake_alone != s->model->is_wake_alone.at[i]) s->gate.awake_until = -1;
        s->gate.is_wake_alone = s->model->is_wake_alone.at[i];
        return SSR_OK;
    }
    return SSR_NO_SUCH_GRAMMAR;
}

/* Passes on the resampled audio up to a sample, and drops the input that only this needed. */
static void pass_on(ssr_stream *s, int64_t end) {
    const Resampler *r = &s->resampler;
    int count = (int)MAX(end - s->given, 0);
    ssr_resample(r, s->pending, s->first, s->count, s->given, s->given + count, s->resampled);
    ssr_meter_add(&s->meter, s->resampled, (size_t)count);
    ssr_listener_add(&s->listener, s->resampled, count);
    s->given += count, s->is_idle = false;
    int dropped = (int)CLIP(s->given * r->down / r->up - r->reach - s->first, 0, s->count);
    s->first += dropped, s->count -= dropped;
    COPY(s->pending, s->pending + dropped, s->count);
}

size_t ssr_stream_push(ssr_stream *s, const float *samples, size_t count) {
    const Resampler *r = &s->resampler;
    if (!s->is_idle || s->has_ended) return 0;
    count = MIN(count, (size_t)s->block);
    for (size_t i = 0; i < count; i++) /* a broken driver may give anything */
        s->pending[s->count++] = fabsf(samples[i]) <= FULL_SCALE * FULL_SCALE ? FULL_SCALE * samples[i] : 0;
    pass_on(s, (s->first + s->count - (r->width - r->reach)) * r->up / r->down);
    return count;
}

void ssr_stream_end(ssr_stream *s) {
    s->has_ended = true;
}

/* Gives a command its level and its meaning, and says whether the host is to have it. */
static bool pass(ssr_stream *s, const Command *c) {
    const ssr_options *options = &s->gate.options;
    /* A guess is worth a word only to those who ask what was turned away, and at a threshold of 0 nothing is. */
    if (c->is_guess && !(options->rejected && options->min_confidence > 0)) return false;
    const Grammar *g = s->listener.searches->grammar;
    Parser *parser = &s->listener.searches->parser;
    const char *room[2 * MOST_WORDS], **texts = room + MOST_WORDS;
    for (int i = 0; i < c->count; i++) {
        texts[i] = ssr_string(g->words, c->words[i].word);
        s->words[i] = (ssr_word){texts[i], c->words[i].start, c->words[i].end};
    }
    Rules rules[] = {g->rules, s->model->rules};
    ssr_understand(parser, rules, s->model->thresholds.wake, texts, c->count);
    double end = c->words[c->count - 1].end, level = ssr_meter_level(&s->meter, c->words[0].start, end);
    Arrival a = {s->words, c->count, c->confidence, level, parser->intent, c->is_guess, c->cause};
    Cause cause = ssr_gate_admit(&s->gate, &a);
    if (!a.count || (cause != PASSED && !options->rejected)) return false;
    size_t length = *s->text = 0;
    for (int i = 0; i < a.count && strlen(a.words[i].text) + 2 < MOST_TEXT - length; i++) {
        if (i) s->text[length++] = ' ';
        COPY(s->text + length, a.words[i].text, strlen(a.words[i].text) + 1);
        length += strlen(a.words[i].text);
    }
    s->command = (ssr_command){
        s->text,        a.words[0].start,      end,     c->confidence, level,   ssr_string(s->model->styles, c->set),
        parser->intent, ssr_cause_text(cause), a.words, parser->slots, a.count, parser->slot_count};
    return true;
}

ssr_event ssr_stream_next(ssr_stream *s) {
    for (;;) {
        ssr_event event = ssr_listener_next(&s->listener);
        if (event == SSR_RUN || (event == SSR_COMMAND && pass(s, ssr_listener_command(&s->listener)))) return event;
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
