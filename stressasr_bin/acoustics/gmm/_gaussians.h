/* The inner loops of Gaussian scoring and noise compensation, eight lanes at a time. */
#include <stdlib.h>

#define LANES 8
#define MAX_BANDS 128
typedef float vec __attribute__((vector_size(4 * LANES), aligned(4)));
typedef int ivec __attribute__((vector_size(4 * LANES), aligned(4)));

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define KERNEL __attribute__((target_clones("arch=x86-64-v3", "default"))) static
#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define KERNEL __attribute__((target_clones("avx2", "default"))) static
#else
#define KERNEL static
#endif
#define INLINE static inline __attribute__((always_inline))

INLINE vec all(float x) { return (vec){x, x, x, x, x, x, x, x}; }
INLINE vec pick(ivec mask, vec yes, vec no) { return (vec)((mask & (ivec)yes) | (~mask & (ivec)no)); }
INLINE vec larger(vec a, vec b) { return pick(a > b, a, b); }

/* Sums of products, kept in two halves so that one addition need not wait for the last. */
#define SUM_OF_PRODUCTS(name, type)                                                   \
    INLINE vec name(const type *a, const vec *b, long n) {                            \
        vec even = n % 2 ? a[n - 1] * b[n - 1] : all(0), odd = all(0);                \
        for (long i = 0; i + 1 < n; i += 2) even += a[i] * b[i], odd += a[i + 1] * b[i + 1]; \
        return even + odd;                                                            \
    }
SUM_OF_PRODUCTS(dot, vec)
SUM_OF_PRODUCTS(weighed, float)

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

   `clean` has a column for each Gaussian, and rows `stride` apart: log weight, means, variances, and the static mean
   as log bands. `scene` is the channel and the noise as log bands, the channel as cepstra, and the noise's variances.
   The outputs have a column for each chosen Gaussian, and rows `width` apart: `terms` weighs [x^2, x, 1], and `shares`
   is the part of each band that is speech. Every row has LANES spare columns at its end.

   The transform to cepstra is scales[i] cosines[i][k], and back is scales[ceps + j] cosines[j][k]. A product of two
   cosines is a sum of two, so the whole Jacobian follows from the 2 ceps - 1 cosine sums of the shares. */
KERNEL int compensate(const float *clean, long stride, const int *chosen, long count, long ceps, long orders, long bands,
                      const float *cosines, const float *scales, const float *scene, float sharpness, float *terms,
                      float *shares, long width) {
    long dim = ceps * orders;
    const float *channel = scene, *noise = scene + bands, *offset = noise + bands, *spread = offset + ceps;
    vec share[MAX_BANDS], lift[MAX_BANDS], sums[2 * MAX_BANDS], row[MAX_BANDS], squares[MAX_BANDS];
    vec *means = malloc(sizeof(vec) * 2 * dim), *variances = means + dim;
    if (!means) return -1;
    for (long g = 0, run; g < count; g += run) {
        for (run = 1; run < LANES && g + run < count && chosen[g + run] == chosen[g] + run;) run++;
#define IN(r) (*(const vec *)(clean + (r) * stride + chosen[g]))
#define OUT(table, r) (*(vec *)(table + (r) * width + g))
        for (long k = 0; k < bands; k++) {
            vec gap = sharpness * (noise[k] - channel[k] - IN(1 + 2 * dim + k)), small = exp_down(-larger(gap, -gap));
            lift[k] = (larger(gap, all(0)) + log_of(1 + small)) * (1 / sharpness);
            OUT(shares, k) = share[k] = pick(gap > 0, small, all(1)) / (1 + small) + 1e-6f;
        }
        for (long m = 0; m < 2 * ceps - 1; m++) sums[m] = 0.5f * weighed(cosines + m * bands, share, bands);
        for (long base = 0; base < dim; base += ceps)
            for (long j = 0; j < ceps; j++) {
                float back = scales[ceps + j];
                means[base + j] = back * IN(1 + base + j);
                variances[base + j] = back * back * (IN(1 + dim + base + j) + spread[base + j]);
            }
        vec constant = all(dim * 1.83787707f);
        for (long i = 0; i < ceps; i++) {
            for (long j = 0; j < ceps; j++) {
                row[j] = scales[i] * (sums[labs(i - j)] + sums[i + j]);
                squares[j] = row[j] * row[j];
            }
            for (long base = 0; base < dim; base += ceps) {
                vec variance = dot(squares, variances + base, ceps) + (1 - 2 * scales[ceps + i] * row[i]) * spread[base + i];
                vec mean = base ? dot(row, means + base, ceps)
                                : IN(1 + i) + offset[i] + scales[i] * weighed(cosines + i * bands, lift, bands);
                vec precision = 1 / larger(variance, all(1e-6f));
                OUT(terms, base + i) = -0.5f * precision, OUT(terms, dim + base + i) = mean * precision;
                constant += mean * mean * precision - log_of(precision);
            }
        }
        OUT(terms, 2 * dim) = IN(0) - 0.5f * constant;
    }
    free(means);
    return 0;
}
