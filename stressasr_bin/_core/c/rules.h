/* When a sentence is over, and when the search starts again. */
#ifndef SSR_RULES_H
#define SSR_RULES_H

#include "tuning.h"

/* Of a sentence in the search. */
typedef enum {
    OVER,
    GIVEN_UP,  /* the rest never came. It is still judged, since noise may have covered its last word */
    HALF_SAID, /* the grammar needs more words */
    PAUSING,   /* it is whole, and --pause has not yet passed */
    MAY_GO_ON, /* it is whole, but the grammar allows more, as "one" may become "one two" */
    CONTESTED, /* the words after it look like another sentence, and may yet prove to be its own */
    TRAILED    /* the verifier hears a sound begin just after it, and needs more of that to know if it is speech */
} State;

typedef struct {
    bool is_whole;
    bool goes_on; /* the grammar allows more words */
    int gap;      /* frames from its end to the next word, or NONE if none has come */
    int age;      /* frames since its end */
} Sentence;

static inline int ssr_shortest_pause(const Tuning *t, int pause) {
    return MAX(pause - t->unheard, 1);
}

/* The command may follow in the same breath, so no pause is waited for. */
static inline bool ssr_wake_phrase_is_over(const Tuning *t, Sentence s) {
    return s.is_whole && !s.goes_on && s.age >= t->woken;
}

/* `quiet` is the frames since the search's last word, `pause` is --pause, and `held` is all the search's frames. */
static inline State ssr_state_of(const Tuning *t, Sentence s, int quiet, int pause, int held, bool has_ended) {
    if (!s.is_whole) return has_ended || quiet >= t->unfinished ? GIVEN_UP : HALF_SAID;
    if (has_ended || held >= MOST_HELD) return OVER;
    if (s.gap == NONE && s.goes_on) return quiet < MAX(t->goes_on, pause) ? MAY_GO_ON : OVER;
    if (s.gap == NONE) return quiet < ssr_shortest_pause(t, pause) ? PAUSING : OVER;
    return s.goes_on && s.gap < t->goes_on && quiet < t->goes_on && s.age < t->undecided ? CONTESTED : OVER;
}

/* Why the search forgets what it holds. */
typedef enum {
    KEEPS_ALL,
    AFTER_COMMAND, /* it has given a sure command, and starts again from the end of that */
    AFTER_SOUND,   /* the sound has stopped, and it keeps nothing */
    STALE,         /* its words lie far back, or it is full, and it keeps only what follows them */
    WORDLESS       /* long talk or noise has had no word in it, and it keeps only the latest part */
} Restart;

static inline Restart ssr_restart_for(const Tuning *t, bool is_sure, bool has_words, int quiet, int held,
                                      bool is_silent) {
    if (is_sure) return AFTER_COMMAND;
    if (held >= MOST_HELD || (quiet >= t->unfinished && (has_words || is_silent)))
        return is_silent ? AFTER_SOUND : STALE;
    return held >= t->wordless && !has_words ? WORDLESS : KEEPS_ALL;
}

#endif
