/* Cuts a stream into pieces for the encoder: at pauses, or by force where noise or talk leaves none. Where a cut falls
 * depends on the audio alone, never on its blocks. */
#ifndef SSR_SEGMENTER_H
#define SSR_SEGMENTER_H

#include "dsp.h"
#include "tuning.h"

/* The latest samples of a stream. */
typedef struct {
    float *samples;
    int64_t first; /* the number of the first of them */
    int count, capacity, rate;
} Tape;

/* It may drop what lies before the frame `needed`. */
void ssr_tape_add(Tape *tape, const float *samples, int count, Frame needed);

/* Those samples of the frames that it still holds. */
Floats ssr_tape_audio(const Tape *tape, Frame start, Frame end);

/* The pieces follow each other with no gap. */
typedef struct {
    Frame start, end;
    bool is_heard;    /* or else it is quiet */
    Frame from, upto; /* the frames round it that the encoder should hear */
} Piece;

enum { MOST_EDGES = 7, SMOOTHING = 3, FLOOR_FRAMES = 60 };

typedef struct {
    const Tuning *tuning;
    Fft fft;
    int pause, bands, edges[MOST_EDGES];
    int glance; /* frames in the longest piece, for a listener that must not wait for a pause; or 0 */

    Frame measured, now, given, due;
    double powers[SMOOTHING][MOST_EDGES], smooth[MOST_EDGES][FLOOR_FRAMES];
    double heights[LANES]; /* over the floor, in dB, of the frames from `now` up to `measured` */
    double peak;           /* of the sound that is going on, or 0 */
    int low;               /* frames of pause since that sound */
} Segmenter;

/* A piece ends after `pause` frames of pause. */
void ssr_segmenter_init(Segmenter *segmenter, Pool *pool, const Tuning *tuning, int rate, int pause);
void ssr_segmenter_reset(Segmenter *segmenter);
bool ssr_segmenter_next(Segmenter *segmenter, const Tape *tape, bool has_ended, Piece *piece);

/* What is left when the stream has ended, and ssr_segmenter_next has no more. */
bool ssr_segmenter_last(Segmenter *segmenter, Piece *piece);

/* Asks for the next piece after so many more frames, even if they are quiet or no pause comes. */
void ssr_segmenter_cut_within(Segmenter *segmenter, int frames);

#endif
