/* Which of the commands that were judged are given, and when. Times are in seconds. */
#ifndef SSR_DOUBTS_H
#define SSR_DOUBTS_H

#include "judge.h"

typedef struct {
    int word; /* as it is written in the grammar */
    double start, end;
} Word;

typedef struct {
    int count; /* of its words; 0 stands for no command */
    double confidence;
    /* It may lean on the words just after it. It is then as sure as `confidence` if they are another command, and only
     * as `doubtful` if they are talk. */
    bool is_leaning;
    double doubtful;
    int set, weakest;
    Cause cause;
    bool is_guess; /* the search found no word in its sound */
    Word words[MOST_WORDS];
} Command;

enum { MOST_GIVEN = 32, GIVEN_AT_ONCE = 8 };

typedef struct {
    const Tuning *tuning;
    Command held, leaning;
    double last_sure;
    Command given[MOST_GIVEN];
    int count; /* of those */
} Doubts;

void ssr_doubts_reset(Doubts *doubts, const Tuning *tuning);
void ssr_doubts_give(Doubts *doubts, const Command *command);
void ssr_doubts_offer(Doubts *doubts, const Command *command);

/* `has_more_words` is whether the search holds any that have not been judged. */
void ssr_doubts_expire(Doubts *doubts, double now, bool has_more_words);
bool ssr_doubts_is_beside_a_command(const Doubts *doubts, const Command *command);

/* The time up to which the speech belongs to commands, as far as is known. */
double ssr_doubts_explained(const Doubts *doubts);

#endif
