#include "judge.h"

/* While building, junction k is written ~k, since the number of nodes is not yet known. */
typedef struct {
    Chain *chain;
    const Model *model;
    int size, junctions, arcs;
    bool is_full;
} Builder;

void ssr_chain_init(Chain *c, Pool *pool, Sizes sizes) {
    int nodes = sizes.chain_nodes, junctions = 3 * (sizes.words + 1) + 1, arcs = 2 * nodes + junctions;
    *c = (Chain){.most_nodes = nodes, .most_words = sizes.words};
    TAKE(pool, c->column, nodes);
    TAKE(pool, c->before, nodes);
    TAKE(pool, c->label, nodes);
    TAKE(pool, c->self_loop, nodes);
    TAKE(pool, c->leave, nodes);
    TAKE(pool, c->first_arc, junctions + 1);
    TAKE(pool, c->source, arcs);
    TAKE(pool, c->weight, arcs);
    TAKE(pool, c->first_successor, nodes + junctions + 1);
    TAKE(pool, c->successor, nodes + arcs);
}

static int junction(Builder *b) {
    b->chain->first_arc[b->junctions] = b->arcs;
    return ~b->junctions++;
}

/* Into the last junction. */
static void arc(Builder *b, int source) {
    if (b->is_full) return;
    b->chain->source[b->arcs] = source, b->chain->weight[b->arcs++] = 0;
}

/* The states of these units in a row. It gives the last node. */
static int states(Builder *b, int entry, Ints units, int label) {
    Chain *c = b->chain;
    const Model *m = b->model;
    for (int i = 0; i < units.count; i++)
        for (int state = m->units.at[units.at[i]]; state < m->units.at[units.at[i] + 1]; state++) {
            if ((b->is_full |= b->size == c->most_nodes)) return 0;
            c->column[b->size] = state, c->before[b->size] = entry, c->label[b->size] = label;
            c->self_loop[b->size] = m->self_loop[state], c->leave[b->size] = m->leave[state];
            entry = b->size++, label = NONE;
        }
    return entry;
}

/* One unit of pause, or any sequence of them if there are several. It gives the junction after it. */
static int pause_after(Builder *b, int arrival) {
    Ints pauses = b->model->pauses;
    int entry = junction(b);
    arc(b, arrival);
    int first = b->arcs;
    for (int i = 0; i < pauses.count; i++) arc(b, states(b, entry, (Ints){pauses.at + i, 1}, NONE));
    int count = b->arcs - first, last = count ? b->chain->source[b->arcs - 1] : 0;
    if (pauses.count == 1) b->arcs = first;
    int departure = junction(b);
    arc(b, arrival);
    for (int i = 0; i < count; i++) arc(b, pauses.count == 1 ? last : b->chain->source[first + i]);
    return departure;
}

bool ssr_chain(Chain *c, const Model *m, const Grammar *g, const int32_t *words, int count) {
    Builder b = {.chain = c, .model = m};
    if (count > c->most_words) return false;
    int departure = pause_after(&b, junction(&b));
    for (int i = 0; i < count; i++) {
        int arrival = junction(&b);
        for (int way = g->ways.at[words[i]]; way < g->ways.at[words[i] + 1]; way++)
            arc(&b, states(&b, departure, ssr_list(g->units, way), words[i]));
        departure = pause_after(&b, arrival);
    }
    if (b.is_full) return false;
    c->first_arc[b.junctions] = b.arcs;
    for (int e = 0; e < b.size; e++) c->before[e] = c->before[e] < 0 ? b.size + ~c->before[e] : c->before[e];
    for (int a = 0; a < b.arcs; a++) c->source[a] = c->source[a] < 0 ? b.size + ~c->source[a] : c->source[a];
    c->graph = (Graph){
        b.size,   b.junctions,  m->verifier.states, 0,         c->column, c->before,          c->label,    c->self_loop,
        c->leave, c->first_arc, c->source,          c->weight, NULL,      c->first_successor, c->successor};
    ssr_graph_link(&c->graph);
    return true;
}
