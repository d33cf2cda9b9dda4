/* Restoring peaks by social sparsity (Siedenburg, Kowalski and Doerfler, 2014).
 *
 * Clipping fills the valleys of the spectrum. So the weak bins are shrunk, the samples that were not clipped are put
 * back, and the clipped ones are held beyond the limit, again and again.
 */
#include "dsp.h"

#define FIRST_SHRINKAGE 3.0 /* the power under which a bin goes in the first round, against its frame's mean */
#define MOMENTUM 0.9f
#define SMOOTHING 0.008 /* seconds in which a neighbouring frame's say falls by 1/e */
#define PILE 2.0 /* samples near the limit for each one in the span below it. A sine has 1.6, and speech under 1 */
enum { OVERLAP = 4 };

static int count_over(const float *samples, int count, float least) {
    int found = 0;
    for (int i = 0; i < count; i++) found += fabsf(samples[i]) > least;
    return found;
}

/* Resampling may have put ripples on the limit. */
float ssr_clipping_limit(const float *samples, int count, float *spare) {
    float peak = 0;
    int tops = 0;
    for (int i = 0; i < count; i++) peak = MAX(peak, fabsf(samples[i]));
    for (int i = 0; i < count; i++)
        if (fabsf(samples[i]) > 0.6f * peak) spare[tops++] = fabsf(samples[i]);
    if (!tops || tops < count / 1000.0) return 0;
    double limit = ssr_percentile(spare, tops, 50);
    int at_limit = count_over(spare, tops, (float)(0.85 * limit));
    if (at_limit <= PILE * (count_over(samples, count, (float)(0.45 * limit)) - at_limit) + 20) return 0;
    limit *= 0.95;
    return fabs(ssr_mean(samples, count)) > limit / 2 ? 0 : (float)limit; /* quiet sound piles up at its offset */
}

void ssr_declipper_init(Declipper *d, Pool *pool, int rate, int shift, int rounds, double last_shrinkage) {
    *d = (Declipper){.rate = rate, .shift = shift, .rounds = rounds, .last_shrinkage = last_shrinkage};
    ssr_fft_init(&d->fft, pool, OVERLAP * shift, OVERLAP * shift);
}

void ssr_declipper_lay_out(Declipper *d, Scratch *scratch) {
    size_t most = (size_t)DECLIPPED_SECONDS * d->rate + 2 * OVERLAP * d->shift;
    size_t bins = most / d->shift * (2 * d->shift + 1);
    d->ahead = ssr_carve(scratch, most);
    d->latest = ssr_carve(scratch, most);
    d->sparse = ssr_carve(scratch, most);
    d->spectra = ssr_carve(scratch, 2 * bins);
    d->powers = ssr_carve(scratch, bins);
}

/* The spectra of `ahead`, and their powers averaged over time. */
static void analyse(Declipper *d, int frames) {
    int bins = d->fft.size / 2 + 1;
    float keep = (float)exp(-(double)d->shift / d->rate / SMOOTHING), total = 0;
    float energy = 3.0f / 8 * (float)d->fft.size; /* of the window */
    for (int t = 0; t < frames; t++) {
        if (t % SLOTS == 0) {
            for (int slot = 0; slot < MIN(frames - t, SLOTS); slot++)
                ssr_fft_load(&d->fft, slot, ROW(d->ahead, t + slot, d->shift), 0);
            ssr_fft_run(&d->fft);
        }
        float *re = ROW(d->spectra, 2 * t, bins), *im = re + bins, *powers = ROW(d->powers, t, bins);
        for (int k = 0; k < bins; k++) ssr_fft_bin(&d->fft, t % SLOTS, k, re + k, im + k);
        for (int k = 0; k < bins; k++) powers[k] = (re[k] * re[k] + im[k] * im[k]) / energy + 1e-14f;
        total = keep * total + 1; /* the weight so far, so that the edge frames count no more than others */
        for (int k = 0; k < (t ? bins : 0); k++) powers[k] = (1 - 1 / total) * powers[k - bins] + powers[k] / total;
    }
    for (int t = frames - 2; t >= 0; t--) {
        float *powers = ROW(d->powers, t, bins);
        for (int k = 0; k < bins; k++) powers[k] = keep * powers[k + bins] + (1 - keep) * powers[k];
    }
}

