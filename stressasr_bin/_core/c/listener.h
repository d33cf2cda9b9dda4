/* Listening: segmenter, scout, encoder, search, verifier. It gives every command that it finds, however doubtful.
 *
 * The search advances over each piece once. In its graph the pauses also take in other speech, so it finds only the
 * stretches that sound like a command. rules.h says when one is over, the judge verifies it, and doubts.h says when it
 * is given.
 */
#ifndef SSR_LISTENER_H
#define SSR_LISTENER_H

#include "doubts.h"
#include "rules.h"
#include "scout.h"

typedef struct {
    const Model *model;
    Searches *searches;
    ssr_request request;
    Tape tape;
    Segmenter segmenter;
    Scout scout;
    Ear ear;
    Judge judge;
    Doubts doubts;
    int pause;
    bool gives_last_resort; /* a stream that ends with no command at all gives the best guess for its sounds */
    bool tells_verdicts;    /* for a host inside stressasr, which finds them in `stretch`, `verdict` and `command` */

    float *frames, *scores, *heard; /* the search holds the first two, from `start` up to `end` */
    Frame start, end;
    Frame judged;      /* the end of the last sentence that was verified */
    bool is_unclaimed; /* a sound has come since then */
    bool has_found;
    bool is_waiting, is_busy; /* for more of a sentence, and for more of a long one */
    bool is_ending;
    Command best_guess;
    int given; /* of the commands that the doubts have given, those that the host has had */

    /* What the work on one piece must remember while a network runs. */
    int working, taking, stepping, verifying;
    bool has_piece, is_last, is_silent;
    Piece piece;
    Path path;
    int first, last; /* the words of the path that make the sentence in hand */
    int after;       /* the frame at which the next word starts */
    State state;
    Frame sure_end;
    Stretch stretches[2], *stretch; /* the second of each is from a wider try */
    Verdict verdicts[2], *verdict;
    Command command;
} Listener;

void ssr_listener_init(Listener *listener, Pool *pool, const Model *model, Searches *searches);
void ssr_listener_reset(Listener *listener);

/* To another grammar of the same model, unless a request is waiting. What has been heard since the last sentence is
 * searched again. The old searches must last until this returns. */
bool ssr_listener_switch(Listener *listener, Searches *searches);

/* Up to a second of audio at the model's rate, while it is idle. */
void ssr_listener_add(Listener *listener, const float *samples, int count);
ssr_event ssr_listener_next(Listener *listener);
const Command *ssr_listener_command(const Listener *listener);

/* Whether a command may be under way. It must be idle. */
bool ssr_listener_holds_words(Listener *listener);

/* Each state against the best of everything else, which is what a state of pause stands for. */
void ssr_ratios(const Verifier *verifier, const float *heard, float *ratios);

/* In verifying.c: the best command in these frames of the search and their margins, as `command`. The `state` becomes
 * TRAILED if it can wait and should. */
bool ssr_verify(Listener *listener, int start, int end, bool can_wait);

static inline int ssr_held(const Listener *listener) {
    return (int)(listener->end - listener->start);
}

#endif
