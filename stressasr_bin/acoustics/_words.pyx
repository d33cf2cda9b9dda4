# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The searches of whole words: products of upper triangular matrices in the log domain, and DP matching."""

from libc.math cimport INFINITY, exp, log

import numpy as np

cdef double NEGLIGIBLE = -45


cdef inline double log_dot(const double* a, const double* b, Py_ssize_t step, Py_ssize_t size) noexcept nogil:
    cdef double top = -INFINITY, total = 0, value
    cdef Py_ssize_t i
    for i in range(size):
        top = max(top, a[i] + b[i * step])
    if top == -INFINITY:
        return top
    for i in range(size):
        value = a[i] + b[i * step] - top
        if value > NEGLIGIBLE:
            total += exp(value) if value else 1
    return top + log(total) if total > 1 else top


def square(const double[:, :, ::1] matrices):
    cdef Py_ssize_t n = matrices.shape[1], c, i, j
    result = np.full(np.shape(matrices), -INFINITY)
    cdef double[:, :, ::1] out = result
    for c in range(matrices.shape[0]):
        for i in range(n):
            for j in range(i, n):
                out[c, i, j] = log_dot(&matrices[c, i, i], &matrices[c, i, j], n, j - i + 1)
    return result


def halve(const double[:, :, ::1] counts, const double[:, :, ::1] squares, const double[:, :, ::1] matrices):
    cdef Py_ssize_t n = matrices.shape[1], c, i, j, k
    if not np.shape(counts) == np.shape(squares) == np.shape(matrices):
        raise ValueError("the arrays do not fit")
    result = np.zeros(np.shape(counts))
    cdef double[:, :, ::1] out = result
    cdef double share
    for c in range(matrices.shape[0]):
        for i in range(n):
            for j in range(i, n):
                for k in range(i, j + 1 if counts[c, i, j] > 0 else 0):
                    share = counts[c, i, j] * exp(matrices[c, i, k] + matrices[c, k, j] - squares[c, i, j])
                    out[c, i, k] += share
                    out[c, k, j] += share
    return result


def forward(const double[:, :, ::1] matrices, const long long[::1] pieces):
    cdef Py_ssize_t n = matrices.shape[1], t, j
    if len(pieces) and not 0 <= np.min(pieces) <= np.max(pieces) < matrices.shape[0]:
        raise ValueError("a piece has no matrix")
    result = np.full((pieces.shape[0] + 1, n), -INFINITY)
    cdef double[:, ::1] alpha = result
    alpha[0, 0] = 0
    for t in range(pieces.shape[0]):
        for j in range(n):
            alpha[t + 1, j] = log_dot(&alpha[t, 0], &matrices[pieces[t], 0, j], n, j + 1)
    return result


def count(const double[:, :, ::1] matrices, const long long[::1] pieces, const double[::1] weights,
          double[:, :, ::1] counts):
    if np.shape(counts) != np.shape(matrices) or len(weights) != len(pieces):
        raise ValueError("the arrays do not fit")
    cdef const double[:, ::1] alpha = forward(matrices, pieces)
    cdef Py_ssize_t n = matrices.shape[1], t, i, j
    cdef double total = alpha[pieces.shape[0], n - 1], value
    cdef double[::1] beta = np.full(n, -INFINITY)
    beta[n - 1] = 0
    for t in range(pieces.shape[0] - 1 if total > -INFINITY else -1, -1, -1):
        for i in range(n):  # upwards, so that the later entries of beta are still the old ones
            for j in range(i, n if weights[t] else 0):
                value = alpha[t, i] + matrices[pieces[t], i, j] + beta[j] - total
                if value > NEGLIGIBLE:
                    counts[pieces[t], i, j] += weights[t] * exp(value)
            beta[i] = log_dot(&beta[i], &matrices[pieces[t], i, i], 1, n - i)
    return total


def match(const double[:, :] gains):
    cdef Py_ssize_t rows = gains.shape[0], columns = gains.shape[1], t, j
    cdef double[::1] best = np.full(columns + 1, -INFINITY)
    cdef double diagonal, above
    for t in range(rows):
        diagonal = -INFINITY if t else 0
        for j in range(columns):
            above = best[j + 1]
            best[j + 1] = max(diagonal + gains[t, j], above, best[j]) + gains[t, j]
            diagonal = above
    return best[columns] / (rows + columns)
