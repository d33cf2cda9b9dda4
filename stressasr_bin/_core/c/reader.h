/* The reader: Whisper's own decoder is made to read some hypotheses, and says how surprised it is by each word.
 * Nothing is generated. They are fed in as if the decoder had written them, all in one pass. */
#ifndef SSR_READER_H
#define SSR_READER_H

#include "evidence.h"

enum { MOST_TOKENS = 512 }; /* in all the hypotheses of one pass, whatever the grammar */

typedef struct {
    const Model *model;
    Lists spellings; /* as in the grammar */
    Mel mel;
    int most_tokens, most_samples;
    float *wave, *logs, *rows;    /* scratch */
    float tokens[MOST_TOKENS][3]; /* each with its place in its sentence, and the number of that */
    uint8_t *roles;
} Reading;

void ssr_reading_init(Reading *reading, Pool *pool, const Model *model);
void ssr_reading_lay_out(Reading *reading, Scratch *scratch, Sizes sizes);

/* The tokens of a path's words, or 0 if they cannot be read. */
int ssr_reading_size(const Reading *reading, const Path *path);

/* Both take those of the candidates that are marked `is_read`. The audio is at the model's rate. */
void ssr_reading_ask(Reading *reading, ssr_request *request, Floats audio, Candidate *const *candidates, int count);
void ssr_reading_take(Reading *reading, Candidate *const *candidates, int count);

#endif
