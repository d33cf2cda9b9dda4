# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Checked entries to the loops of `_gaussians.h`."""

import numpy as np

cdef extern from "_gaussians.h":
    enum:
        LANES
        MAX_BANDS
    void c_sum "sum_mixtures"(float*, long, const int*, const int*, long, float*, long, long, int)
    int c_compensate "compensate"(const float*, long, const int*, long, long, long, long, const float*, const float*,
                                  const float*, float, float*, float*, long)

SPARE = LANES


def expand(const float[:, :] feats):
    cdef Py_ssize_t count = feats.shape[0], dim = feats.shape[1], t, i
    result = np.zeros(((count + LANES - 1) // LANES * LANES, 2 * dim + 1), np.float32)
    cdef float[:, ::1] out = result
    for t in range(count):
        for i in range(dim):
            out[t, i], out[t, dim + i] = feats[t, i] * feats[t, i], feats[t, i]
        out[t, 2 * dim] = 1
    return result


def select(const int[::1] first, const int[::1] states):
    cdef Py_ssize_t s, g, n = 0
    for s in range(states.shape[0]):
        if not 0 <= states[s] < first.shape[0] - 1 or first[states[s] + 1] < first[states[s]]:
            raise ValueError("no such state")
        n += first[states[s] + 1] - first[states[s]]
    chosen, starts = np.empty(n, np.int32), np.zeros(states.shape[0] + 1, np.int32)
    cdef int[::1] out = chosen, start = starts
    n = 0
    for s in range(states.shape[0]):
        for g in range(first[states[s]], first[states[s] + 1]):
            out[n] = g
            n += 1
        start[s + 1] = n
    return chosen, starts


def sum_mixtures(float[:, ::1] parts, const int[::1] first, const int[::1] column, float[:, ::1] scores, bint share):
    cdef Py_ssize_t s, states = column.shape[0]
    if parts.shape[1] % LANES or parts.shape[1] < scores.shape[0] or first.shape[0] != states + 1:
        raise ValueError("the arrays do not fit")
    for s in range(states):
        if not (0 <= first[s] < first[s + 1] <= parts.shape[0] and 0 <= column[s] < scores.shape[1]):
            raise ValueError("the states do not fit")
    c_sum(&parts[0, 0], parts.shape[1], &first[0], &column[0], states, &scores[0, 0], scores.shape[0],
          scores.shape[1], share)


def compensate(const float[:, ::1] clean, const int[::1] chosen, const float[:, ::1] cosines, const float[::1] scales,
               const float[::1] scene, float sharpness):
    cdef Py_ssize_t ceps = scales.shape[0] // 2, bands = cosines.shape[1], count = chosen.shape[0], g
    cdef Py_ssize_t dim = (clean.shape[0] - 1 - bands) // 2
    if not 0 < ceps <= bands <= MAX_BANDS or dim < 1 or dim % ceps or scene.shape[0] != 2 * bands + ceps + dim:
        raise ValueError("the arrays do not fit")
    if cosines.shape[0] < 2 * ceps - 1:
        raise ValueError("the cosines do not fit")
    for g in range(count):
        if not 0 <= chosen[g] <= clean.shape[1] - LANES:
            raise ValueError("no such Gaussian")
    result = np.empty((2 * dim + 1 + bands, count + LANES), np.float32)
    cdef float[:, ::1] out = result
    if c_compensate(&clean[0, 0], clean.shape[1], &chosen[0], count, ceps, dim // ceps, bands, &cosines[0, 0],
                    &scales[0], &scene[0], sharpness, &out[0, 0], &out[2 * dim + 1, 0], count + LANES):
        raise MemoryError
    return result[: 2 * dim + 1, :count].T, result[2 * dim + 1 :, :count].T
