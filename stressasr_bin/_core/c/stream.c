/* The interface of stressasr.h, on top of the listener and the gate. */
#include "gate.h"
#include "listener.h"

enum { MOST_GRAMMARS = 256, MOST_TEXT = 1 << 16 };
#define FULL_SCALE 32768.0f

struct sa_model {
    Model core;
    Grammar *grammars;
    Strings names, styles;
    Ints is_wake_alone;
    Rules rules;
    Thresholds thresholds;
    sa_options options;
    const void *networks[SA_NETWORKS];
    size_t sizes[SA_NETWORKS];
};

struct sa_stream {
    Pool pool;
    const sa_model *model;
    Searches *searches; /* for each grammar */
    Listener listener;
    Meter meter;
    Gate gate;
    bool has_ended, is_flushing, is_idle;

    Resampler resampler;
    float *pending, *resampled; /* samples from number `first` on, that the resampler still needs */
    int64_t first, given;
    int count, block;

    sa_command command;
    sa_word words[MOST_WORDS];
    char text[MOST_TEXT];
};

const char *sa_message(sa_status status) {
    switch (status) {
    case SA_OK: return "all is well";
    case SA_NOT_A_MODEL: return "this is not a model from export-model";
    case SA_NEWER_MODEL: return "the model has a newer format: build the sources that were exported with it";
    case SA_TRUNCATED_MODEL: return "the model is truncated: copy it again";
    case SA_DAMAGED_MODEL: return "the model is damaged: copy or export it again";
    case SA_NO_MEMORY: return "there is not enough memory";
    case SA_BAD_ARGUMENT: return "an argument, an option or a sample rate is out of its range";
    case SA_NO_SUCH_GRAMMAR: return "no grammar of that name was exported with the model";
    case SA_BUSY: return "the stream is waiting for the result of a network";
    case SA_RUNTIME_FAILED: return "ONNX Runtime failed";
    }
    return "there is no such status";
}

static bool are_in_range(const sa_options *o) {
    return 0 <= o->min_confidence && o->min_confidence <= 1 && o->wake_seconds >= 0 && 0 <= o->ignore_fainter &&
           o->ignore_fainter <= 90 && -120 <= o->wearer_level && o->wearer_level <= 0;
}

static void open_networks(sa_model *m, const Table *table) {
    static const char NAMES[SA_NETWORKS][8] = {"encoder", "scorer", "scout", "losses", "reader"};
    Table own = sa_within(table, "network", NONE);
    bool has_scout = m->core.scout_dim && !m->core.is_small;
    bool is_needed[SA_NETWORKS] = {true, true, has_scout, has_scout, m->core.reader.tokens.count > 0};
    for (int i = 0; i < SA_NETWORKS; i++) {
        m->networks[i] = sa_bytes(&own, NAMES[i], m->sizes + i);
        sa_require(table, is_needed[i] == (m->sizes[i] > 0));
    }
}

static void open_all(sa_model *m, const Table *table) {
    sa_core_model_open(&m->core, table);
    open_networks(m, table);
    Table own = sa_within(table, "rules", NONE);
    sa_rules_open(&m->rules, &own);
    own = sa_within(table, "gate", NONE);
    sa_thresholds_open(&m->thresholds, &own);
    m->options = (sa_options){sa_real(&own, "min_confidence", 0, 1), sa_real(&own, "wake_seconds", 0, INFINITY),
                              sa_real(&own, "ignore_fainter", 0, 90), sa_real(&own, "wearer_level", -120, 0), false};
    m->styles = sa_strings(table, "styles", m->core.verifier.sets);
    Strings names = sa_strings(table, "grammars", ANY);
    m->is_wake_alone = sa_ints(table, "is_wake_alone", names.count, 0, 2);
    if (!sa_require(table, m->core.verifier.source_count && names.count && names.count <= MOST_GRAMMARS)) return;
    if (!TAKE(&m->core.pool, m->grammars, names.count)) return;
    ZERO(m->grammars, names.count);
    m->names = names;
    for (int i = 0; i < names.count && !*table->is_bad; i++) {
        own = sa_within(table, "grammar", i);
        sa_grammar_open(m->grammars + i, &own, &m->core);
        m->core.pool.has_failed |= m->grammars[i].pool.has_failed;
    }
}

