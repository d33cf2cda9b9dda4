#include "search.h"

enum { LEAST_HISTORY = 16384 }; /* visits, so that a short utterance never needs a collection */

static const Token DEAD = {-INFINITY, -INFINITY, NONE};

static inline int highest_bit(uint64_t bits) {
#ifdef __GNUC__
    return 63 - __builtin_clzll(bits);
#else
    int bit = 0;
    while (bits >>= 1) bit++;
    return bit;
#endif
}

void ssr_graph_link(Graph *g) {
    int total = g->size + g->junctions;
    int32_t *first = g->first_successor;
    ZERO(first, total + 1);
    for (int e = 0; e < g->size; e++) first[g->before[e]]++;
    for (int a = 0; a < g->first_arc[g->junctions]; a++) first[g->source[a]]++;
    for (int i = 0; i < total; i++) first[i + 1] += first[i];
    for (int e = 0; e < g->size; e++) g->successor[--first[g->before[e]]] = e;
    for (int k = 0; k < g->junctions; k++)
        for (int a = g->first_arc[k]; a < g->first_arc[k + 1]; a++) g->successor[--first[g->source[a]]] = g->size + k;
}

static int slots_of(const Graph *g) {
    return g->longest > 1 ? g->longest + 1 : 0;
}

void ssr_search_init(Search *s, Pool *pool, const Graph *most, int visits) {
    int total = most->size + most->junctions;
    *s = (Search){.capacity = visits + 32 * MIN(most->size, 1 << 16) + 2 * most->size};
    TAKE(pool, s->tokens, total), TAKE(pool, s->visited, total), TAKE(pool, s->due, total / 64 + 1);
    TAKE(pool, s->entries, (size_t)most->size * slots_of(most)), TAKE(pool, s->running, most->width);
    TAKE(pool, s->history, s->capacity), TAKE(pool, s->places, s->capacity);
}

void ssr_search_grow(Search *s, Pool *pool) {
    Visit *history;
    int32_t *places;
    if (!TAKE(pool, history, 2 * s->capacity) || !TAKE(pool, places, 2 * s->capacity)) return;
    COPY(history, s->history, s->used);
    s->history = history, s->places = places, s->capacity *= 2;
}

static inline void drop(Search *s, int index) {
    int slots = index < s->graph->size ? slots_of(s->graph) : 0;
    s->tokens[index] = DEAD;
    for (int d = 0; d < slots; d++) ROW(s->entries, index, slots)[d] = (Entry){-INFINITY, 0, NONE};
}

static inline void mark(Search *s, int index) {
    s->due[index >> 6] |= (uint64_t)1 << (index & 63);
}

static inline void wake(Search *s, int origin) {
    const Graph *g = s->graph;
    for (int a = g->first_successor[origin], end = g->first_successor[origin + 1]; a < end; a++)
        mark(s, g->successor[a]);
}

static inline int record(Search *s, int node, int frame, int previous) {
    s->history[s->used] = (Visit){node, frame, previous};
    return s->used++;
}

static inline Token best_arc(const Graph *g, const Token *tokens, int junction) {
    Token best = DEAD;
    for (int a = g->first_arc[junction]; a < g->first_arc[junction + 1]; a++) {
        double value = tokens[g->source[a]].out + g->weight[a];
        if (value > best.out) best.out = value, best.visit = tokens[g->source[a]].visit;
    }
    return best;
}

/* In rising order, since a junction has arcs only from nodes and from earlier junctions. */
static void pass_junctions(Search *s) {
    const Graph *g = s->graph;
    uint64_t mask = UINT64_MAX << (g->size & 63);
    for (int word = g->size >> 6; word <= (g->size + g->junctions) >> 6; word++, mask = UINT64_MAX)
        for (uint64_t bits; (bits = s->due[word] & mask) != 0;) {
            uint64_t lowest = bits & (~bits + 1);
            int index = 64 * word + highest_bit(lowest);
            s->due[word] ^= lowest;
            s->tokens[index] = best_arc(g, s->tokens, index - g->size);
            if (s->tokens[index].out == -INFINITY) continue;
            s->visited[s->nodes + s->junctions++] = index;
            wake(s, index);
        }
}

void ssr_search_start(Search *s, const Graph *g, double beam) {
    s->graph = g, s->beam = beam;
    s->frames = s->alive = s->nodes = s->used = 0;
    s->limit = MIN(LEAST_HISTORY + 2 * g->size, s->capacity);
    for (int i = 0; i < g->size + g->junctions; i++) drop(s, i);
    ZERO(s->due, (g->size + g->junctions) / 64 + 1), ZERO(s->running, g->width);
    s->tokens[g->size].out = 0, s->visited[0] = g->size, s->junctions = 1;
    wake(s, g->size);
    pass_junctions(s);
}

