#include "dsp.h"

void ssr_fft_init(Fft *fft, Pool *pool, int size, int period) {
    fft->size = size;
    TAKE(pool, fft->cosines, size), TAKE(pool, fft->sines, size), TAKE(pool, fft->window, size);
    TAKE(pool, fft->data, size), TAKE(pool, fft->spare, size);
    for (int i = 0; i < size && !pool->has_failed; i++) {
        fft->cosines[i] = (float)cos(2 * PI * i / size);
        fft->sines[i] = (float)-sin(2 * PI * i / size);
        fft->window[i] = (float)(0.5 - 0.5 * cos(2 * PI * i / period));
    }
}

void ssr_fft_load(Fft *fft, int slot, const float *samples, float offset) {
    if (!slot) ZERO(fft->data, fft->size);
    for (int i = 0; i < fft->size; i++)
        (slot % 2 ? fft->data[i].im : fft->data[i].re)[slot / 2] = (samples[i] - offset) * fft->window[i];
}

static inline void turn(Lanes *restrict out, const Lanes *restrict in, float cosine, float sine) {
    for (int l = 0; l < LANES; l++) {
        out->re[l] = in->re[l] * cosine - in->im[l] * sine;
        out->im[l] = in->re[l] * sine + in->im[l] * cosine;
    }
}

static void four_points(const Fft *fft, const Lanes *restrict in, int apart, Lanes *restrict out, int stride,
                        int angle) {
    const Lanes *a = in, *b = a + apart, *c = b + apart, *d = c + apart;
    Lanes sums[3];
    for (int l = 0; l < LANES; l++) {
        float even_re = a->re[l] + c->re[l], even_im = a->im[l] + c->im[l];
        float odd_re = b->re[l] + d->re[l], odd_im = b->im[l] + d->im[l];
        float first_re = a->re[l] - c->re[l], first_im = a->im[l] - c->im[l];
        float second_re = b->im[l] - d->im[l], second_im = d->re[l] - b->re[l];
        out->re[l] = even_re + odd_re, out->im[l] = even_im + odd_im;
        sums[0].re[l] = first_re + second_re, sums[0].im[l] = first_im + second_im;
        sums[1].re[l] = even_re - odd_re, sums[1].im[l] = even_im - odd_im;
        sums[2].re[l] = first_re - second_re, sums[2].im[l] = first_im - second_im;
    }
    for (int k = 1; k < 4; k++) turn(out + k * stride, sums + k - 1, fft->cosines[k * angle], fft->sines[k * angle]);
}

static void two_points(const Fft *fft, const Lanes *restrict in, int apart, Lanes *restrict out, int stride,
                       int angle) {
    Lanes difference;
    for (int l = 0; l < LANES; l++) {
        out->re[l] = in->re[l] + in[apart].re[l], out->im[l] = in->im[l] + in[apart].im[l];
        difference.re[l] = in->re[l] - in[apart].re[l], difference.im[l] = in->im[l] - in[apart].im[l];
    }
    turn(out + stride, &difference, fft->cosines[angle], fft->sines[angle]);
}

/* A direct transform. Points j and -j share a cosine, and so do outputs k and -k. */
static void odd_points(const Fft *fft, const Lanes *restrict in, int apart, Lanes *restrict out, int stride, int angle,
                       int radix) {
    Lanes total = *in;
    for (int j = 1; j < radix; j++)
        for (int l = 0; l < LANES; l++) total.re[l] += in[j * apart].re[l], total.im[l] += in[j * apart].im[l];
    *out = total;
    for (int k = 1; 2 * k < radix; k++) {
        Lanes even = *in, odd = {{0}, {0}}, up, down;
        for (int j = 1, phase = 0; 2 * j < radix; j++) {
            phase += k * apart - (phase + k * apart >= fft->size ? fft->size : 0);
            const Lanes *a = in + j * apart, *b = in + (radix - j) * apart;
            float cosine = fft->cosines[phase], sine = fft->sines[phase];
            for (int l = 0; l < LANES; l++) {
                even.re[l] += (a->re[l] + b->re[l]) * cosine, even.im[l] += (a->im[l] + b->im[l]) * cosine;
                odd.re[l] += (b->im[l] - a->im[l]) * sine, odd.im[l] += (a->re[l] - b->re[l]) * sine;
            }
        }
        for (int l = 0; l < LANES; l++) {
            up.re[l] = even.re[l] + odd.re[l], up.im[l] = even.im[l] + odd.im[l];
            down.re[l] = even.re[l] - odd.re[l], down.im[l] = even.im[l] - odd.im[l];
        }
        turn(out + k * stride, &up, fft->cosines[k * angle], fft->sines[k * angle]);
        turn(out + (radix - k) * stride, &down, fft->cosines[(radix - k) * angle], fft->sines[(radix - k) * angle]);
    }
}

/* Stockham's form, which needs no reordering: each pass takes one factor off the size. */
WIDE static void transform(Fft *fft) {
    for (int left = fft->size, stride = 1; left > 1;) {
        int radix = left % 4 ? 2 : 4;
        while (left % radix) radix++;
        left /= radix;
        for (int p = 0; p < left; p++)
            for (int q = 0; q < stride; q++) {
                const Lanes *in = fft->data + stride * p + q;
                Lanes *out = fft->spare + stride * radix * p + q;
                if (radix == 4) four_points(fft, in, stride * left, out, stride, p * stride);
                else if (radix == 2) two_points(fft, in, stride * left, out, stride, p * stride);
                else if (radix == 5) odd_points(fft, in, stride * left, out, stride, p * stride, 5); /* unrolled */
                else odd_points(fft, in, stride * left, out, stride, p * stride, radix);
            }
        Lanes *done = fft->spare;
        fft->spare = fft->data, fft->data = done;
        stride *= radix;
    }
}

void ssr_fft_run(Fft *fft) {
    transform(fft);
}

static float mirrored(const float *samples, int count, int distance) {
    int period = MAX(2 * count - 2, 1), place = distance % period;
    return samples[place < count ? place : period - place];
}

void ssr_reflect(float *samples, int count, int margin, int more) {
    for (int i = 1; i <= margin; i++) samples[-i] = mirrored(samples, count, i);
    for (int i = count; i < count + more; i++) samples[i] = mirrored(samples, count, i);
}
