#include "model.h"

enum { MOST_STATES = 1 << 17, MOST_COLUMNS = 1 << 20, MOST_UNITS = 4096 };
#define LARGEST 1e6

void sa_tuning_open(Tuning *tuning, const Table *table) {
    Table own = sa_within(table, "tuning", NONE);
#define COUNT(name, low, high) tuning->name = sa_int(&own, #name, low, high);
#define REAL(name) tuning->name = sa_real(&own, #name, -LARGEST, LARGEST);
    TUNED_COUNTS(COUNT)
    TUNED_REALS(REAL)
}

static void open_perceptron(Perceptron *network, const Table *table, const char *name, int width) {
    Table own = sa_within(table, name, NONE);
    Floats output = sa_floats(&own, "output", ANY);
    network->output = output.at, network->size = output.count - 1;
    if (!sa_require(table, 0 <= network->size && network->size <= MOST_UNITS)) return;
    network->hidden = sa_floats(&own, "hidden", (int64_t)(width + 1) * network->size).at;
}

static void open_source(Source *s, const Table *table, const Verifier *v, int stages) {
    s->is_recorded = sa_int(table, "is_recorded", 0, 1);
    s->count = sa_int(table, "count", 1, MIN(v->states + 1, v->width));
    s->background = sa_int(table, "background", 0, v->width - VOICE);
    s->width = s->is_recorded ? sa_int(table, "width", 1, v->width) : s->count + s->count / 2 + 1;
    s->detail = sa_int(table, "detail", 0, v->width - s->width);
    s->offset = sa_real(table, "offset", -LARGEST, LARGEST);
    if (s->is_recorded) {
        int sets = sa_int(table, "own_sets", 1, MOST_UNITS);
        s->columns = sa_ints(table, "columns", v->sets, 0, v->width - s->count + 1);
        s->sets = sa_ints(table, "sets", v->sets, 0, sets);
        s->takes = sa_floats(table, "takes", (int64_t)sets * s->count * s->width);
        s->agreement = sa_floats(table, "agreement", s->count);
    }
    for (int stage = PLAIN; stage < stages; stage++) {
        Table own = sa_within(table, stage == READ ? "read" : "plain", NONE);
        open_perceptron(&s->networks[stage][OF_WORDS], &own, "words", sa_evidence_width(s, stage, OF_WORDS));
        open_perceptron(&s->networks[stage][OF_GAPS], &own, "gaps", sa_evidence_width(s, stage, OF_GAPS));
    }
}

static int stages_of(const Table *table) {
    return sa_strings(table, "reader.tokens", ANY).count ? READ + 1 : PLAIN + 1;
}

void sa_verifier_open(Verifier *v, const Table *table) {
    sa_tuning_open(&v->tuning, table);
    v->states = sa_int(table, "states", 1, MOST_STATES);
    v->sets = sa_int(table, "sets", 1, MOST_COLUMNS / v->states);
    v->width = sa_int(table, "width", STATES + v->sets * v->states, 2 * MOST_COLUMNS);
    v->is_speech = sa_ints(table, "is_speech", v->states + 1, 0, 2);
    v->stays = sa_floats(table, "stays", (int64_t)v->sets * v->states);
    v->pause_bonus = sa_real(table, "pause_bonus", -LARGEST, LARGEST);
    v->overload = sa_real(table, "overload", -LARGEST, LARGEST);
    v->is_mixed = sa_int(table, "is_mixed", 0, 1);
    v->source_count = sa_int(table, "sources", 0, MOST_SOURCES);
    int first = 0, stages = stages_of(table);
    for (int i = 0; i < v->source_count; i++) {
        Table own = sa_within(table, "source", i);
        open_source(v->sources + i, &own, v, stages);
        v->sources[i].first = first;
        first += v->sources[i].count - (i > 0);
    }
    sa_require(table, !v->source_count || first == v->states);
}

static void open_reader(Reader *reader, const Table *table) {
    Table own = sa_within(table, "reader", NONE);
    reader->tokens = sa_strings(&own, "tokens", ANY);
    if (!reader->tokens.count) return;
    sa_require(table, 4 < reader->tokens.count && reader->tokens.count < 1 << 16);
    reader->letters = sa_strings(&own, "letters", ANY);
    reader->spelled = sa_lists(&own, "spelled", reader->letters.count, reader->tokens.count);
    reader->room = sa_int(&own, "room", 0, MOST_UNITS);
    reader->bands = sa_int(&own, "bands", 1, MOST_BANDS);
}

