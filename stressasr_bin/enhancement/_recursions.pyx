# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Recursions over spectrograms, one frame a row."""

import numpy as np


def smooth_time(const float[:, ::1] x, float keep):
    result = np.empty_like(x)
    cdef float[:, ::1] y = result
    cdef Py_ssize_t count = x.shape[0], bins = x.shape[1], t, k
    cdef float step, total = 0
    for t in range(count):
        total = keep * total + 1  # the weight so far, so that the edge frames count no more than others
        step = 1 / total
        for k in range(bins):
            y[t, k] = (1 - step) * y[t - 1, k] + step * x[t, k] if t else x[t, k]
    for t in range(count - 2, -1, -1):
        for k in range(bins):
            y[t, k] = keep * y[t + 1, k] + (1 - keep) * y[t, k]
    return result


def smooth_frequency(const float[:, ::1] x, float keep):
    result = np.array(x)
    cdef float[:, ::1] y = result
    cdef Py_ssize_t count = x.shape[0], bins = x.shape[1], group, first, last, t, k
    cdef float step, total
    for group in range((count + 7) // 8):  # eight frames at a time, so that no step waits for the one before
        first, last, total = 8 * group, min(8 * group + 8, count), 1
        for k in range(1, bins):
            total = keep * total + 1
            step = 1 / total
            for t in range(first, last):
                y[t, k] = (1 - step) * y[t, k - 1] + step * y[t, k]
        for k in range(bins - 2, -1, -1):
            for t in range(first, last):
                y[t, k] = keep * y[t, k + 1] + (1 - keep) * y[t, k]
    return result


def decision_directed(const float[:, ::1] snr, float keep, bint backwards):
    result = np.empty_like(snr)
    cdef float[:, ::1] prior = result
    cdef float[::1] speech = np.zeros(snr.shape[1], np.float32)
    cdef Py_ssize_t count = snr.shape[0], i, t, k
    cdef float excess, value, gain, zero = 0, half = 0.5, one = 1, least = 1e-3
    for i in range(count):
        t = count - 1 - i if backwards else i
        for k in range(snr.shape[1]):
            excess = max(snr[t, k] - one, zero)
            value = max(keep * speech[k] + (one - keep) * excess, least)
            gain = value / (one + value)
            speech[k] = gain * (gain * snr[t, k] + half)
            prior[t, k] = value
    return result
