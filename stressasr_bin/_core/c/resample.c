/* A sinc under Kaiser's window. It is flat to 91% of the lower rate's band, and 125 dB down at its edge. That is the
 * response through which stressasr's models hear their training speech. */
#include "dsp.h"

#define CUTOFF 0.95687182
#define BETA 13.03993161
#define REACH 97.2496         /* samples of the lower rate, on each side */
enum { MOST_TAPS = 1 << 18 }; /* in the table. If the ratio needs more phases, they are interpolated */

static double bessel(double x) {
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-9 * sum; k++) sum += term *= x * x / (4 * k * k);
    return sum;
}

void ssr_resampler_init(Resampler *r, Pool *pool, int rate, int new_rate) {
    int common = rate;
    for (int other = new_rate; other;) {
        int rest = common % other;
        common = other, other = rest;
    }
    *r = (Resampler){.up = new_rate / common, .down = rate / common};
    if (rate == new_rate) return;
    double scale = MIN((double)new_rate / rate, 1), peak = bessel(BETA);
    r->reach = (int)(REACH / scale);
    r->width = (2 * r->reach + 2 + 15) / 16 * 16;
    r->phases = CLIP(MOST_TAPS / r->width, 1, r->up);
    if (!TAKE(pool, r->taps, (r->phases + 1) * r->width)) return;
    for (int phase = 0; phase <= r->phases; phase++)
        for (int i = 0; i < r->width; i++) {
            double t = (i - r->reach - (double)phase / r->phases) * scale, inside = 1 - t * t / (REACH * REACH);
            double sinc = t == 0 ? CUTOFF : sin(PI * CUTOFF * t) / (PI * t);
            double window = inside > 0 ? bessel(BETA * sqrt(inside)) / peak : 0;
            ROW(r->taps, phase, r->width)[i] = (float)(scale * sinc * window);
        }
}

int64_t ssr_resampled(const Resampler *r, int64_t count) {
    return (2 * count * r->up + r->down) / (2 * r->down);
}

static float dot(const float *a, const float *b, int count) {
    float sums[16] = {0};
    int i = 0;
    for (; i + 16 <= count; i += 16)
        for (int k = 0; k < 16; k++) sums[k] += a[i + k] * b[i + k];
    for (; i < count; i++) sums[0] += a[i] * b[i];
    for (int k = 0; k < 4; k++) sums[k] += sums[k + 4] + sums[k + 8] + sums[k + 12];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

void ssr_resample(const Resampler *r, const float *samples, int64_t first, int count, int64_t start, int64_t end,
                  float *out) {
    if (!r->width) {
        COPY(out, samples + (start - first), end - start);
        return;
    }
    int from = (int)(start * r->down / r->up - r->reach - first), rest = (int)(start * r->down % r->up);
    for (int64_t j = start; j < end; j++) {
        int skipped = MAX(-from, 0), length = MIN(r->width, count - from) - skipped;
        float value = 0;
        if (length > 0 && r->phases == r->up) {
            value = dot(ROW(r->taps, rest, r->width) + skipped, samples + (from + skipped), length);
        } else if (length > 0) {
            double place = (double)rest * r->phases / r->up;
            const float *taps = ROW(r->taps, (int)place, r->width) + skipped, *heard = samples + (from + skipped);
            value = dot(taps, heard, length);
            value += (float)(place - (int)place) * (dot(taps + r->width, heard, length) - value);
        }
        *out++ = value;
        from += (rest + r->down) / r->up, rest = (rest + r->down) % r->up;
    }
}