/* inside(t) = max(inside(t - 1) + log a, out of the node before at t - 1) + log b(t) */
static inline void step_by_self_loop(Search *s, int e, double score) {
    const Graph *g = s->graph;
    Token *token = s->tokens + e;
    const Token *origin = s->tokens + g->before[e];
    double held = token->inside + g->self_loop[e];
    if (origin->out > held) held = origin->out, token->visit = record(s, e, s->frames, origin->visit);
    token->inside = held + score;
    token->out = token->inside + g->leave[e];
}

/* The same with a table of one duration, which is paid on entering in place of the cost of leaving. */
static inline void step_by_entry(Search *s, int e, double score) {
    const Graph *g = s->graph;
    Token *token = s->tokens + e;
    const Token *origin = s->tokens + g->before[e];
    double held = token->inside + g->self_loop[e], entering = origin->out + g->durations[g->column[e]];
    if (entering > held) {
        held = entering;
        token->visit = record(s, e, s->frames, origin->visit);
    }
    token->inside = token->out = held + score;
}

/* out(t) = max over d of: out of the node before at t - d, + log P(d) + the last d values of log b */
static void step_by_durations(Search *s, int e, double score) {
    const Graph *g = s->graph;
    int longest = g->longest, slot = s->frames % longest;
    const double *durations = ROW(g->durations, g->column[e], longest), running = s->running[g->column[e]];
    Entry *ring = ROW(s->entries, e, longest + 1);
    Entry *older = ring + longest; /* a visit that has outgrown the table goes on at the cost of the self-loop */
    Token *token = s->tokens + e;
    const Token *origin = s->tokens + g->before[e];
    if (ring[slot].score + durations[longest - 1] > older->score) {
        *older = ring[slot];
        older->score += durations[longest - 1];
    }
    older->score += g->self_loop[e];
    ring[slot] = (Entry){origin->out - running, s->frames, origin->visit};
    const Entry *chosen = older;
    double best = older->score, inside = best;
    for (int d = 0; d < longest; d++, slot = slot ? slot - 1 : longest - 1) {
        inside = MAX(inside, ring[slot].score);
        if (ring[slot].score + durations[d] > best) best = ring[slot].score + durations[d], chosen = ring + slot;
    }
    token->inside = inside + running + score, token->out = best + running + score;
    token->visit = best > -INFINITY ? record(s, e, chosen->frame, chosen->previous) : NONE;
}

/* One frame. Downwards, so that a node still sees the last frame's token in the node before it. */
static void step(Search *s, const float *scores) {
    const Graph *g = s->graph;
    double best = -INFINITY;
    int count = 0;
    COPY(s->visited + g->size, s->visited + s->nodes, s->junctions); /* out of the way, until they are emptied */
    for (int word = (g->size - 1) >> 6; word >= 0; word--) {
        uint64_t bits = s->due[word];
        for (s->due[word] = 0; bits;) {
            int e = 64 * word + highest_bit(bits);
            bits ^= (uint64_t)1 << (e & 63);
            if (g->longest > 1) step_by_durations(s, e, scores[g->column[e]]);
            else if (g->longest) step_by_entry(s, e, scores[g->column[e]]);
            else step_by_self_loop(s, e, scores[g->column[e]]);
            if (s->tokens[e].inside > best) best = s->tokens[e].inside;
            s->visited[count++] = e;
        }
    }
    for (int i = 0; i < s->junctions; i++) s->tokens[s->visited[g->size + i]] = DEAD;
    for (int i = 0; i < (g->longest > 1 ? g->width : 0); i++) s->running[i] += scores[i];
    int alive = 0;
    for (int i = 0; i < count; i++) {
        int e = s->visited[i];
        if (s->tokens[e].inside > -INFINITY && s->tokens[e].inside >= best - s->beam) {
            s->visited[alive++] = e;
            mark(s, e), wake(s, e);
        } else {
            drop(s, e);
        }
    }
    s->nodes = s->alive = alive, s->junctions = 0;
    pass_junctions(s);
}

/* `step` with self-loops and no beam. Then nearly every node is alive, and it is quicker to keep no lists. */
static void step_all(Search *s, const float *scores) {
    const Graph g = *s->graph;
    Token *tokens = s->tokens;
    Visit *history = s->history;
    int used = s->used, alive = 0, frame = s->frames;
    for (int e = g.size - 1; e >= 0; e--) {
        Token origin = tokens[g.before[e]];
        double held = tokens[e].inside + g.self_loop[e];
        int enters = origin.out > held;
        history[used] = (Visit){e, frame, origin.visit};
        tokens[e].visit += (used - tokens[e].visit) & -enters; /* no branch, as none could be predicted */
        held = MAX(origin.out, held) + scores[g.column[e]];
        tokens[e].inside = held, tokens[e].out = held + g.leave[e];
        used += enters, alive += held > -INFINITY;
    }
    for (int k = 0; k < g.junctions; k++) tokens[g.size + k] = best_arc(&g, tokens, k);
    for (int i = 0; i < (frame ? 0 : g.size + g.junctions); i++) s->visited[i] = i < g.size ? g.size - 1 - i : i;
    s->used = used, s->alive = alive, s->nodes = g.size, s->junctions = g.junctions;
}