sa_status sa_model_open(const void *bytes, size_t size, sa_model **model) {
    Table table;
    Pool pool = {0};
    bool is_bad;
    sa_model *m;
    if (!model) return SA_BAD_ARGUMENT;
    *model = NULL;
    sa_status status = bytes ? sa_table_open(&table, bytes, size, true, &is_bad) : SA_BAD_ARGUMENT;
    if (status != SA_OK) return status;
    if (!TAKE(&pool, m, 1)) return SA_NO_MEMORY;
    ZERO(m, 1);
    m->core.pool = pool;
    open_all(m, &table);
    status = m->core.pool.has_failed ? SA_NO_MEMORY : is_bad ? SA_DAMAGED_MODEL : SA_OK;
    if (status == SA_OK) *model = m;
    else sa_model_free(m);
    return status;
}

void sa_model_free(sa_model *m) {
    if (!m) return;
    for (int i = 0; i < m->names.count; i++) sa_release(&m->grammars[i].pool);
    sa_release(&m->core.pool);
}

int sa_model_rate(const sa_model *m) {
    return m->core.rate;
}

const char *sa_model_grammar(const sa_model *m, int number) {
    return 0 <= number && number < m->names.count ? sa_string(m->names, number) : NULL;
}

sa_options sa_model_options(const sa_model *m) {
    return m->options;
}

const void *sa_model_network(const sa_model *m, sa_network network, size_t *size) {
    *size = (unsigned)network < SA_NETWORKS ? m->sizes[network] : 0;
    return *size ? m->networks[network] : NULL;
}

static void start_again(sa_stream *s) {
    sa_listener_reset(&s->listener);
    sa_meter_reset(&s->meter, s->model->core.rate);
    s->meter.full_scale = FULL_SCALE;
    s->first = s->given = s->count = 0;
    s->has_ended = s->is_flushing = false, s->is_idle = true;
}

sa_status sa_stream_new(const sa_model *m, int rate, const sa_options *options, sa_stream **stream) {
    Pool pool = {0};
    sa_stream *s;
    if (stream) *stream = NULL;
    if (!stream || !m || rate < LEAST_RATE || rate > MOST_RATE || (options && !are_in_range(options)))
        return SA_BAD_ARGUMENT;
    if (!TAKE(&pool, s, 1)) return SA_NO_MEMORY;
    s->model = m, s->block = rate / 4;
    s->gate = (Gate){.tuning = &m->core.verifier.tuning, .thresholds = &m->thresholds};
    s->gate.options = options ? *options : m->options, s->gate.is_wake_alone = m->is_wake_alone.at[0];
    sa_resampler_init(&s->resampler, &pool, rate, m->core.rate);
    int most = s->block + 2 * s->resampler.width + s->resampler.down / s->resampler.up + 2;
    TAKE(&pool, s->pending, most), TAKE(&pool, s->resampled, sa_resampled(&s->resampler, most) + 1);
    if (TAKE(&pool, s->searches, m->names.count)) {
        for (int i = 0; i < m->names.count; i++) sa_searches_init(s->searches + i, &pool, m->grammars + i);
        sa_listener_init(&s->listener, &pool, &m->core, s->searches);
    }
    if (pool.has_failed) {
        sa_release(&pool);
        return SA_NO_MEMORY;
    }
    /* The best guess of all comes only at the end, which a live stream never reaches. So it passes no threshold. */
    s->listener.gives_last_resort = s->gate.options.min_confidence == 0;
    s->pool = pool;
    sa_stream_reset(*stream = s);
    return SA_OK;
}

void sa_stream_free(sa_stream *s) {
    if (s) sa_release(&s->pool);
}

void sa_stream_reset(sa_stream *s) {
    start_again(s);
    sa_gate_reset(&s->gate);
}

sa_status sa_stream_use(sa_stream *s, const char *grammar) {
    for (int i = 0; grammar && i < s->model->names.count; i++) {
        if (strcmp(grammar, sa_string(s->model->names, i)) != 0) continue;
        if (!sa_listener_switch(&s->listener, s->searches + i)) return SA_BUSY;
        if (s->gate.is_wake_alone != s->model->is_wake_alone.at[i]) s->gate.awake_until = -1;
        s->gate.is_wake_alone = s->model->is_wake_alone.at[i];
        return SA_OK;
    }
    return SA_NO_SUCH_GRAMMAR;
}

