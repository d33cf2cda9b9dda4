/* Judging a stretch: the grammar's best few sentences for it are weighed, and read if they stand any chance. */
#ifndef SSR_JUDGE_H
#define SSR_JUDGE_H

#include "reader.h"
#include "segmenter.h"

/* Why something was turned away. */
typedef enum {
    PASSED,
    NO_VOICE,
    NO_COMMAND,
    EXTRA_SPEECH,
    MISSING_WORD,
    UNCLEAR_WORD,
    AMBIGUOUS,
    NOT_WOKEN,
    TOO_FAINT,
    UNSURE /* from a model that cannot tell more */
} Cause;

/* A part of the stream that may hold a command, with the sound round it that no other command explains. */
typedef struct {
    Frame start;
    const float *rows; /* the scorer's */
    int length;
    Floats audio;
    const Segmenter *segmenter; /* which has the loudness of each frame */
    Background background;
    int core, core_end;  /* the frames in which the command must lie */
    const Path *earlier; /* what was heard in a narrower core, or NULL. This one may also hold polite words */
    int earlier_core;    /* the frame at which that path starts */
} Stretch;

typedef struct {
    bool is_found;
    Path path; /* through the core */
    int set, weakest;
    double alone;  /* the log odds that it is what was said, whatever follows it */
    double ending; /* the log odds that nothing follows it */
    bool is_trailed;
    double choices;
    double effort; /* from 0 to 1, or NAN if the model cannot tell */
    Cause cause;   /* of the doubt, however slight */
} Verdict;

static inline double ssr_verdict_odds(const Verdict *verdict) {
    return -ssr_log_add(-verdict->alone, -verdict->ending);
}

/* The graph of one sentence. */
typedef struct {
    Graph graph;
    int most_nodes, most_words;
    int32_t *column, *before, *label, *first_arc, *source, *first_successor, *successor;
    double *self_loop, *leave, *weight;
} Chain;

void ssr_chain_init(Chain *chain, Pool *pool, Sizes sizes);

/* A pause is optional before, between and after the words. False if they are too many. */
bool ssr_chain(Chain *chain, const Model *model, const Grammar *grammar, const int32_t *words, int count);

enum { WEIGHED = 3, MOST_CANDIDATES = WEIGHED + 3 }; /* sentences that are looked for, and all that there can be */

typedef struct {
    const Model *model;
    const Grammar *grammar;
    Search search;
    Sentences sentences;
    Parser parser;
    Evidence evidence;
    Reading reading;
    Chain chain;
    Candidate *candidates[MOST_CANDIDATES]; /* the first is the grammar's best */
    float *levels, *loudness_db;
    float *scores, *spare; /* scratch */
    int place, inner, count, number;

    /* For a host inside stressasr, which then gets the stretch and the verdict here. */
    bool asks_spellings, asks_odds;
    const Stretch *stretch;
    Verdict *verdict;
} Judge;

void ssr_judge_init(Judge *judge, Pool *pool, const Model *model);
void ssr_judge_reserve(Judge *judge, Pool *pool, Sizes sizes);
void ssr_judge_lay_out(Judge *judge, Scratch *scratch, Sizes sizes);
bool ssr_judge(Judge *judge, ssr_request *request, const Stretch *stretch, Verdict *verdict);

/* The log odds of the grammar's best sentence, whatever follows it, with no rival and no reading. */
double ssr_first_odds(Judge *judge, const Stretch *stretch);

/* The log odds that all the speech after the stretch's frame `after` is words of the graph, of which the last may be
 * unfinished. They are -INFINITY if it finds no word there. */
double ssr_odds_of_sequel(Judge *judge, const Stretch *stretch, const Graph *graph, int after);

/* In choice.c. The first is by how much a candidate beats the best of those that mean something else, up to `most`. One
 * with a score of -INFINITY is no rival. */
double ssr_lead_of(Judge *judge, int own, const double *scores, double most);
double ssr_total_reading(const Candidate *candidate);
void ssr_choose(Judge *judge, Verdict *verdict);

#endif
