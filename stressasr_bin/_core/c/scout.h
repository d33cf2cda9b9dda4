/* Deciding by the scout what the encoder hears of long talk.
 *
 * It is asked only once the encoder has heard some seconds of sound with no command in them. So a command in a quiet
 * place never depends on it, and costs nothing more.
 */
#ifndef SSR_SCOUT_H
#define SSR_SCOUT_H

#include "ear.h"
#include "segmenter.h"

enum { MOST_OPEN = 32 };

typedef struct {
    const Model *model;
    const Grammar *grammar;
    Search *search;
    Mel mel;
    Scouting network;
    Path *path;
    float *frames, *scores; /* the search holds those scores, from `start` up to `end` */
    Frame start, end;
    Frame fed;       /* the end of the sound that the network has had, if it `has_past` */
    Frame sound_end; /* of the last piece that was not quiet */
    Frame found;     /* the end of the last find */
    struct {
        Frame start, end;
    } open[MOST_OPEN]; /* its latest finds, and what was heard unasked */
    int place, credit, next_open;
    bool has_past;

    bool is_wanted; /* whether the encoder must hear the piece, */
    Frame from;     /* and from which frame, which may lie before it */
} Scout;

void ssr_scout_init(Scout *scout, Pool *pool, const Model *model);
void ssr_scout_reset(Scout *scout);
void ssr_scout_switch(Scout *scout, const Grammar *grammar, Search *search);

/* The listener `is_waiting` if it needs more sound to judge a sentence, and `is_busy` if that is a long one. */
bool ssr_scout_take(Scout *scout, ssr_request *request, Ear *ear, const Tape *tape, Piece piece, bool is_waiting,
                    bool is_busy);

/* The first frame whose audio it may yet ask for. */
Frame ssr_scout_needed(const Scout *scout);

/* Whether a command may lie there. The encoder also hears the talk round a find, which needs no judging. */
bool ssr_scout_allows(const Scout *scout, Frame start, Frame end);

#endif
