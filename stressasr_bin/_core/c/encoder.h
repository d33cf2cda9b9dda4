/* From audio to the scorer's rows, through the encoder or the network of the scout. */
#ifndef SSR_ENCODER_H
#define SSR_ENCODER_H

#include "model.h"
#include "segmenter.h"

enum { FRAME_SAMPLES = 2 * SHIFT }; /* at RATE */

/* The scout's network on one stream. It gives each frame SCOUT_WAIT frames late. */
typedef struct {
    int dim, past, count;
    double level;
    float last_rows[2 * SCOUT_ROW]; /* of its input in the call before */
    float *inputs;                  /* of its blocks, for the last SCOUT_REACH frames */
    float *rows, *found;            /* scratch: its input; and for each frame, the frame and those inputs */
} Scouting;

void ssr_scouting_init(Scouting *scouting, Pool *pool, int dim, int past);
void ssr_scouting_lay_out(Scouting *scouting, Scratch *scratch, int most_frames);
void ssr_scouting_start(Scouting *scouting);

/* For two rows of energies a frame, and so many more frames `ahead`, as if silence followed. */
void ssr_scouting_ask(Scouting *scouting, const float *logs, int count, int ahead, int network, ssr_request *request);

/* Call it once the network has run. What is kept is the past before that silence. */
void ssr_scouting_keep(Scouting *scouting);

typedef struct {
    const Model *model;
    Declipper declipper;
    Mel mel;
    Scouting small;
    float *restored, *wave, *logs, *frames, *rows; /* scratch */
    int place, window;
    Frame start, end; /* of that window */
} Encoder;

void ssr_encoder_init(Encoder *encoder, Pool *pool, const Model *model);
void ssr_encoder_lay_out(Encoder *encoder, Scratch *scratch);

/* Hears the piece and the frames round it, and gives a row for each frame of the piece. */
bool ssr_encode(Encoder *encoder, ssr_request *request, const Audio *audio, Piece piece, float *rows);

#endif
