# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""PreFEst's MAP-EM for one frame. The innermost loops run across the envelopes, and so vectorise."""

import numpy as np

cdef enum:
    LANES = 8


cdef inline float dot(const float* a, const float* b, Py_ssize_t size) noexcept nogil:
    cdef float[LANES] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t block, i
    for block in range(size // LANES):
        for i in range(LANES):
            sums[i] += a[block * LANES + i] * b[block * LANES + i]
    for i in range(size - size % LANES, size):
        sums[0] += a[i] * b[i]
    return sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5] + sums[6] + sums[7]


def estimate(
    const float[::1] observed, const float[::1] noise, const int[::1] first, const int[::1] lowest,
    const float[:, ::1] peaks, const float[:, ::1] shapes, const float[:, ::1] expected,
    float weight_prior, float shape_prior, int iterations,
):
    cdef Py_ssize_t bands = observed.shape[0], width = peaks.shape[1], count = shapes.shape[1], f, h, m, x
    cdef Py_ssize_t pitches = expected.shape[0]
    fits = first.shape[0] == pitches + 1 and expected.shape[1] == count > 0 and noise.shape[0] == bands
    if not (fits and first[pitches] == lowest.shape[0] == peaks.shape[0] == shapes.shape[0]):
        raise ValueError("the arrays do not fit")
    if np.min(lowest) < 0 or np.max(lowest) + width > bands:
        raise ValueError("a harmonic leaves the axis")
    cdef float rest = 0.5 if np.any(noise) else 0, value
    weights = np.full((pitches, count), (1 - rest) / (pitches * count), np.float32)
    cdef float[:, ::1] w = weights, c = np.array(shapes)
    cdef float[::1] ratio = np.empty(bands, np.float32), support = np.empty(peaks.shape[0], np.float32)
    cdef float[::1] likeliest = np.empty(count, np.float32), scale = np.empty(count, np.float32)
    for iteration in range(iterations):
        for x in range(bands):
            ratio[x] = rest * noise[x] + 1e-9
        for f in range(pitches):
            for h in range(first[f], first[f + 1]):
                value = dot(&w[f, 0], &c[h, 0], count)
                for x in range(width):
                    ratio[lowest[h] + x] += value * peaks[h, x]
        for x in range(bands):
            ratio[x] = observed[x] / ratio[x]
        rest *= dot(&noise[0], &ratio[0], bands)
        for f in range(pitches):
            likeliest[:] = 0
            for h in range(first[f], first[f + 1]):
                value = support[h] = dot(&peaks[h, 0], &ratio[lowest[h]], width)
                for m in range(count):
                    likeliest[m] += value * c[h, m]
            for m in range(count):
                likeliest[m] *= w[f, m]
                scale[m] = 1 / (likeliest[m] + shape_prior)
            for h in range(first[f], first[f + 1] if iteration + 1 < iterations else 0):
                value = support[h]
                for m in range(count):
                    c[h, m] = (value * w[f, m] * c[h, m] + shape_prior * shapes[h, m]) * scale[m]
            for m in range(count):  # the floor keeps products clear of slow denormal numbers
                w[f, m] = (likeliest[m] + weight_prior * expected[f, m]) / (1 + weight_prior) + 1e-15
        rest /= 1 + weight_prior
    return weights
