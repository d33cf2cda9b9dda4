#include "model.h"

enum { MOST_STATES = 1 << 17, MOST_COLUMNS = 1 << 20, MOST_UNITS = 4096 };
#define LARGEST 1e6

static void open_perceptron(Perceptron *network, const Table *table, const char *name, int width, bool may_lack) {
    Table own = ssr_within(table, name, NONE);
    Floats output = ssr_floats(&own, "output", ANY);
    *network = (Perceptron){0};
    if (may_lack && !output.count) return;
    network->output = output.at;
    network->size = output.count - 1;
    if (!ssr_require(table, 0 <= network->size && network->size <= MOST_UNITS)) return;
    network->hidden = ssr_floats(&own, "hidden", (int64_t)(width + 1) * network->size).at;
}

static void open_source(Source *s, const Table *table, const Verifier *v, int stages) {
    s->is_recorded = ssr_int(table, "is_recorded", 0, 1);
    s->count = ssr_int(table, "count", 1, MIN(v->states + 1, v->width));
    s->background = ssr_int(table, "background", 0, v->width - VOICE);
    s->width = s->is_recorded ? ssr_int(table, "width", 1, v->width) : s->count + s->count / 2 + 1;
    s->detail = ssr_int(table, "detail", 0, v->width - s->width);
    s->offset = ssr_real(table, "offset", -LARGEST, LARGEST);
    s->contours = (Floats){0};
    if (s->is_recorded) {
        int sets = ssr_int(table, "own_sets", 1, MOST_UNITS);
        s->columns = ssr_ints(table, "columns", v->sets, 0, v->width - s->count + 1);
        s->sets = ssr_ints(table, "sets", v->sets, 0, sets);
        s->takes = ssr_floats(table, "takes", (int64_t)sets * s->count * s->width);
        s->agreement = ssr_floats(table, "agreement", s->count);
        if (ssr_floats(table, "contours", ANY).count &&
            ssr_require(table, s->detail + s->width + PITCH_WIDTH <= v->width)) {
            s->contours = ssr_floats(table, "contours", (int64_t)PITCH_WIDTH * s->count);
            s->tone_weights = ssr_floats(table, "tone_weights", TONE_WEIGHTS);
        }
    }
    for (int stage = PLAIN; stage < stages; stage++) {
        Table own = ssr_within(table, stage == READ ? "read" : "plain", NONE);
        open_perceptron(&s->networks[stage][OF_WORDS], &own, "words", ssr_evidence_width(s, stage, OF_WORDS), false);
        open_perceptron(&s->networks[stage][OF_GAPS], &own, "gaps", ssr_evidence_width(s, stage, OF_GAPS), false);
        open_perceptron(s->urgent + stage, &own, "urgent", ssr_evidence_width(s, stage, OF_WORDS), true);
    }
}

static int stages_of(const Table *table) {
    return ssr_strings(table, "reader.tokens", ANY).count ? READ + 1 : PLAIN + 1;
}

void ssr_verifier_open(Verifier *v, const Table *table) {
    v->states = ssr_int(table, "states", 1, MOST_STATES);
    v->sets = ssr_int(table, "sets", 1, MOST_COLUMNS / v->states);
    v->width = ssr_int(table, "width", STATES + v->sets * v->states, 2 * MOST_COLUMNS);
    v->effort = ssr_optional(table, "effort", 0, v->width - 1, NONE);
    v->is_speech = ssr_ints(table, "is_speech", v->states + 1, 0, 2);
    v->stays = ssr_floats(table, "stays", (int64_t)v->sets * v->states);
    v->pause_bonus = ssr_real(table, "pause_bonus", -LARGEST, LARGEST);
    v->overload = ssr_real(table, "overload", -LARGEST, LARGEST);
    open_perceptron(v->on_streams + OF_WORDS, table, "source.0.stream.words", SURROUNDINGS, true);
    open_perceptron(v->on_streams + OF_GAPS, table, "source.0.stream.gaps", SURROUNDINGS, true);
    v->is_mixed = ssr_int(table, "is_mixed", 0, 1);
    v->source_count = ssr_int(table, "sources", 0, MOST_SOURCES);
    int first = 0, stages = stages_of(table);
    for (int i = 0; i < v->source_count; i++) {
        Table own = ssr_within(table, "source", i);
        open_source(v->sources + i, &own, v, stages);
        v->sources[i].first = first;
        first += v->sources[i].count - (i > 0);
    }
    ssr_require(table, !v->source_count || first == v->states);
}

