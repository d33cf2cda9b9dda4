/* Cuts a stream into pieces for the encoder: where a sound ends or falls back, or by force where noise or talk leaves
 * no such place. Where a cut falls depends on the audio alone, never on its blocks. */
#ifndef SSR_SEGMENTER_H
#define SSR_SEGMENTER_H

#include "dsp.h"

/* The latest samples of a stream. */
typedef struct {
    float *samples;
    int64_t first; /* the number of the first of them */
    int count, capacity, rate;
} Audio;

/* It may drop what lies before the frame `needed`. */
void ssr_audio_add(Audio *audio, const float *samples, int count, Frame needed);

/* Those samples of the frames that it still holds. */
Floats ssr_audio_of(const Audio *audio, Frame start, Frame end);

/* The pieces follow each other with no gap. */
typedef struct {
    Frame start, end;
    bool is_heard;    /* or else it is quiet */
    Frame from, upto; /* the frames round it that the encoder should hear */
} Piece;

enum { MOST_EDGES = 7, SMOOTHING_FRAMES = 3, FLOOR_FRAMES = 60, REMEMBERED_FRAMES = 4096 };

typedef struct {
    Fft fft;
    int bands, edges[MOST_EDGES];
    int pause_frames;   /* after which a piece ends */
    int longest_frames; /* in a piece */
    bool cuts_at_falls; /* or else only at pauses and by force */

    Frame measured, now, given;
    Frame due;     /* of the cut that was asked for, or NONE */
    Frame alarm;   /* at which it stops until that is moved on, or NONE */
    Frame sounded; /* the end of the latest frame that stood over the floor */
    double powers[SMOOTHING_FRAMES][MOST_EDGES], smooth[MOST_EDGES][FLOOR_FRAMES], floors[MOST_EDGES];
    double heights_db[LANES];             /* over the floor, of the frames from `now` up to `measured` */
    float loudness_db[REMEMBERED_FRAMES]; /* of the latest frames, in the band of speech */
    double peak_db;                       /* the height of the sound that is going on, or 0 */
    int low_frames;                       /* of pause since that sound */
    Frame loudest;                        /* the latest loud moment */
    double loudest_db;
    int fallen_frames; /* since the sound was last near that loudness */
} Segmenter;

void ssr_segmenter_init(Segmenter *segmenter, Pool *pool, int rate, int pause_frames);
void ssr_segmenter_reset(Segmenter *segmenter);
bool ssr_segmenter_next(Segmenter *segmenter, const Audio *audio, bool has_ended, Piece *piece);

/* What is left when the stream has ended, and ssr_segmenter_next has no more. */
bool ssr_segmenter_last(Segmenter *segmenter, Piece *piece);

/* Asks for the next piece after so many more frames, even if they are quiet or no pause comes. */
void ssr_segmenter_cut_within(Segmenter *segmenter, int frames);

#define PASSED_OVER_DB (-200.0f)

/* These frames were a command, and so are no part of the next one's background. */
void ssr_segmenter_pass_over(Segmenter *segmenter, Frame start, Frame end);

static inline float ssr_loudness_db(const Segmenter *segmenter, Frame frame) {
    assert(0 <= frame && frame < segmenter->measured);
    return segmenter->loudness_db[frame % REMEMBERED_FRAMES];
}

#endif