/* Passes on the resampled audio up to a sample, and drops the input that only this needed. */
static void pass_on(sa_stream *s, int64_t end) {
    const Resampler *r = &s->resampler;
    int count = (int)MAX(end - s->given, 0);
    sa_resample(r, s->pending, s->first, s->count, s->given, s->given + count, s->resampled);
    sa_meter_add(&s->meter, s->resampled, (size_t)count);
    sa_listener_add(&s->listener, s->resampled, count);
    s->given += count, s->is_idle = false;
    int dropped = (int)CLIP(s->given * r->down / r->up - r->reach - s->first, 0, s->count);
    s->first += dropped, s->count -= dropped;
    COPY(s->pending, s->pending + dropped, s->count);
}

size_t sa_stream_push(sa_stream *s, const float *samples, size_t count) {
    const Resampler *r = &s->resampler;
    if (!s->is_idle || s->has_ended) return 0;
    count = MIN(count, (size_t)s->block);
    for (size_t i = 0; i < count; i++) /* a broken driver may give anything */
        s->pending[s->count++] = fabsf(samples[i]) <= FULL_SCALE * FULL_SCALE ? FULL_SCALE * samples[i] : 0;
    pass_on(s, (s->first + s->count - (r->width - r->reach)) * r->up / r->down);
    return count;
}

void sa_stream_end(sa_stream *s) {
    s->has_ended = true;
}

/* Gives a command its level and its meaning, and says whether the host is to have it. */
static bool pass(sa_stream *s, const Command *c) {
    const sa_options *options = &s->gate.options;
    /* A guess is worth a word only to those who ask what was turned away, and at a threshold of 0 nothing is. */
    if (c->is_guess && !(options->rejected && options->min_confidence > 0)) return false;
    const Grammar *g = s->listener.searches->grammar;
    Parser *parser = &s->listener.searches->parser;
    const char *room[2 * MOST_WORDS], **texts = room + MOST_WORDS;
    for (int i = 0; i < c->count; i++) {
        texts[i] = sa_string(g->words, c->words[i].word);
        s->words[i] = (sa_word){texts[i], c->words[i].start, c->words[i].end};
    }
    Rules rules[] = {g->rules, s->model->rules};
    sa_understand(parser, rules, s->model->thresholds.wake, texts, c->count);
    double end = c->words[c->count - 1].end, level = sa_meter_level(&s->meter, c->words[0].start, end);
    Arrival a = {s->words, c->count, c->confidence, level, parser->intent, c->is_guess, c->cause};
    Cause cause = sa_gate_admit(&s->gate, &a);
    if (!a.count || (cause != PASSED && !options->rejected)) return false;
    size_t length = *s->text = 0;
    for (int i = 0; i < a.count && strlen(a.words[i].text) + 2 < MOST_TEXT - length; i++) {
        if (i) s->text[length++] = ' ';
        COPY(s->text + length, a.words[i].text, strlen(a.words[i].text) + 1);
        length += strlen(a.words[i].text);
    }
    s->command = (sa_command){
        s->text,        a.words[0].start,     end,     c->confidence, level,   sa_string(s->model->styles, c->set),
        parser->intent, sa_cause_text(cause), a.words, parser->slots, a.count, parser->slot_count};
    return true;
}

sa_event sa_stream_next(sa_stream *s) {
    for (;;) {
        sa_event event = sa_listener_next(&s->listener);
        if (event == SA_RUN || (event == SA_COMMAND && pass(s, sa_listener_command(&s->listener)))) return event;
        if (event == SA_COMMAND) continue;
        s->is_idle = true;
        if (s->is_flushing) {
            sa_gate_restart(&s->gate, sa_meter_seconds(&s->meter));
            start_again(s);
        }
        if (!s->has_ended) return SA_IDLE;
        pass_on(s, sa_resampled(&s->resampler, s->first + s->count));
        s->is_flushing = s->listener.is_ending = true;
    }
}

const sa_request *sa_stream_request(const sa_stream *s) {
    return &s->listener.request;
}

const sa_command *sa_stream_command(const sa_stream *s) {
    return &s->command;
}
