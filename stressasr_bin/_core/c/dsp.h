/* From samples to what the networks hear: Fourier transforms, resampling, restored peaks and mel energies. */
#ifndef SSR_DSP_H
#define SSR_DSP_H

#include "table.h"

/* ---- Fourier transforms of any size, several at once, which a compiler turns into vector instructions ---- */

enum { LANES = 8, SLOTS = 2 * LANES };

/* With SSR_CHOOSE_CPU, a function over lanes is also compiled for AVX2, and the system chooses at load time. The sums
 * are the same. It is not the default, since it needs the compiler's own library. */
#if defined(SSR_CHOOSE_CPU) && defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__)
#define WIDE __attribute__((target_clones("avx2", "default"), flatten))
#else
#define WIDE
#endif

typedef struct {
    float re[LANES], im[LANES];
} Lanes;

/* A slot holds one real signal. Slots 2 i and 2 i + 1 are the two parts of lane i, and so share rounding errors. */
typedef struct {
    int size;
    float *cosines, *sines, *window;
    Lanes *data, *spare;
} Fft;

/* The window is Hann's, with zeros at 0 and at `period`. */
void ssr_fft_init(Fft *fft, Pool *pool, int size, int period);
void ssr_fft_load(Fft *fft, int slot, const float *samples, float offset); /* less the offset, and windowed */
void ssr_fft_run(Fft *fft);

static inline void ssr_fft_bin(const Fft *fft, int slot, int bin, float *re, float *im) {
    const Lanes *up = fft->data + bin, *down = fft->data + (bin ? fft->size - bin : 0);
    int lane = slot / 2;
    *re = (slot % 2 ? up->im[lane] + down->im[lane] : up->re[lane] + down->re[lane]) / 2;
    *im = (slot % 2 ? down->re[lane] - up->re[lane] : up->im[lane] - down->im[lane]) / 2;
}

/* Mirrors `margin` samples before the first, and `more` after the last. */
void ssr_reflect(float *samples, int count, int margin, int more);

/* ---- Resampling, with no delay ---- */

typedef struct {
    int up, down;     /* the ratio of the rates, in its lowest terms */
    int reach, width; /* input samples before an output sample that count, and all that do */
    int phases;
    float *taps;
} Resampler;

void ssr_resampler_init(Resampler *resampler, Pool *pool, int rate, int new_rate);

/* The number of output samples for so many input samples. */
int64_t ssr_resampled(const Resampler *resampler, int64_t count);

/* Output samples `start` up to `end`. `samples` starts at input sample `first`, and silence lies round it. */
void ssr_resample(const Resampler *resampler, const float *samples, int64_t first, int count, int64_t start,
                  int64_t end, float *out);

/* ---- Restoring the peaks of speech that overloaded its input ---- */

enum { DECLIPPED_SECONDS = 5 }; /* that are judged and restored at a time */

typedef struct {
    Fft fft;
    int rate, shift, rounds;
    double last_shrinkage;
    float *ahead, *latest, *sparse, *spectra, *powers;
} Declipper;

/* The level at which the samples pile up, or 0 if they do not. It needs `count` spare floats. */
float ssr_clipping_limit(const float *samples, int count, float *spare);

/* Its frames are four times `shift` samples long. */
void ssr_declipper_init(Declipper *declipper, Pool *pool, int rate, int shift, int rounds, double last_shrinkage);
void ssr_declipper_lay_out(Declipper *declipper, Scratch *scratch);

/* In place. It says whether it has changed anything. */
bool ssr_declip(Declipper *declipper, float *samples, int64_t count);

/* ---- Mel energies ---- */

enum { SHIFT = 160, LENGTH = 400, BINS = LENGTH / 2 + 1, MOST_BANDS = 128 };

typedef struct {
    Fft fft;
    int bands, first[MOST_BANDS], end[MOST_BANDS];
    float weights[2][BINS]; /* of the even and the odd bands, since only neighbours overlap */
} Mel;

void ssr_mel_init(Mel *mel, Pool *pool, int bands);

/* A row for each of so many windows, in powers of ten. */
void ssr_log_energies(Mel *mel, const float *samples, int rows, float least, float *out);

/* Whisper's input: count / SHIFT rows. The samples need LENGTH / 2 spare floats on each side. */
void ssr_log_mel(Mel *mel, float *samples, int count, float *out);

/* Takes off the mean, and brings the peak to 1. */
void ssr_normalise(const float *samples, int count, float *out);

/* ---- The scout's input ---- */

enum { SCOUT_BANDS = 80, SCOUT_ROW = SCOUT_BANDS + 1, SCOUT_WAIT = 12, SCOUT_REACH = 32 };
#define SCOUT_SILENCE (-30.0f) /* the energy of digital silence, in powers of ten */
#define SCOUT_LOWEST (-20.0)   /* the least level */

/* Energies against a level that jumps to each peak and then falls, and its rise. NULL stands for rows of silence.
 * It gives the last level. */
double ssr_levelled(const float *logs, int rows, double level, float *out);

#endif