/* Shrinks a frame's spectrum into its slot. Its two parts change places, which makes the transform an inverse one. */
static void shrink(Declipper *d, int t, float shrinkage) {
    int size = d->fft.size, bins = size / 2 + 1, lane = t % SLOTS / 2;
    float *re = ROW(d->spectra, 2 * t, bins), *im = re + bins;
    const float *powers = ROW(d->powers, t, bins);
    float least = shrinkage * (float)ssr_mean(powers, bins);
    for (int k = 0; k < bins; k++) {
        float gain = MAX(1 - least / powers[k], 0);
        re[k] *= gain, im[k] *= gain;
    }
    for (int k = 0; k < size; k++) {
        float real = k < bins ? re[k] : re[size - k], imaginary = k < bins ? im[k] : -im[size - k];
        d->fft.data[k].re[lane] += t % 2 ? real : imaginary;
        d->fft.data[k].im[lane] += t % 2 ? -imaginary : real;
    }
}

static void synthesise(Declipper *d, int frames, float shrinkage) {
    int size = d->fft.size;
    float gain = 1 / (1.5f * (float)size); /* the squares of the overlapping windows add up to 1.5 */
    ZERO(d->sparse, (frames + OVERLAP - 1) * d->shift);
    for (int start = 0; start < frames; start += SLOTS) {
        int end = MIN(start + SLOTS, frames);
        ZERO(d->fft.data, size);
        for (int t = start; t < end; t++) shrink(d, t, shrinkage);
        ssr_fft_run(&d->fft);
        for (int t = start; t < end; t++) {
            float *out = ROW(d->sparse, t, d->shift);
            for (int i = 0; i < size; i++)
                out[i] += gain * d->fft.window[i] * (t % 2 ? d->fft.data[i].re : d->fft.data[i].im)[t % SLOTS / 2];
        }
    }
}

static void restore(Declipper *d, float *heard, int count, float limit) {
    int margin = (OVERLAP - 1) * d->shift, frames = (count + d->shift - 1) / d->shift + OVERLAP - 1;
    float *ahead = d->ahead + margin;
    COPY(ahead, heard, count), COPY(d->latest, heard, count);
    for (int round = 0; round < d->rounds; round++) {
        double done = (double)round / MAX(d->rounds - 1, 1);
        ssr_reflect(ahead, count, margin, frames * d->shift - count);
        analyse(d, frames);
        synthesise(d, frames, (float)(FIRST_SHRINKAGE * pow(d->last_shrinkage / FIRST_SHRINKAGE, done)));
        for (int i = 0; i < count; i++) {
            float sparse = d->sparse[margin + i];
            float fitting = heard[i] >= limit    ? MAX(sparse, limit)
                            : heard[i] <= -limit ? MIN(sparse, -limit)
                                                 : heard[i];
            ahead[i] = fitting + MOMENTUM * (fitting - d->latest[i]);
            d->latest[i] = fitting;
        }
    }
    COPY(heard, d->latest, count);
}

bool ssr_declip(Declipper *d, float *samples, int64_t count) {
    bool has_changed = false;
    int block = DECLIPPED_SECONDS * d->rate;
    for (int64_t start = 0; start < count - d->fft.size; start += block) {
        int length = (int)MIN(count - start, block);
        float limit = ssr_clipping_limit(samples + start, length, d->sparse);
        if (limit > 0) restore(d, samples + start, length, limit);
        has_changed |= limit > 0;
    }
    return has_changed;
}
