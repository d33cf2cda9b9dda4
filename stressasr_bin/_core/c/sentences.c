/* The N best word sequences. Each node keeps its best few tokens with distinct histories. */
#include "search.h"

enum { BUCKETS = 4096 };

void ssr_sentences_init(Sentences *s, Pool *pool, const Graph *most, int wanted, int capacity) {
    size_t tokens = (size_t)(most->size + most->junctions) * wanted;
    *s = (Sentences){.capacity = capacity};
    TAKE(pool, s->scores, tokens), TAKE(pool, s->histories, tokens), TAKE(pool, s->entered, 2 * tokens);
    TAKE(pool, s->parents, capacity), TAKE(pool, s->words, capacity), TAKE(pool, s->chained, capacity);
    TAKE(pool, s->buckets, BUCKETS);
}

/* The history with one more word, or NONE if there is no room for it. The empty history is 0. */
static int extended(Sentences *s, int history, int word) {
    int32_t *bucket = s->buckets + ((uint32_t)history * 31 + (uint32_t)word * 977) % BUCKETS;
    for (int node = *bucket; node; node = s->chained[node])
        if (s->parents[node] == history && s->words[node] == word) return node;
    if (s->used == s->capacity) {
        s->is_full = true;
        return NONE;
    }
    s->parents[s->used] = history, s->words[s->used] = word, s->chained[s->used] = *bucket;
    return *bucket = s->used++;
}

/* Into a list that is sorted best first, in which each history stands once. */
static inline void offer(double *scores, int32_t *histories, int size, double score, int history) {
    int i = 0;
    while (i < size - 1 && histories[i] != history && scores[i] > -INFINITY) i++;
    if (!(score > scores[i])) return;
    for (; i > 0 && scores[i - 1] < score; i--) scores[i] = scores[i - 1], histories[i] = histories[i - 1];
    scores[i] = score, histories[i] = history;
}

static void pass_junctions(Sentences *s, const Graph *g) {
    int n = s->wanted;
    for (int k = 1; k < g->junctions; k++) {
        double *scores = ROW(s->scores, g->size + k, n);
        for (int i = 0; i < n; i++) scores[i] = -INFINITY;
        for (int a = g->first_arc[k]; a < g->first_arc[k + 1]; a++) {
            int origin = g->source[a];
            const double *from = ROW(s->scores, origin, n);
            double cost = g->weight[a] + (origin < g->size ? g->leave[origin] : 0);
            for (int i = 0; i < n && from[i] + cost > scores[n - 1]; i++)
                offer(scores, ROW(s->histories, g->size + k, n), n, from[i] + cost, ROW(s->histories, origin, n)[i]);
        }
    }
}

/* One frame. It gives the best score. */
static double step(Sentences *s, const Graph *g, const float *frame, double least) {
    double best = -INFINITY;
    int n = s->wanted;
    for (int e = g->size - 1; e >= 0; e--) {
        int origin = g->before[e];
        double *scores = ROW(s->scores, e, n), cost = (origin < g->size ? g->leave[origin] : 0) - g->self_loop[e];
        const double *from = ROW(s->scores, origin, n);
        for (int i = 0; i < n && from[i] + cost > MAX(scores[n - 1], least); i++) {
            int32_t history = ROW(s->histories, origin, n)[i], *entered = ROW(s->entered, e, 2 * n) + 2 * i;
            if (g->label[e] >= 0) {
                if (entered[0] != history) entered[0] = history, entered[1] = extended(s, history, g->label[e]);
                history = entered[1];
            }
            if (history != NONE) offer(scores, ROW(s->histories, e, n), n, from[i] + cost, history);
        }
        for (int i = 0; i < n && scores[i] > -INFINITY; i++) scores[i] += g->self_loop[e] + frame[g->column[e]];
        best = MAX(best, scores[0]);
    }
    return best;
}

void ssr_sentences_find(Sentences *s, const Graph *g, const float *scores, int rows, int stride, int wanted,
                        double beam) {
    double least = -INFINITY, *start = ROW(s->scores, g->size, wanted);
    s->wanted = wanted, s->used = 1, s->is_full = false;
    ZERO(s->buckets, BUCKETS);
    for (size_t i = 0; i < (size_t)(g->size + g->junctions) * wanted; i++)
        s->scores[i] = -INFINITY, s->histories[i] = 0, s->entered[2 * i] = NONE;
    *start = 0;
    for (int t = 0; t < rows; t++) {
        pass_junctions(s, g);
        least = step(s, g, ROW(scores, t, stride), least) - beam;
        *start = -INFINITY;
    }
    pass_junctions(s, g);
}

double ssr_sentences_at(const Sentences *s, const Graph *g, int rank, int32_t *words, int room, int *count) {
    size_t place = (size_t)(g->size + g->junctions - 1) * s->wanted + rank;
    *count = 0;
    for (int node = s->histories[place]; node; node = s->parents[node]) ++*count;
    for (int node = s->histories[place], i = *count; node && *count <= room; node = s->parents[node])
        words[--i] = s->words[node];
    return s->scores[place];
}
