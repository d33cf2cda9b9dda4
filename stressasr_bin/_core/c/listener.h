/* Listening. It gives every sentence that it verifies, however doubtful, and never takes one back.
 *
 *     audio -> propose -> wait for its pause -> look again -> verify -> command
 *
 * The search advances over each piece once. In its graph the pauses also take in other speech, so it proposes only the
 * stretches that sound like a command. Sentences are decided one at a time, in order. Each decision moves the start of
 * the search past its sentence, so no two of them overlap.
 */
#ifndef SSR_LISTENER_H
#define SSR_LISTENER_H

#include "judge.h"
#include "scout.h"
#include "urgent.h"

typedef struct {
    int word; /* as it is written in the grammar */
    double start, end;
} Word;

typedef struct {
    int count;              /* of its words; 0 stands for no command */
    const Grammar *grammar; /* the listener's, or that of the urgent commands */
    double confidence, effort;
    int set, weakest;
    Cause cause;
    Frame end;     /* of all its words, with any polite ones */
    bool is_guess; /* the search found no word in its sound, and it is doubtful */
    Word words[MOST_WORDS];
} Command;

/* The first sentence in the search. */
typedef struct {
    Frame start, end;
    Frame next;       /* the start of the search's next word, or else the end of the search */
    int pause_frames; /* after which it is judged. So is half a sentence, whose last word the search may have lost */
    bool is_whole;
    bool is_guess; /* it has no word, and stands for a sound that has ended */
    Background background;
} Sentence;

typedef struct {
    const Model *model;
    const Grammar *grammar;
    ssr_request request;
    Segmenter segmenter;
    Scout scout;
    Encoder encoder;
    Judge judge;
    Watch watch;
    bool gives_last_resort; /* a stream that ends with no command at all gives the best guess for its sounds */

    /* The workspace, which is sized by the largest grammar so far. */
    Pool pool;
    Pool outgrown; /* the one before, in which the last command's slots may lie */
    Sizes sizes;
    Audio audio;
    Search spotting, scouting;
    float *rows, *ratios; /* the scorer's rows, from the frame `first` up to `end`; one row of the search's scores */
    int capacity_frames;

    Frame first, end;
    Frame start;       /* of the search. All before it has been decided, or given up */
    Frame piece_start; /* of the last piece that the encoder heard */
    Frame wanted_end;  /* the scout's, as far as it has been followed */
    Frame decided;     /* the end of the last sentence that was verified */
    Frame explained;   /* and of the last that was a sure command */
    Frame due;         /* to which the decision on the sentence in hand has been put off, or 0 */
    Frame put_off_end; /* where that sentence ended then */
    bool is_unclaimed; /* a sound has come since the last decision */
    bool is_waiting;   /* for more of a sentence, or for its pause */
    bool has_news;     /* the search has changed since it was last looked at */
    bool has_looked;   /* a second time at the sentence in hand, since the last piece */
    bool has_found, is_ending;
    Command best_guess;

    /* What the work on one piece must remember while a network runs. */
    int working, taking, deciding, verifying;
    bool is_last, is_silent;
    Piece piece, look;
    Path path;
    Sentence sentence;
    Stretch stretches[2], *stretch; /* the second of each is from a wider try */
    Verdict verdicts[2], *verdict;
    Command command;
} Listener;

void ssr_listener_init(Listener *listener, Pool *pool, const Model *model, const Grammar *grammar,
                       const Grammar *urgent);
void ssr_listener_reset(Listener *listener);

/* Makes the workspace large enough for these sizes too. If there is no memory for that, it stays as it was. */
bool ssr_listener_reserve(Listener *listener, Sizes sizes);

/* To a grammar that fits the workspace, between two pieces or after a command. Recent speech that has not been decided
 * is searched again. */
void ssr_listener_switch(Listener *listener, const Grammar *grammar);

/* Up to half a second of audio at the model's rate, while it is idle. */
void ssr_listener_add(Listener *listener, const float *samples, int count);

/* After SSR_COMMAND, that is in `command`. */
ssr_event ssr_listener_next(Listener *listener);

/* Each state against the best of everything else, which is what a state of pause stands for. */
void ssr_ratios(const Verifier *verifier, const float *row, float *ratios);

/* In sentence.c: what is to be judged next, as `sentence`. False if there is nothing. */
bool ssr_find_sentence(Listener *listener);

/* The frame before `end` at which a sound first stands out, if that sentence began well before it. Or else NONE. */
Frame ssr_onset(const Listener *listener, Frame end);

/* In verifying.c: the best command for that sentence, as `command`. It has no words if there is none, or if the
 * decision is put off until the frame `due`. */
bool ssr_verify(Listener *listener);

/* Its words and what else the verdict tells, but not its confidence. The verdict's path starts at the frame `offset`.
 */
void ssr_make_command(Command *command, const Grammar *grammar, const Verdict *verdict, Frame offset);

/* In urgent.c. The last is one look at the stream, which is due when the segmenter stands at its alarm. It may leave a
 * command. */
void ssr_watch_init(Watch *watch, Pool *pool, const Model *model, const Grammar *urgent);
void ssr_watch_reset(Listener *listener);
bool ssr_watch(Listener *listener);

/* The log odds of that command by the rows as they are, with no rival and no reading. */
double ssr_glance(Listener *listener);

/* A model of format 2 keeps its results, for which sounds are joined over short pauses. */
static inline bool ssr_has_sound_ended(const Listener *l) {
    return l->is_silent && (l->model->verifier.source_count || l->is_last || l->end - l->start >= UNFINISHED_FRAMES);
}

static inline float *ssr_row_at(const Listener *listener, Frame frame) {
    assert(listener->first <= frame && frame <= listener->end);
    return ROW(listener->rows, frame - listener->first, listener->model->verifier.width);
}

#endif
