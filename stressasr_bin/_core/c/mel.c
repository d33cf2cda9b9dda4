/* Log mel energies, exactly as Radford et al. (2022) compute them for Whisper, and the scout's form of them. */
#include "dsp.h"

/* All in powers of ten. */
#define WHISPER_RANGE 8.0f /* under the strongest band, at which the weaker ones are floored */
#define SCOUT_RANGE 7.0f   /* the same under the scout's level */
#define DECAY 0.006        /* by which that level falls in 10 ms */
#define MOST_RISE 2.0      /* of that level in 10 ms */

/* Slaney's scale is linear up to 1 kHz, which is 15 mel, and gains 27 mel for each factor of 6.4 above. */
static double edge(int number, int bands) {
    double mels = (15 + 27 * log(RATE / 2000.0) / log(6.4)) * number / (bands + 1);
    return mels < 15 ? mels * 1000 / 15 : 1000 * pow(6.4, (mels - 15) / 27);
}

/* The filters are triangles of equal area. */
void ssr_mel_init(Mel *mel, Pool *pool, int bands) {
    const double step = (double)RATE / LENGTH;
    ssr_fft_init(&mel->fft, pool, LENGTH, LENGTH);
    mel->bands = bands;
    for (int band = 0; band < bands; band++) {
        double low = edge(band, bands), top = edge(band + 1, bands), high = edge(band + 2, bands);
        mel->first[band] = (int)(low / step) + 1, mel->end[band] = MIN((int)(high / step) + 1, BINS);
        for (int bin = mel->first[band]; bin < mel->end[band]; bin++) {
            double height = MIN((bin * step - low) / (top - low), (high - bin * step) / (high - top));
            mel->weights[band % 2][bin] = (float)(MAX(height, 0) * 2 / (high - low));
        }
    }
}

WIDE static void log_energies(Mel *mel, const float *samples, int rows, float least, float *out) {
    float powers[BINS][SLOTS];
    for (int start = 0; start < rows; start += SLOTS) {
        int count = MIN(rows - start, SLOTS);
        for (int slot = 0; slot < count; slot++) ssr_fft_load(&mel->fft, slot, ROW(samples, start + slot, SHIFT), 0);
        ssr_fft_run(&mel->fft);
        for (int bin = 0; bin < BINS; bin++) {
            const Lanes *up = mel->fft.data + bin, *down = mel->fft.data + (LENGTH - bin) % LENGTH;
            for (int l = 0; l < LANES; l++) {
                float even_re = up->re[l] + down->re[l], even_im = up->im[l] - down->im[l];
                float odd_re = up->im[l] + down->im[l], odd_im = down->re[l] - up->re[l];
                powers[bin][l] = (even_re * even_re + even_im * even_im) / 4;
                powers[bin][LANES + l] = (odd_re * odd_re + odd_im * odd_im) / 4;
            }
        }
        for (int band = 0; band < mel->bands; band++) {
            float sums[SLOTS] = {0};
            for (int bin = mel->first[band]; bin < mel->end[band]; bin++)
                for (int l = 0; l < SLOTS; l++) sums[l] += mel->weights[band % 2][bin] * powers[bin][l];
            for (int slot = 0; slot < count; slot++) {
                float sum = sums[slot % 2 * LANES + slot / 2];
                ROW(out, start + slot, mel->bands)[band] = logf(MAX(sum, least)) * (float)(1 / 2.302585092994046);
            }
        }
    }
}

void ssr_log_energies(Mel *mel, const float *samples, int rows, float least, float *out) {
    log_energies(mel, samples, rows, least, out);
}

void ssr_log_mel(Mel *mel, float *samples, int count, float *out) {
    size_t size = (size_t)(count / SHIFT) * (size_t)mel->bands;
    if (!size) return;
    ssr_reflect(samples, count, LENGTH / 2, LENGTH / 2);
    ssr_log_energies(mel, samples - LENGTH / 2, count / SHIFT, 1e-10f, out);
    float top = out[0];
    for (size_t i = 0; i < size; i++) top = MAX(top, out[i]);
    for (size_t i = 0; i < size; i++) out[i] = (MAX(out[i], top - WHISPER_RANGE) + 4) / 4;
}

void ssr_normalise(const float *samples, int count, float *out) {
    double mean = ssr_mean(samples, count);
    float peak = 1e-20f;
    for (int i = 0; i < count; i++) out[i] = (float)(samples[i] - mean);
    for (int i = 0; i < count; i++) peak = MAX(peak, fabsf(out[i]));
    for (int i = 0; i < count; i++) out[i] /= peak;
}

double ssr_levelled(const float *logs, int rows, double level, float *out) {
    for (int row = 0; row < rows; row++, out += SCOUT_ROW) {
        double before = level;
        float top = SCOUT_SILENCE;
        for (int band = 0; band < SCOUT_BANDS; band++) {
            out[band] = logs ? ROW(logs, row, SCOUT_BANDS)[band] : SCOUT_SILENCE;
            top = MAX(top, out[band]);
        }
        level = MAX(MAX(level - DECAY, SCOUT_LOWEST), top);
        for (int band = 0; band < SCOUT_BANDS; band++)
            out[band] = MAX(out[band] - (float)level, -SCOUT_RANGE) / 2 + 1.5f;
        out[SCOUT_BANDS] = (float)(2 * CLIP(level - before, 0, MOST_RISE));
    }
    return level;
}
