# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Kalman filters on all-pole models in white noise. The innermost loops run across the filters, and so vectorise."""

import numpy as np

cdef enum:
    LANES = 8  # filters at a time
    MOST = 32  # the highest order


def innovations(const double[:, ::1] predictors, const double[::1] gains, double noise, const double[::1] signal):
    cdef Py_ssize_t count = predictors.shape[0], p = predictors.shape[1], first, used, t, i, j, m
    if not 0 < p <= min(MOST, signal.shape[0]) or gains.shape[0] != count:
        raise ValueError("the arrays do not fit")
    result = np.empty((2, signal.shape[0] - p, count))
    cdef double[:, :, ::1] out = result
    cdef double[MOST][MOST][LANES] cov  # the upper triangle
    cdef double[MOST][LANES] a, x, row
    cdef double[LANES] drive, head, corner, gain, variance, error
    for first in range(0, count, LANES):
        used = min(LANES, count - first)
        for m in range(LANES):
            drive[m] = gains[first + m % used]
            for i in range(p):
                a[i][m], x[i][m] = predictors[first + m % used, i], signal[p - 1 - i]
                for j in range(i, p):
                    cov[i][j][m] = noise * (i == j)
        for t in range(signal.shape[0] - p):
            # Φ is a companion matrix: all but the first row of ΦPΦ' is P moved down its diagonal.
            for m in range(LANES):
                head[m], corner[m] = 0, drive[m]
            for i in range(p):
                for m in range(LANES):
                    gain[m] = 0
                for j in range(i):
                    for m in range(LANES):
                        gain[m] += a[j][m] * cov[j][i][m]
                for j in range(i, p):
                    for m in range(LANES):
                        gain[m] += a[j][m] * cov[i][j][m]
                for m in range(LANES):
                    row[i][m] = gain[m]
                    head[m] += a[i][m] * x[i][m]
                    corner[m] += a[i][m] * gain[m]
            for m in range(LANES):
                variance[m], error[m] = corner[m] + noise, signal[p + t] - head[m]
            for i in range(p - 1, 0, -1):
                for m in range(LANES):
                    gain[m] = row[i - 1][m] / variance[m]
                    x[i][m] = x[i - 1][m] + gain[m] * error[m]
                for j in range(i, p):
                    for m in range(LANES):
                        cov[i][j][m] = cov[i - 1][j - 1][m] - gain[m] * row[j - 1][m]
            for m in range(LANES):
                gain[m] = noise / variance[m]
                x[0][m] = signal[p + t] - gain[m] * error[m]
                cov[0][0][m] = gain[m] * corner[m]
            for j in range(1, p):
                for m in range(LANES):
                    cov[0][j][m] = gain[m] * row[j - 1][m]
            for m in range(used):
                out[0, t, first + m], out[1, t, first + m] = error[m], variance[m]
    return result