static void open_reader(Reader *reader, const Table *table) {
    Table own = ssr_within(table, "reader", NONE);
    reader->tokens = ssr_strings(&own, "tokens", ANY);
    if (!reader->tokens.count) return;
    ssr_require(table, 4 < reader->tokens.count && reader->tokens.count < 1 << 16);
    reader->letters = ssr_strings(&own, "letters", ANY);
    reader->spelled = ssr_lists(&own, "spelled", reader->letters.count, reader->tokens.count);
    reader->room = ssr_int(&own, "room", 0, MOST_UNITS);
    reader->bands = ssr_int(&own, "bands", 1, MOST_BANDS);
}

void ssr_core_model_open(Model *m, const Table *table) {
    const Verifier *v = &m->verifier;
    ssr_verifier_open(&m->verifier, table);
    open_reader(&m->reader, table);
    m->rate = ssr_int(table, "rate", LEAST_RATE, MOST_RATE);
    m->dim = ssr_int(table, "dim", 1, MOST_UNITS);
    m->bands = ssr_int(table, "bands", 1, MOST_BANDS);
    m->shift = ssr_int(table, "shift", m->rate / 1000, m->rate / 20);
    for (int rest = m->shift, factor = 2;
         rest > 1 && ssr_require(table, factor <= 5);) /* or transforms would be slow */
        if (rest % factor) factor++;
        else rest /= factor;
    m->rounds = ssr_int(table, "rounds", 0, 100);
    m->last_shrinkage = ssr_real(table, "last_shrinkage", 1e-6, LARGEST);
    m->beam = ssr_real(table, "beam", 0, LARGEST);
    m->beam = m->beam < LARGEST ? m->beam : INFINITY;
    m->scout_dim = ssr_int(table, "scout_dim", 0, MOST_UNITS);
    m->scout_past = ssr_int(table, "scout_past", !!m->scout_dim, MOST_UNITS);
    m->is_small = ssr_int(table, "is_small", 0, m->scout_dim == m->dim);
    m->is_typed = ssr_int(table, "is_typed", 0, 1);
    ssr_require(table, !m->is_small || m->bands == SCOUT_BANDS);
    m->identity = ssr_optional(table, "identity", 0, INT32_MAX - 1, NONE);
    m->quiet_heard = ssr_floats(table, "quiet_heard", v->width);
    m->units = ssr_offsets(table, "units", ANY, v->states);
    for (int i = 1; i < m->units.count; i++) ssr_require(table, m->units.at[i] > m->units.at[i - 1]);
    m->pauses = ssr_ints(table, "pauses", ANY, 0, m->units.count - 1);
    m->self_loop = ssr_doubles(table, "self_loop", v->states);
    m->leave = ssr_doubles(table, "leave", v->states);
    if (ssr_require(table, m->pauses.count)) ssr_resampler_init(&m->resampler, &m->pool, m->rate, RATE);
}

