/* From the audio of a piece to the frames of the encoder, or to those of the scout. */
#ifndef SSR_EAR_H
#define SSR_EAR_H

#include "model.h"

enum { STEP = 2 * SHIFT }; /* samples from one frame to the next */

/* The scout's network on one stream. It gives each frame SCOUT_WAIT frames late. */
typedef struct {
    int dim, past, count;
    double level;
    float *rows;   /* its input, after the last two rows of the call before */
    float *inputs; /* of its blocks, for the last SCOUT_REACH frames */
    float *found;  /* each row is a frame, and then those inputs */
} Scouting;

void ssr_scouting_init(Scouting *scouting, Pool *pool, int dim, int past, int most_frames);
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
    float *restored, *wave, *window, *logs, *found;
    int place, count, windows, number, start, end;
} Ear;

void ssr_ear_init(Ear *ear, Pool *pool, const Model *model);

/* The audio at RATE, in `wave`. It gives the number of samples. */
int ssr_ear_resample(Ear *ear, Floats audio);

/* Puts `count` frames of the audio into `frames`, from its frame `first` on. */
bool ssr_ear_encode(Ear *ear, ssr_request *request, Floats audio, int first, int count, float *frames);

#endif
