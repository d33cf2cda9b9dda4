/* Judging a stretch: the grammar's best few sentences for it are weighed, and read if they stand any chance. */
#ifndef SSR_JUDGE_H
#define SSR_JUDGE_H

#include "reader.h"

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
    float *frames;
    int length;
    Floats audio;
    int core, core_end;  /* the frames in which the command must lie */
    const Path *earlier; /* what was heard in a narrower core, or NULL. This one may also hold polite words */
} Stretch;

typedef struct {
    bool is_found;
    Path path; /* through the core */
    int set, weakest;
    double alone;  /* the log odds that it is what was said, whatever follows it */
    double ending; /* the log odds that nothing follows it */
    double choices;
    Cause cause; /* of the doubt, however slight */
} Verdict;

static inline double ssr_verdict_odds(const Verdict *verdict) {
    return -ssr_log_add(-verdict->alone, -verdict->ending);
}

/* The room that one stream needs for one grammar. */
typedef struct {
    const Grammar *grammar;
    Search spotting, scouting, judging;
    Sentences sentences;
    Parser parser;
} Searches;

void ssr_searches_init(Searches *searches, Pool *pool, const Grammar *grammar);

/* The graph of one sentence. */
enum { MOST_NODES = 1 << 14, MOST_JUNCTIONS = 3 * (MOST_WORDS + 1) + 1 };
typedef struct {
    Graph graph;
    int32_t column[MOST_NODES], before[MOST_NODES], label[MOST_NODES];
    double self_loop[MOST_NODES], leave[MOST_NODES], weight[2 * MOST_NODES + MOST_JUNCTIONS];
    int32_t first_arc[MOST_JUNCTIONS + 1], source[2 * MOST_NODES + MOST_JUNCTIONS];
    int32_t first_successor[MOST_NODES + MOST_JUNCTIONS + 1], successor[3 * MOST_NODES + MOST_JUNCTIONS];
} Chain;

/* A pause is optional before, between and after the words. False if they are too many. */
bool ssr_chain(Chain *chain, const Model *model, const Grammar *grammar, const int32_t *words, int count);

enum { WEIGHED = 3, MOST_CANDIDATES = WEIGHED + 3 }; /* sentences that are looked for, and all that there can be */

typedef struct {
    const Model *model;
    Searches *searches;
    Evidence evidence;
    Reading reading;
    Chain *chain;
    Candidate *candidates[MOST_CANDIDATES]; /* the first is the grammar's best */
    float *heard, *scores, *levels, *spare;
    int place, inner, count, number;

    /* For a host inside stressasr, which then gets the stretch and the verdict here. */
    bool asks_spellings, asks_odds;
    const Stretch *stretch;
    Verdict *verdict;
} Judge;

void ssr_judge_init(Judge *judge, Pool *pool, const Model *model);
bool ssr_judge(Judge *judge, ssr_request *request, const Stretch *stretch, Verdict *verdict);

#endif
