/* Sentences as numbered words: what a grammar allows, and the way back from what was said to what was written. */
#ifndef SSR_WORDING_H
#define SSR_WORDING_H

#include "search.h"
#include "table.h"

/* It is deterministic, and starts in state 0. */
typedef struct {
    Lists words; /* of the arcs from each state, sorted */
    Ints targets, is_final;
} Automaton;

void ssr_automaton_open(Automaton *automaton, const Table *table, int words);
int ssr_follow(const Automaton *automaton, int state, int word); /* NONE if there is no such arc */

/* The same where one sentence may follow another. A word that fits nowhere leads back to the start. */
int ssr_follow_on(const Automaton *automaton, int state, int word);

/* A number in figures is said as several words, and polite phrases may stand round a sentence. */
typedef struct {
    Automaton written;
    Lists readings; /* sorted */
    Ints numerals;  /* the written word of each reading */
    Lists polite;
    Lists joiners;     /* phrases that may come before a sentence that follows another */
    bool skips_inside; /* the polite phrases may also stand inside it */
    int longest;       /* words in a reading */
} Transcriber;

void ssr_transcriber_open(Transcriber *transcriber, const Table *table, int words);

/* Each written word, with the range of those that were said for it. Few words win, and few polite ones. It gives their
 * number, which is 0 if the grammar has no such sentence. There may be up to MOST_WORDS. */
int ssr_transcribe(const Transcriber *transcriber, const int32_t *said, int count, Span *parts);

/* The number of words at the start that are joiners. */
int ssr_joiners(const Transcriber *transcriber, const int32_t *said, int count);

#endif