static void open_graph(Graph *g, Pool *pool, Table own, int width, int words, bool has_durations) {
    const Table *table = &own;
    Ints column = ssr_ints(table, "column", ANY, 0, width), source = ssr_ints(table, "source", ANY, 0, INT32_MAX);
    Ints first_arc = ssr_offsets(table, "first_arc", ANY, source.count);
    *g = (Graph){.size = column.count, .junctions = first_arc.count - 1, .width = width, .column = column.at};
    g->first_arc = first_arc.at;
    g->source = source.at;
    g->before = ssr_ints(table, "before", g->size, 0, g->size + g->junctions).at;
    g->label = ssr_ints(table, "label", g->size, -1 - words, words).at;
    g->self_loop = ssr_doubles(table, "self_loop", g->size);
    g->leave = ssr_doubles(table, "leave", g->size);
    g->weight = ssr_doubles(table, "weight", source.count);
    g->longest = has_durations ? ssr_int(table, "longest", 1, 8) : 0;
    if (has_durations) g->durations = ssr_doubles(table, "durations", (int64_t)width * g->longest);
    if (!ssr_require(table, g->size && g->junctions > 1) || !ssr_require(table, !g->first_arc[1])) return;
    for (int e = 0; e < g->size; e++) ssr_require(table, g->before[e] < e || g->before[e] >= g->size);
    for (int k = 0; k < g->junctions; k++)
        for (int a = g->first_arc[k]; a < g->first_arc[k + 1]; a++) ssr_require(table, g->source[a] < g->size + k);
    TAKE(pool, g->first_successor, g->size + g->junctions + 1);
    TAKE(pool, g->successor, g->size + source.count);
    if (ssr_require(table, !pool->has_failed)) ssr_graph_link(g);
}

static bool grow(int *size, int other) {
    bool is_larger = *size > other;
    *size = MAX(*size, other);
    return is_larger;
}

static bool grow_graph(Graph *g, const Graph *other) {
    bool is_larger = grow(&g->size, other->size);
    is_larger |= grow(&g->junctions, other->junctions);
    is_larger |= grow(&g->width, other->width);
    return grow(&g->longest, other->longest) || is_larger;
}

bool ssr_sizes_grow(Sizes *s, Sizes other) {
    bool is_larger = grow_graph(&s->spotting, &other.spotting);
    is_larger |= grow_graph(&s->scouting, &other.scouting);
    is_larger |= grow_graph(&s->judging, &other.judging);
    is_larger |= grow(&s->frames, other.frames);
    is_larger |= grow(&s->words, other.words);
    is_larger |= grow(&s->chain_nodes, other.chain_nodes);
    return grow(&s->parser_cells, other.parser_cells) || is_larger;
}

/* `longest` has the frames, the words and the nodes of a sentence. A grammar that loops has none, nor does format 1. */
static void find_sizes(Grammar *g, const Table *table) {
    Ints longest = ssr_ints(table, "longest", ANY, 1, INT32_MAX);
    Sizes *s = &g->sizes;
    bool is_bounded = longest.count == 3;
    *s = (Sizes){.spotting = g->spotting, .scouting = g->scouting};
    s->frames = is_bounded ? CLIP(longest.at[0], MOST_PIECE, MOST_HELD) : MOST_HELD;
    s->words = is_bounded ? MIN(longest.at[1], MOST_WORDS) : MOST_WORDS;
    s->chain_nodes = is_bounded ? MIN(longest.at[2], 1 << 14) : 1 << 14;
    s->parser_cells = MIN(1024 * s->words, 1 << 17) + 16 * MIN(g->rules.kinds.count, 1 << 20);
    s->judging = (Graph){.size = s->chain_nodes, .junctions = 3 * (s->words + 1) + 1};
    for (int i = 0; i < 2; i++) {
        grow_graph(&s->judging, g->judged + i);
        grow_graph(&s->judging, g->rivals + i);
    }
}