/* Flags each visit that a living token points to, or else points the token to its new place. */
static void follow_roots(Search *s, bool renumbers) {
    for (int i = 0; i < s->nodes + s->junctions; i++) {
        int e = s->visited[i], slots = e < s->graph->size ? slots_of(s->graph) : 0;
        for (int d = -1; d < slots; d++) {
            int32_t *root = d < 0 ? &s->tokens[e].visit : &ROW(s->entries, e, slots)[d].previous;
            if (*root != NONE && renumbers) *root = s->places[*root];
            else if (*root != NONE) s->places[*root] = 1;
        }
    }
}

/* Drops the visits that no living token descends from, and says whether that leaves room for as many again. */
static bool collect(Search *s) {
    int kept = 0, size = s->graph->size;
    ZERO(s->places, s->used);
    follow_roots(s, false);
    for (int i = s->used - 1; i >= 0; i--)
        if (s->places[i] && s->history[i].previous != NONE) s->places[s->history[i].previous] = 1;
    for (int i = 0; i < s->used; i++) {
        if (!s->places[i]) continue;
        Visit visit = s->history[i];
        if (visit.previous != NONE) visit.previous = s->places[visit.previous];
        s->history[s->places[i] = kept++] = visit;
    }
    follow_roots(s, true);
    s->used = kept;
    s->limit = CLIP(4 * kept + 2 * size, s->limit, s->capacity);
    return 2 * kept + size < s->capacity;
}

int ssr_search_advance(Search *s, const float *scores, int rows, int stride) {
    for (int t = 0; t < rows; t++, s->frames++) {
        if (s->used + s->graph->size >= s->limit && !collect(s)) return t;
        if (s->beam < INFINITY || s->graph->longest) step(s, ROW(scores, t, stride));
        else step_all(s, ROW(scores, t, stride));
    }
    return rows;
}

static int best_node(const Search *s, double *score) {
    int best = NONE;
    *score = -INFINITY;
    for (int i = 0; i < s->nodes; i++) {
        const Token *token = s->tokens + s->visited[i];
        double value = s->graph->longest ? token->out : token->inside;
        if (value >= *score) *score = value, best = s->visited[i];
    }
    return best;
}

void ssr_search_feed(Search *s, const float *scores, int rows) {
    int width = s->graph->width;
    for (int done = 0; (done += ssr_search_advance(s, ROW(scores, done, width), rows - done, width)) < rows;) {
        double score;
        int best = best_node(s, &score);
        for (int i = 0; i < s->nodes + s->junctions; i++)
            if (s->visited[i] != best) drop(s, s->visited[i]);
    }
}

double ssr_search_trace(const Search *s, bool is_final, int32_t *nodes, uint8_t *entered) {
    int last = s->graph->size + s->graph->junctions - 1, end = s->frames;
    double score = s->tokens[last].out;
    if (!is_final) last = best_node(s, &score);
    ZERO(nodes, end), ZERO(entered, end);
    for (int v = score > -INFINITY ? s->tokens[last].visit : NONE; v != NONE; v = s->history[v].previous) {
        const Visit *visit = s->history + v;
        for (int t = visit->frame; t < end; t++) nodes[t] = visit->node;
        entered[end = visit->frame] = 1;
    }
    return score;
}

bool ssr_search_path(const Search *s, bool is_final, const int32_t *is_speech, Path *path) {
    const Graph *g = s->graph;
    bool is_inside = false, is_shared = false;
    path->score = ssr_search_trace(s, is_final, path->states, path->entered);
    path->length = path->score > -INFINITY ? s->frames : 0, path->count = 0;
    for (int t = 0; t < path->length; t++) {
        int label = g->label[path->states[t]];
        path->states[t] = g->column[path->states[t]];
        if (path->entered[t] && (label != NONE || !is_speech[path->states[t]])) {
            is_inside = label != NONE;
            if (is_inside && !is_shared) path->words[path->count++].start = t;
            if (is_inside) path->words[path->count - 1].word = MAX(label, -2 - label);
            is_shared = label < NONE; /* it stands for one of its words, until the word's own label comes */
        }
        if (is_inside) path->words[path->count - 1].end = t + 1;
    }
    return path->length > 0;
}
