/* Watching for urgent commands, beside the listener's own search. They wait for no pause, and no scout stands before
 * them.
 *
 * While there is sound, the encoder hears the last moments of it several times a second, and the urgent commands are
 * looked for in those rows. One that has ended is judged on its own sounds, whatever lies round it.
 */
#ifndef SSR_URGENT_H
#define SSR_URGENT_H

#include "judge.h"

enum { WATCHED_FRAMES = 180 }; /* that are kept, and that hold the longest urgent command with its context */

typedef struct {
    const Grammar *grammar; /* NULL if nothing is urgent */
    double threshold;       /* a confidence */
    Search search;
    float *rows; /* the scorer's, from the frame `first` up to `end` */
    Frame first, end;
    Frame from;   /* the end of the last urgent command */
    Frame looked; /* the end of the look before this one */

    /* What one look must remember while a network runs. */
    int place;
    int word; /* of the path, after the sentence in hand */
    bool is_last;
    Frame start;        /* of the path */
    Frame said, unsaid; /* the start and the end of that sentence */
    Piece look;
    Path path;
    Stretch stretch;
    Verdict verdict;
} Watch;

#endif