void ssr_core_grammar_open(Grammar *g, const Table *table, const Model *model) {
    int states = model->verifier.states;
    g->words = ssr_strings(table, "words", ANY);
    int words = g->words.count;
    g->usual = ssr_strings(table, "usual", ANY);
    ssr_require(table, !g->usual.count || g->usual.count == words);
    g->is_article = ssr_ints(table, "is_article", words, 0, 2);
    g->wake = ssr_ints(table, "wake", ANY, 0, words);
    g->units = ssr_lists(table, "units", ANY, model->units.count - 1);
    for (int i = 0; i < g->units.count; i++) ssr_require(table, ssr_list(g->units, i).count);
    g->ways = ssr_offsets(table, "ways", words, g->units.count);
    g->spellings = ssr_lists(table, "spellings", words, model->reader.tokens.count);
    g->pause_frames = ssr_int(table, "pause", 1, 100);
    g->is_waker = ssr_int(table, "is_waker", 0, 1);
    g->has_own_wake = ssr_optional(table, "has_own_wake", 0, 1, false);
    g->own_wake = ssr_strings(table, "own_wake", ANY);
    ssr_require(table, g->own_wake.count <= MOST_WORDS);
    g->scouting_beam = ssr_real(table, "quarry_beam", 0, LARGEST);
    Table own = ssr_within(table, "said", NONE);
    ssr_automaton_open(&g->said, &own, words);
    own = ssr_within(table, "own", NONE);
    ssr_transcriber_open(&g->own, &own, words);
    own = ssr_within(table, "wider", NONE);
    ssr_transcriber_open(&g->wider, &own, words);
    own = ssr_within(table, "rules", NONE);
    ssr_rules_open(&g->rules, &own);
    open_graph(&g->spotting, &g->pool, ssr_within(table, "spotting", NONE), states, words, true);
    for (int i = 0; i < 2; i++) {
        open_graph(g->judged + i, &g->pool, ssr_within(table, "judged", i), states, words, false);
        open_graph(g->rivals + i, &g->pool, ssr_within(table, "rivals", i), states, words, false);
    }
    if (g->scouting_beam > 0 && ssr_require(table, model->scout_dim))
        open_graph(&g->scouting, &g->pool, ssr_within(table, "quarry", NONE), states + 1, OTHER + 1, true);
    find_sizes(g, table);
}

int ssr_written(const Grammar *g, const Span *said, int count, Span *parts, bool *is_own) {
    int32_t words[MOST_WORDS] = {0};
    for (int i = 0; i < count; i++) words[i] = said[i].word;
    int found = ssr_transcribe(&g->own, words, count, parts);
    if (is_own) *is_own = found > 0;
    if (found || (found = ssr_transcribe(&g->wider, words, count, parts)) != 0) return found;
    for (int i = 0; i < count; i++) parts[i] = (Span){words[i], i, i + 1};
    return count;
}

int ssr_leading_joiners(const Grammar *g, const Span *said, int count) {
    int32_t words[MOST_WORDS] = {0};
    for (int i = 0; i < count; i++) words[i] = said[i].word;
    return count && ssr_follow(&g->said, 0, words[0]) == NONE ? ssr_joiners(&g->own, words, count) : 0;
}

int ssr_state_after(const Grammar *g, const Span *said, int count) {
    int state = 0;
    for (int i = 0; i < count; i++) state = ssr_follow_on(&g->said, state, said[i].word);
    return state;
}

int ssr_pause_frames(const Grammar *g, const Span *said, int count) {
    int state = ssr_state_after(g, said, count);
    bool may_go_on = ssr_list(g->said.words, state).count || (count >= LONG_SENTENCE_WORDS && !g->is_waker);
    if (state && may_go_on) return MAX(GOES_ON_FRAMES, g->pause_frames);
    return g->is_waker ? WOKEN_FRAMES : MAX(g->pause_frames - UNHEARD_FRAMES, 1);
}

WIDE static void bound(float *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        float value = values[i] > (float)-LARGEST ? values[i] : (float)-LARGEST;
        values[i] = value < (float)LARGEST ? value : (float)LARGEST;
    }
}

void ssr_accept(ssr_request *request) {
    bound(request->output.values, (size_t)request->output.rows * request->output.columns);
    request->output.rows = 0;
}
