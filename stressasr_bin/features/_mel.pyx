# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Kaldi's treatment of each frame before and after the FFT, in one pass over memory."""

import numpy as np


cdef inline float total(const float* x, Py_ssize_t n, bint squared) noexcept nogil:
    cdef float[8] lanes  # separate sums, which the compiler may keep in one register
    cdef Py_ssize_t i, k
    cdef float result = 0
    for k in range(8):
        lanes[k] = 0
    for i in range(n // 8):
        for k in range(8):
            lanes[k] += x[8 * i + k] * x[8 * i + k] if squared else x[8 * i + k]
    for i in range(n - n % 8, n):
        result += x[i] * x[i] if squared else x[i]
    for k in range(8):
        result += lanes[k]
    return result


def cut(const float[::1] signal, Py_ssize_t shift, const float[::1] window, Py_ssize_t size, float[::1] energy,
        const float[:, ::1] noise, float dither, bint remove_dc, float emphasis, bint raw_energy):
    cdef Py_ssize_t count = energy.shape[0], n = window.shape[0], t, i
    if (count - 1) * shift + n > signal.shape[0] or size < n or n < 1:
        raise ValueError("the frames do not fit")
    if noise is not None and (noise.shape[0] < count or noise.shape[1] != n):
        raise ValueError("the noise does not fit")
    result = np.zeros((count + 1, size), np.float32)
    cdef float[:, ::1] frames = result
    cdef float* x = &frames[count, 0]
    cdef float* y
    cdef const float* source
    cdef float mean
    for t in range(count):
        source, y = &signal[t * shift], &frames[t, 0]
        mean = total(source, n, False) / n if remove_dc else 0
        for i in range(n):
            x[i] = source[i] - mean
        if noise is not None:
            mean = total(&noise[t, 0], n, False) / n if remove_dc else 0
            for i in range(n):
                x[i] += dither * (noise[t, i] - mean)
        y[0] = (x[0] - emphasis * x[0]) * window[0]
        for i in range(1, n):
            y[i] = (x[i] - emphasis * x[i - 1]) * window[i]
        energy[t] = total(x if raw_energy else y, n, True)
    return result[:count]


def power(const float[:, ::1] pairs):
    cdef Py_ssize_t t, i
    result = np.empty((pairs.shape[0], pairs.shape[1] // 2), np.float32)
    cdef float[:, ::1] out = result
    for t in range(out.shape[0]):
        for i in range(out.shape[1]):
            out[t, i] = pairs[t, 2 * i] * pairs[t, 2 * i] + pairs[t, 2 * i + 1] * pairs[t, 2 * i + 1]
    return result
