/* What every part of the core uses. Unless a name says otherwise, times are counted in frames of 20 ms. */
#ifndef SSR_COMMON_H
#define SSR_COMMON_H

#include <assert.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "stressasr.h"
#include "tuning.h"

/* These size the buffers or shape the networks' inputs, so they belong to the format. tuning.h has all the others. */
enum {
    FRAME_RATE = 50, /* a second */
    RATE = 16000,    /* Hz, of what the networks hear */
    LEAST_RATE = 1000,
    MOST_RATE = 768000,
    CONTEXT = 30,       /* frames on each side of a command that bear on it */
    MOST_HELD = 1500,   /* frames in the longest command */
    MOST_PIECE = 110,   /* frames that the segmenter gives at one go */
    MOST_FRAMES = 1920, /* that a search holds: the longest command, and the sound round it */
    MOST_WORDS = 256,   /* in a command */
    NONE = -1
};

#define PI 3.14159265358979323846
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLIP(x, low, high) MIN(MAX(x, low), high)
#define ROW(matrix, row, width) ((matrix) + (size_t)(row) * (size_t)(width))
#define COPY(to, from, count) memmove(to, from, (size_t)(count) * sizeof *(to))
#define ZERO(to, count) memset(to, 0, (size_t)(count) * sizeof *(to))

typedef int64_t Frame; /* counted from the start of a stream, which may run for years */

/* A function that needs a network must return to the host, and go on later from the same place. Its body lies between
 * BEGIN and END, it keeps that place in an int, and it returns false until it is done. Its local variables do not
 * outlive an AWAIT or an ASK, so what it needs afterwards is kept in its struct. */
/* clang-format off */
#define BEGIN(place) switch (place) { default:
#define AWAIT(place, call) do { (place) = __LINE__; if (0) { case __LINE__:; } if (!(call)) return false; } while (0)
#define ASK(place) do { (place) = __LINE__; return false; case __LINE__:; } while (0)
#define FINISH(place) do { (place) = 0; return true; } while (0)
#define END(place) } FINISH(place)
/* clang-format on */

/* Blocks of memory that are freed together. They are not cleared, so a page that is never used costs nothing. */
typedef struct {
    void *last;
    bool has_failed;
} Pool;

void *ssr_take(Pool *pool, size_t count, size_t size);
void ssr_release(Pool *pool);
#define TAKE(pool, pointer, count) ((pointer) = ssr_take(pool, (size_t)(count), sizeof *(pointer)))

/* One block, over which parts that never work at the same time each lay out their buffers. They do that twice: with no
 * block, to learn its size, and then with it. */
typedef struct {
    float *at;
    size_t used, size;
} Scratch;

static inline float *ssr_carve(Scratch *scratch, size_t count) {
    float *start = scratch->at ? scratch->at + scratch->used : NULL;
    scratch->used += (count + 3) / 4 * 4;
    scratch->size = MAX(scratch->size, scratch->used);
    return start;
}

/* The value that would stand at `rank` if they were sorted. It reorders them. */
float ssr_select(float *values, int count, int rank);
double ssr_percentile(float *values, int count, double percent);
double ssr_log_add(double a, double b);
double ssr_mean(const float *values, int count);
bool ssr_is_constant(const float *values, int count);

/* Whether the text is these words with spaces between them. */
bool ssr_is_text_of(const char *text, const char *const *words, int count);

#endif
