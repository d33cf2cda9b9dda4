/* The inner loops of Gaussian scoring and noise compensation, eight lanes at a time. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LANES 8
#define MAX_BANDS 128
typedef float vec __attribute__((vector_size(4 * LANES), aligned(4)));
typedef int ivec __attribute__((vector_size(4 * LANES), aligned(4)));

/* The AVX2 copy fuses nothing, so it gives the same bits as the plain one. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define KERNEL __attribute__((target_clones("avx2", "default"))) static
#else
#define KERNEL static
#endif
#define INLINE static inline __attribute__((always_inline))

INLINE vec all(float x) { return (vec){x, x, x, x, x, x, x, x}; }
INLINE vec pick(ivec mask, vec yes, vec no) { return (vec)((mask & (ivec)yes) | (~mask & (ivec)no)); }
INLINE vec larger(vec a, vec b) { return pick(a > b, a, b); }

/* exp(x) for x <= 0, to 3e-6. It stops at exp(-40), which keeps products clear of slow denormal numbers. */
INLINE vec exp_down(vec x) {
    x = larger(x, all(-40)) * 1.44269504f;
    ivec whole = __builtin_convertvector(x - 0.5f, ivec);
    vec r = (x - __builtin_convertvector(whole, vec)) * 0.69314718f;
    vec series = 1 + r * (1 + r * (0.5f + r * (1.f / 6 + r * (1.f / 24 + r * (1.f / 120)))));
    return series * (vec)((whole + 127) << 23);
}

/* log(x) for x > 0, to 1e-7, by the series of 2 atanh((m - 1) / (m + 1)) on the mantissa m. */
INLINE vec log_of(vec x) {
    ivec exponent = ((ivec)x - 0x3f3504f3) >> 23;
    vec m = (vec)((ivec)x - exponent * (1 << 23)), z = (m - 1) / (m + 1), q = z * z;
    return __builtin_convertvector(exponent, vec) * 0.69314718f + z * (2 + q * (2.f / 3 + q * (0.4f + q * (2.f / 7))));
}

/* parts has a row for each Gaussian and `width` columns, a multiple of LANES. State s owns rows first[s] up to
   first[s + 1]; the log of their sum goes to scores[frame][column[s]]. If `share`, parts become posteriors. */
KERNEL void sum_mixtures(float *parts, long width, const int *first, const int *column, long states, float *scores,
                         long frames, long stride, int share) {
    for (long s = 0; s < states; s++)
        for (long t = 0; t < frames; t += LANES) {
            vec *part = (vec *)(parts + first[s] * width + t), top = *part, sum = all(0);
            long count = first[s + 1] - first[s], step = width / LANES;
            if (count > 1 || share) {
                for (long m = 1; m < count; m++) top = larger(top, part[m * step]);
                for (long m = 0; m < count; m++) sum += part[m * step] = exp_down(part[m * step] - top);
                if (share)
                    for (long m = 0; m < count; m++) part[m * step] /= sum;
                top += log_of(sum);
            }
            for (long i = 0; i < LANES && t + i < frames; i++) scores[(t + i) * stride + column[s]] = top[i];
        }
}

/* First-order vector Taylor series for the chosen Gaussians; docs/methods/recognition.md has the equations.
   A row of `clean` is log weight, means, variances, and the static mean as log bands. `scene` is the channel and the
   noise as log bands, the channel as cepstra, and the noise's variances. `basis[i][j][k]` is dct[i][k] idct[k][j].
   A row of `terms` weighs [x^2, x, 1]; a row of `shares` is the part of each band that is speech. */
KERNEL int compensate(const float *clean, const int *chosen, long count, long ceps, long orders, long bands,
                      const float *dct, const float *basis, const float *scene, float sharpness, float *terms,
                      float *shares) {
    long dim = ceps * orders, size = 1 + 2 * dim + bands;
    const float *channel = scene, *noise = scene + bands, *offset = noise + bands, *spread = offset + ceps;
    vec *in = malloc(sizeof(vec) * (size + 2 * dim + 1)), share[MAX_BANDS], lift[MAX_BANDS], row[MAX_BANDS];
    if (!in) return -1;
    vec *means = in + 1, *variances = means + dim, *levels = variances + dim, *out = in + size;
    for (long g = 0; g < count; g += LANES) {
        for (long lane = 0; lane < LANES; lane++) {
            const float *source = clean + chosen[g + lane < count ? g + lane : g] * size;
            for (long i = 0; i < size; i++) in[i][lane] = source[i];
        }
        for (long k = 0; k < bands; k++) {
            vec gap = sharpness * (noise[k] - channel[k] - levels[k]), small = exp_down(-larger(gap, -gap));
            lift[k] = (larger(gap, all(0)) + log_of(1 + small)) / sharpness;
            share[k] = pick(gap > 0, small, all(1)) / (1 + small) + 1e-6f;
        }
        vec constant = all(dim * 1.83787707f);
        for (long i = 0; i < ceps; i++) {
            for (long j = 0; j < ceps; j += 4) { /* four sums at once hide the latency; basis is padded for it */
                const float *b = basis + (i * ceps + j) * bands;
                vec s0 = all(0), s1 = s0, s2 = s0, s3 = s0;
                for (long k = 0; k < bands; k++) {
                    s0 += b[k] * share[k], s1 += b[bands + k] * share[k];
                    s2 += b[2 * bands + k] * share[k], s3 += b[3 * bands + k] * share[k];
                }
                row[j] = s0, row[j + 1] = s1, row[j + 2] = s2, row[j + 3] = s3;
            }
            for (long base = 0; base < dim; base += ceps) {
                vec mean = all(0), variance = (1 - 2 * row[i]) * spread[base + i];
                for (long j = 0; j < ceps; j++) variance += row[j] * row[j] * (variances[base + j] + spread[base + j]);
                if (base) {
                    for (long j = 0; j < ceps; j++) mean += row[j] * means[base + j];
                } else {
                    for (long k = 0; k < bands; k++) mean += dct[i * bands + k] * lift[k];
                    mean += means[i] + offset[i];
                }
                variance = larger(variance, all(1e-6f));
                vec precision = 1 / variance;
                out[base + i] = -0.5f * precision, out[dim + base + i] = mean * precision;
                constant += log_of(variance) + mean * mean * precision;
            }
        }
        out[2 * dim] = in[0] - 0.5f * constant;
        for (long lane = 0; lane < LANES && g + lane < count; lane++) {
            for (long i = 0; i <= 2 * dim; i++) terms[(g + lane) * (2 * dim + 1) + i] = out[i][lane];
            for (long k = 0; k < bands; k++) shares[(g + lane) * bands + k] = share[k][lane];
        }
    }
    free(in);
    return 0;
}
