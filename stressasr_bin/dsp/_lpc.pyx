# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The recursions of linear prediction, one frame a row."""

import numpy as np

from libc.math cimport copysign, fabs, sqrt


def autocorrelation(const double[:, ::1] frames, Py_ssize_t order):
    result = np.zeros((frames.shape[0], order + 1))
    cdef double[:, ::1] r = result
    cdef double[8] lanes  # separate sums, which the compiler may keep in registers
    cdef const double* x
    cdef Py_ssize_t t, lag, i, k, n
    for t in range(frames.shape[0]):
        for lag in range(min(order + 1, frames.shape[1])):
            x, n = &frames[t, 0], frames.shape[1] - lag
            for k in range(8):
                lanes[k] = 0
            for i in range(n // 8):
                for k in range(8):
                    lanes[k] += x[8 * i + k] * x[8 * i + k + lag]
            for i in range(n - n % 8, n):
                lanes[0] += x[i] * x[i + lag]
            for k in range(8):
                r[t, lag] += lanes[k]
    return result


def levinson(const double[:, ::1] r):
    cdef Py_ssize_t count = r.shape[0], order = r.shape[1] - 1, t, m, i
    if order < 0:
        raise ValueError("there is no lag 0")
    result = np.zeros((count, order + 1)), np.zeros((count, order)), np.zeros(count)
    cdef double[:, ::1] a = result[0], reflection = result[1]
    cdef double[::1] error = result[2]
    cdef double e, k, low, high
    for t in range(count):
        a[t, 0], e = 1, max(r[t, 0], 0)
        for m in range(1, order + 1):
            if e <= 1e-13 * r[t, 0] or e <= 1e-300:
                break
            k = 0
            for i in range(m):
                k -= a[t, i] * r[t, m - i]
            k /= e
            if not fabs(k) < 1:
                break
            for i in range(m // 2 + 1):
                low, high = a[t, i], a[t, m - i]
                a[t, i], a[t, m - i] = low + k * high, high + k * low
            reflection[t, m - 1] = k
            e *= 1 - k * k
        error[t] = e
    return result


cdef inline double laguerre_step(const double* c, Py_ssize_t n, double x) noexcept nogil:
    """Towards a root of the Chebyshev series c[0..n], whose value and derivatives come from Clenshaw's recurrence."""
    cdef double b1 = 0, b2 = 0, d1 = 0, d2 = 0, s1 = 0, s2 = 0, value, slope, bend, below
    cdef Py_ssize_t k
    for k in range(n, 0, -1):
        s1, s2 = 2 * x * s1 + (4 * d1 - s2), s1
        d1, d2 = 2 * x * d1 + (2 * b1 - d2), d1
        b1, b2 = 2 * x * b1 + (c[k] - b2), b1
    value, slope, bend = c[0] + x * b1 - b2, b1 + x * d1 - d2, 2 * d1 + x * s1 - s2
    below = slope + copysign(sqrt(max((n - 1) * ((n - 1) * slope * slope - n * value * bend), 0)), slope)
    return n * value / below if below != 0 else 0


def chebyshev_roots(const double[:, ::1] series):
    """Laguerre's method from above cannot miss a root when all are real, however close they lie; a grid can."""
    cdef Py_ssize_t degree = series.shape[1] - 1, t, n, k
    result = np.empty((series.shape[0], degree))
    cdef double[:, ::1] roots = result
    cdef double[::1] c = np.empty(degree + 1)
    cdef double x, step, b1, b2
    for t in range(series.shape[0]):
        for k in range(degree + 1):
            c[k] = series[t, k]
        x = 1
        for n in range(degree, 0, -1):
            for k in range(60):
                step = laguerre_step(&c[0], n, x)
                x -= step
                if fabs(step) < 1e-9 or n < 3:
                    break
            roots[t, degree - n] = x if degree < 10 else x - laguerre_step(&series[t, 0], degree, x)
            b1, b2 = 0, 0  # Clenshaw's terms at a root are the series divided by that root's factor
            for k in range(n, 0, -1):
                b1, b2 = 2 * x * b1 + c[k] - b2, b1
                c[k] = b2
            c[0] = b1 / 2
    return result


def expand(const double[:, ::1] cosines):
    """Multiply out the factors 1 - 2c/z + 1/z², from both ends in turn, which keeps the partial products small."""
    cdef Py_ssize_t n = cosines.shape[1], t, j, k
    result = np.zeros((cosines.shape[0], 2 * n + 1))
    cdef double[:, ::1] p = result
    cdef double middle
    for t in range(cosines.shape[0]):
        p[t, 0] = 1
        for j in range(n):
            middle = -2 * cosines[t, n - 1 - j // 2 if j % 2 else j // 2]
            for k in range(2 * j + 2, 1, -1):
                p[t, k] += middle * p[t, k - 1] + p[t, k - 2]
            p[t, 1] += middle
    return result