void sa_core_model_open(Model *m, const Table *table) {
    const Verifier *v = &m->verifier;
    sa_verifier_open(&m->verifier, table);
    open_reader(&m->reader, table);
    m->rate = sa_int(table, "rate", LEAST_RATE, MOST_RATE);
    m->dim = sa_int(table, "dim", 1, MOST_UNITS);
    m->bands = sa_int(table, "bands", 1, MOST_BANDS);
    m->shift = sa_int(table, "shift", m->rate / 1000, m->rate / 20);
    for (int rest = m->shift, factor = 2; rest > 1 && sa_require(table, factor <= 5);) /* or transforms would be slow */
        if (rest % factor) factor++;
        else rest /= factor;
    m->rounds = sa_int(table, "rounds", 0, 100);
    m->last_shrinkage = sa_real(table, "last_shrinkage", 1e-6, LARGEST);
    m->beam = sa_real(table, "beam", 0, LARGEST);
    m->beam = m->beam < LARGEST ? m->beam : INFINITY;
    m->scout_dim = sa_int(table, "scout_dim", 0, MOST_UNITS);
    m->scout_past = sa_int(table, "scout_past", !!m->scout_dim, MOST_UNITS);
    m->is_small = sa_int(table, "is_small", 0, m->scout_dim == m->dim);
    m->is_typed = sa_int(table, "is_typed", 0, 1);
    sa_require(table, !m->is_small || m->bands == SCOUT_BANDS);
    m->quiet = sa_floats(table, "quiet", m->dim);
    m->quiet_heard = sa_floats(table, "quiet_heard", v->width);
    m->units = sa_offsets(table, "units", ANY, v->states);
    for (int i = 1; i < m->units.count; i++) sa_require(table, m->units.at[i] > m->units.at[i - 1]);
    m->pauses = sa_ints(table, "pauses", ANY, 0, m->units.count - 1);
    m->self_loop = sa_doubles(table, "self_loop", v->states), m->leave = sa_doubles(table, "leave", v->states);
    if (sa_require(table, m->pauses.count)) sa_resampler_init(&m->resampler, &m->pool, m->rate, RATE);
}

static void open_graph(Graph *g, Pool *pool, const Table *table, int width, int words, bool has_durations) {
    Ints column = sa_ints(table, "column", ANY, 0, width), source = sa_ints(table, "source", ANY, 0, INT32_MAX);
    Ints first_arc = sa_offsets(table, "first_arc", ANY, source.count);
    *g = (Graph){.size = column.count, .junctions = first_arc.count - 1, .width = width, .column = column.at};
    g->first_arc = first_arc.at, g->source = source.at;
    g->before = sa_ints(table, "before", g->size, 0, g->size + g->junctions).at;
    g->label = sa_ints(table, "label", g->size, -1 - words, words).at;
    g->self_loop = sa_doubles(table, "self_loop", g->size), g->leave = sa_doubles(table, "leave", g->size);
    g->weight = sa_doubles(table, "weight", source.count);
    g->longest = has_durations ? sa_int(table, "longest", 1, 8) : 0;
    if (has_durations) g->durations = sa_doubles(table, "durations", (int64_t)width * g->longest);
    if (!sa_require(table, g->size && g->junctions > 1) || !sa_require(table, !g->first_arc[1])) return;
    for (int e = 0; e < g->size; e++) sa_require(table, g->before[e] < e || g->before[e] >= g->size);
    for (int k = 0; k < g->junctions; k++)
        for (int a = g->first_arc[k]; a < g->first_arc[k + 1]; a++) sa_require(table, g->source[a] < g->size + k);
    TAKE(pool, g->first_successor, g->size + g->junctions + 1), TAKE(pool, g->successor, g->size + source.count);
    if (sa_require(table, !pool->has_failed)) sa_graph_link(g);
}

void sa_grammar_open(Grammar *g, const Table *table, const Model *model) {
    int states = model->verifier.states;
    g->words = sa_strings(table, "words", ANY);
    int words = g->words.count;
    g->is_article = sa_ints(table, "is_article", words, 0, 2);
    g->wake = sa_ints(table, "wake", ANY, 0, words);
    g->units = sa_lists(table, "units", ANY, model->units.count - 1);
    for (int i = 0; i < g->units.count; i++) sa_require(table, sa_list(g->units, i).count);
    g->ways = sa_offsets(table, "ways", words, g->units.count);
    g->spellings = sa_lists(table, "spellings", words, model->reader.tokens.count);
    g->pause = sa_int(table, "pause", 1, 100);
    g->is_waker = sa_int(table, "is_waker", 0, 1);
    g->quarry_beam = sa_real(table, "quarry_beam", 0, LARGEST);
    Table own = sa_within(table, "said", NONE);
    sa_automaton_open(&g->said, &own, words);
    own = sa_within(table, "own", NONE), sa_transcriber_open(&g->own, &own, words);
    own = sa_within(table, "wider", NONE), sa_transcriber_open(&g->wider, &own, words);
    own = sa_within(table, "rules", NONE), sa_rules_open(&g->rules, &own);
    own = sa_within(table, "spotting", NONE), open_graph(&g->spotting, &g->pool, &own, states, words, true);
    for (int i = 0; i < 2; i++) {
        own = sa_within(table, "judged", i), open_graph(g->judged + i, &g->pool, &own, states, words, false);
        own = sa_within(table, "rivals", i), open_graph(g->rivals + i, &g->pool, &own, states, words, false);
    }
    if (g->quarry_beam > 0 && sa_require(table, model->scout_dim))
        own = sa_within(table, "quarry", NONE), open_graph(&g->quarry, &g->pool, &own, states + 1, OTHER + 1, true);
}

int sa_written(const Grammar *g, const Span *said, int count, Span *parts, bool *is_own) {
    int32_t words[MOST_WORDS] = {0};
    for (int i = 0; i < count; i++) words[i] = said[i].word;
    int found = sa_transcribe(&g->own, words, count, parts);
    if (is_own) *is_own = found > 0;
    if (found || (found = sa_transcribe(&g->wider, words, count, parts)) != 0) return found;
    for (int i = 0; i < count; i++) parts[i] = (Span){words[i], i, i + 1};
    return count;
}

void sa_accept(sa_request *request) {
    float *values = request->output.values;
    for (size_t i = 0, count = (size_t)request->output.rows * request->output.columns; i < count; i++) {
        float value = values[i] > (float)-LARGEST ? values[i] : (float)-LARGEST;
        values[i] = value < (float)LARGEST ? value : (float)LARGEST;
    }
    request->output.rows = 0;
}
