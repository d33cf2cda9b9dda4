/* Deciding by the scout what the encoder hears of long talk.
 *
 * It is asked only once the encoder has heard some seconds of sound with no command in them. So a command in a quiet
 * place never depends on it, and costs nothing more.
 */
#ifndef SSR_SCOUT_H
#define SSR_SCOUT_H

#include "encoder.h"

enum { SCOUTED_FRAMES = 400 }; /* of unheard sound that are kept, in case a command ends */

typedef struct {
    const Model *model;
    const Grammar *grammar;
    Search *search;
    Mel mel;
    Scouting network;
    Path *path;
    float *wave, *logs, *frames; /* scratch */
    float *scores;               /* that the search holds, from `start` up to `end` */
    Frame start, end;
    Frame fed;       /* the end of the sound that the network has had, or NONE if it must start afresh */
    Frame sound_end; /* of the last piece that was not quiet */
    int place, credit_frames;

    /* The latest stretch in which a command may lie: what it has found, or what the encoder heard unasked. */
    Frame wanted_start, wanted_end;
} Scout;

void ssr_scout_init(Scout *scout, Pool *pool, const Model *model);
void ssr_scout_lay_out(Scout *scout, Scratch *scratch);
void ssr_scout_reset(Scout *scout);
void ssr_scout_switch(Scout *scout, const Grammar *grammar, Search *search);
bool ssr_scout_take(Scout *scout, ssr_request *request, const Audio *audio, Piece piece);

#endif
