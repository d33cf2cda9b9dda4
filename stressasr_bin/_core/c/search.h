/* Searching a graph of HMM states. Scores are log likelihoods, with a row for each frame. */
#ifndef SSR_SEARCH_H
#define SSR_SEARCH_H

#include "common.h"

/* Chains of emitting nodes, joined by junctions that take no time. A node has a self-loop and one way in. Junction k
 * has the index size + k. The first is the start and the last the end, and each has arcs only from nodes and from
 * earlier junctions. */
typedef struct {
    int size, junctions;
    int width;                         /* columns of scores */
    int longest;                       /* columns of `durations`, or 0 if a node's self-loop gives its duration */
    const int32_t *column, *before;    /* of each node */
    const int32_t *label;              /* on a word's first node its number, and -1 elsewhere. Words that share their
                                          beginning have -2 less the number of one of them on its first node */
    const double *self_loop, *leave;   /* log probabilities, of each node */
    const int32_t *first_arc, *source; /* the arcs into junction k are first_arc[k] up to first_arc[k + 1] */
    const double *weight, *durations;  /* of each arc; of each column's state lasting 1, 2, ... frames */
    int32_t *first_successor, *successor;
} Graph;

/* Fills in the last two, which need room for size + junctions + 1 and for size + the arcs. */
void ssr_graph_link(Graph *graph);

typedef struct {
    int word, start, end;
} Span;

/* A way through a graph, frame by frame, and its words. */
typedef struct {
    double score;
    int length, count;
    int32_t states[MOST_FRAMES];
    uint8_t entered[MOST_FRAMES]; /* whether the frame is the first of its visit */
    Span words[MOST_FRAMES];
} Path;

static inline int ssr_end_of(const Path *path) {
    return path->words[path->count - 1].end;
}

/* ---- Viterbi search by token passing, over scores that come in pieces ---- */

typedef struct {
    int32_t node, frame, previous; /* a path entered the node at that frame, after the visit `previous` */
} Visit;

typedef struct {
    double inside, out; /* the best scores of a path that is in the node, and of one that leaves it now */
    int32_t visit;      /* the last visit of the path that leaves */
} Token;

typedef struct {
    double score; /* of one way of having entered a node, less the running sum of its scores until then */
    int32_t frame, previous;
} Entry;

typedef struct {
    const Graph *graph;
    double beam;
    Token *tokens;
    uint64_t *due;    /* a bit for each node that the next frame can reach, and each junction that this one can */
    int32_t *visited; /* the nodes that the last frame reached, and then the junctions */
    Entry *entries;   /* for each node, a ring of its last `longest` entries, and then the best of all older ones */
    double *running;  /* each column's sum of scores */
    Visit *history;
    int32_t *places; /* of the visits, while the dead ones are dropped */
    int frames, alive, nodes, junctions, used, limit, capacity;
} Search;

/* It can then search any graph that is no larger than `most` in any of its four sizes. Its history has room for so
 * many `visits`, beside those that the size of the graph calls for. */
void ssr_search_init(Search *search, Pool *pool, const Graph *most, int visits);
void ssr_search_start(Search *search, const Graph *graph, double beam);

/* It takes fewer than `rows` if its history is full, and says how many. */
int ssr_search_advance(Search *search, const float *scores, int rows, int stride);
void ssr_search_grow(Search *search, Pool *pool);

/* The same for at most MOST_FRAMES in all, in fixed memory. If the history is full, only the best token lives on. */
void ssr_search_feed(Search *search, const float *scores, int rows);

/* The score of the best path, which must reach the end of the graph if it `is_final`; -INFINITY if there is none. */
double ssr_search_trace(const Search *search, bool is_final, int32_t *nodes, uint8_t *entered);
bool ssr_search_path(const Search *search, bool is_final, const int32_t *is_speech, Path *path);

/* ---- The best few sentences ---- */

typedef struct {
    int wanted, capacity, used;
    bool is_full;               /* some sentences were dropped for want of room */
    double *scores;             /* for each node and junction, its best tokens */
    int32_t *histories;         /* and their words, each sequence of which is a node of a trie */
    int32_t *entered;           /* the history that last entered each node at each rank, and what it became */
    int32_t *parents, *words;   /* of the trie's nodes */
    int32_t *buckets, *chained; /* to find a node by those two */
} Sentences;

void ssr_sentences_init(Sentences *sentences, Pool *pool, const Graph *most, int wanted, int capacity);

/* By self-loops. A path that trails the best by more than `beam` enters no further node. */
void ssr_sentences_find(Sentences *sentences, const Graph *graph, const float *scores, int rows, int stride, int wanted,
                        double beam);

/* The score of the sentence at a rank, or -INFINITY. It has `count` words, which are given if they fit in `room`. */
double ssr_sentences_at(const Sentences *sentences, const Graph *graph, int rank, int32_t *words, int room, int *count);

#endif
