# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The recursions over a graph. `graph.py` describes the nodes; `trellis.py` is the interface."""

from libc.math cimport INFINITY, exp, log1p

import numpy as np


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double log_add(double a, double b) noexcept nogil:
    if a < b:
        a, b = b, a
    return a + log1p(exp(b - a)) if b > a - 30 else a


cdef class Network:
    """A graph with its transition weights. Index `size + k` of a row of scores is junction k."""

    cdef const int[::1] column, before, first_arc, source, label
    cdef const double[::1] weight, self_loop, leave
    cdef readonly Py_ssize_t size, junctions, width

    def __init__(self, column, before, first_arc, source, weight, label, self_loop, leave):
        self.size, self.junctions, self.width = len(column), len(first_arc) - 1, np.max(column) + 1
        nodes = self.size + self.junctions
        if not len(before) == len(label) == len(self_loop) == len(leave) == self.size or np.min(column) < 0:
            raise ValueError("the node arrays do not fit")
        if not len(source) == len(weight) == first_arc[self.junctions] or np.any(np.diff(first_arc, prepend=0) < 0):
            raise ValueError("the arc arrays do not fit")
        if any(np.any((links < 0) | (links >= nodes)) for links in (before, source)):
            raise ValueError("an arc leaves the graph")
        self.column, self.before, self.first_arc, self.source = column, before, first_arc, source
        self.weight, self.label, self.self_loop, self.leave = weight, label, self_loop, leave

    cdef check(self, Py_ssize_t width):
        if width < self.width:
            raise ValueError(f"scores have {width} columns, and the graph needs {self.width}")

    cdef void best_junctions(self, double* out, int* choice, double start) noexcept nogil:
        cdef Py_ssize_t k, a
        cdef double best, value
        cdef int origin
        out[self.size] = start
        for k in range(1, self.junctions):
            best, origin = -INFINITY, 0
            for a in range(self.first_arc[k], self.first_arc[k + 1]):
                value = out[self.source[a]] + self.weight[a]
                if value > best:
                    best, origin = value, self.source[a]
            out[self.size + k], choice[k] = best, origin

    cdef void advance(self, double* inside, double* out, const float* scores, unsigned char* moved) noexcept nogil:
        """One frame of Viterbi. Downwards, so that a node still sees the last frame's value of the node before it."""
        cdef const int* before = &self.before[0]
        cdef const int* column = &self.column[0]
        cdef const double* self_loop = &self.self_loop[0]
        cdef const double* leave = &self.leave[0]
        cdef double held, entering
        cdef Py_ssize_t e
        for e in range(self.size - 1, -1, -1):
            held, entering = inside[e] + self_loop[e], out[before[e]]
            moved[e] = entering > held
            held = larger(entering, held) + scores[column[e]]
            inside[e], out[e] = held, held + leave[e]

    def viterbi(self, const float[:, ::1] scores):
        self.check(scores.shape[1])
        cdef Py_ssize_t count = scores.shape[0], n = self.size, t, e
        cdef double[:, ::1] work = np.full((2, n + self.junctions), -INFINITY)
        cdef double* inside = &work[0, 0]
        cdef double* out = &work[1, 0]
        cdef unsigned char[:, ::1] moved = np.empty((count + 1, n), np.uint8)
        cdef int[:, ::1] choice = np.empty((count + 1, self.junctions), np.int32)
        self.best_junctions(out, &choice[0, 0], 0)
        for t in range(count):
            self.advance(inside, out, &scores[t, 0], &moved[t, 0])
            self.best_junctions(out, &choice[t + 1, 0], -INFINITY)
        e = n + self.junctions - 1
        cdef double total = out[e]
        nodes, entered = np.empty(count, np.int32), np.empty(count, np.bool_)
        cdef int[::1] path = nodes
        cdef unsigned char[::1] marks = entered.view(np.uint8)
        if total > -INFINITY:
            for t in range(count - 1, -1, -1):
                while e >= n:
                    e = choice[t + 1, e - n]
                path[t], marks[t] = e, moved[t, e]
                if moved[t, e]:
                    e = self.before[e]
        return total, nodes, entered

    def best_through(self, const float[:, ::1] scores):
        self.check(scores.shape[1])
        cdef Py_ssize_t count = scores.shape[0], n = self.size, last = n + self.junctions - 1, t, e, k, a
        cdef float[:, ::1] alpha = np.empty((count + 1, n), np.float32)
        cdef double[::1] level = np.empty(count + 1)  # taken off each row of alpha, to keep float32 precise
        cdef double[:, ::1] work = np.full((4, last + 1), -INFINITY)
        cdef double* out = &work[0, 0]
        cdef double* ahead = &work[1, 0]
        cdef double* best = &work[2, 0]
        cdef double* inside = &work[3, 0]
        cdef int[::1] choice = np.empty(self.junctions, np.int32)
        cdef unsigned char[::1] moved = np.empty(n, np.uint8)
        cdef const int* before = &self.before[0]
        cdef const double* self_loop = &self.self_loop[0]
        cdef const double* leave = &self.leave[0]
        cdef double base
        self.best_junctions(out, &choice[0], 0)
        for t in range(count):
            self.advance(inside, out, &scores[t, 0], &moved[0])
            self.best_junctions(out, &choice[0], -INFINITY)
            base = level[t] = inside[0] if inside[0] > -INFINITY else 0
            for e in range(n):
                alpha[t, e] = inside[e] - base
        for t in range(count - 1, -1, -1):  # as in forward_backward, with the best for the sum
            for e in range(last + 1):
                out[e] = -INFINITY
            out[last], base = 0 if t == count - 1 else -INFINITY, level[t]
            for e in range(n):
                out[before[e]] = larger(out[before[e]], ahead[e])
            for k in range(self.junctions - 1, 0, -1):
                for a in range(self.first_arc[k], self.first_arc[k + 1]):
                    out[self.source[a]] = larger(out[self.source[a]], out[n + k] + self.weight[a])
            for e in range(n):
                ahead[e] = larger(ahead[e] + self_loop[e], out[e] + leave[e])
                best[e] = larger(best[e], alpha[t, e] + base + ahead[e])
            for e in range(n):
                ahead[e] += scores[t, self.column[e]]
        result = np.full(scores.shape[1], -INFINITY)
        cdef double[::1] through = result
        for e in range(n):
            through[self.column[e]] = max(through[self.column[e]], best[e])
        return result

    def viterbi_with_durations(self, const float[:, ::1] scores, const double[:, ::1] durations):
        self.check(scores.shape[1])
        self.check(durations.shape[0])
        cdef Py_ssize_t count = scores.shape[0], n = self.size, longest = durations.shape[1], t, e, d, c
        if longest < 1:
            raise ValueError("the duration table is empty")
        # start[e, t % longest]: the score on entering e at frame t, less the state's running sum before t.
        cdef double[:, ::1] start = np.full((n, longest), -INFINITY)
        cdef double[::1] running = np.zeros(scores.shape[1]), tail = np.full(n, -INFINITY)
        cdef double[::1] out = np.full(n + self.junctions, -INFINITY)
        cdef int[::1] tail_length = np.zeros(n, np.int32)
        cdef int[:, ::1] length = np.empty((count + 1, n), np.int32)
        cdef int[:, ::1] choice = np.empty((count + 1, self.junctions), np.int32)
        cdef double best, value
        cdef Py_ssize_t slot, chosen, now
        self.best_junctions(&out[0], &choice[0, 0], 0)
        for t in range(count):
            now = t % longest
            for e in range(n - 1, -1, -1):
                c = self.column[e]
                # A visit that has outgrown the table goes on at the cost of the self-loop.
                value = start[e, now] + durations[c, longest - 1]
                if value > tail[e]:
                    tail[e], tail_length[e] = value, longest
                tail[e] += self.self_loop[e]
                tail_length[e] += 1
                start[e, now] = out[self.before[e]] - running[c]
                best, chosen, slot = tail[e], tail_length[e], now
                for d in range(longest):
                    value = start[e, slot] + durations[c, d]
                    if value > best:
                        best, chosen = value, d + 1
                    slot = slot - 1 if slot else longest - 1
                out[e], length[t, e] = best + running[c] + scores[t, c], chosen
            for c in range(scores.shape[1]):
                running[c] += scores[t, c]
            self.best_junctions(&out[0], &choice[t + 1, 0], -INFINITY)
        e, t = n + self.junctions - 1, count
        cdef double total = out[e]
        nodes, entered = np.empty(count, np.int32), np.zeros(count, np.bool_)
        while t > 0 and total > -INFINITY:
            while e >= n:
                e = choice[t, e - n]
            d = length[t - 1, e]
            nodes[t - d : t], entered[t - d] = e, True
            e, t = self.before[e], t - d
        return total, nodes, entered

    cdef void sum_junctions(self, double* out, double start) noexcept nogil:
        cdef Py_ssize_t k, a
        out[self.size] = start
        for k in range(1, self.junctions):
            out[self.size + k] = -INFINITY
            for a in range(self.first_arc[k], self.first_arc[k + 1]):
                out[self.size + k] = log_add(out[self.size + k], out[self.source[a]] + self.weight[a])

    def forward_backward(self, const float[:, ::1] scores, const long long[::1] offsets):
        self.check(scores.shape[1])
        lengths = np.diff(offsets)
        if offsets[0] != 0 or offsets[len(lengths)] != scores.shape[0] or lengths.min() < 0:
            raise ValueError("the offsets do not fit")
        cdef Py_ssize_t n = self.size, last = n + self.junctions - 1, u, t, e, k, a, count, base
        occupancy = np.zeros((scores.shape[0], scores.shape[1]), np.float32)
        exits, totals = np.zeros(scores.shape[1]), np.empty(len(lengths))
        cdef float[:, ::1] gamma = occupancy
        cdef double[::1] left = exits, likelihood = totals
        cdef double[:, ::1] alpha = np.empty((lengths.max() + 1, n))
        cdef double[::1] out = np.empty(last + 1), ahead = np.empty(n)
        cdef double total, beta
        for u in range(offsets.shape[0] - 1):
            base, count = offsets[u], offsets[u + 1] - offsets[u]
            alpha[0, :] = -INFINITY
            out[:] = -INFINITY
            self.sum_junctions(&out[0], 0)
            for t in range(count):
                for e in range(n - 1, -1, -1):
                    alpha[t + 1, e] = log_add(alpha[t, e] + self.self_loop[e], out[self.before[e]])
                    alpha[t + 1, e] += scores[base + t, self.column[e]]
                    out[e] = alpha[t + 1, e] + self.leave[e]
                self.sum_junctions(&out[0], -INFINITY)
            total = likelihood[u] = out[last]
            if not total > -INFINITY:
                continue
            # Backwards, out[i] is the score of the rest once node i is left; ahead[e] of the rest from inside e.
            ahead[:] = -INFINITY
            for t in range(count - 1, -1, -1):
                out[:] = -INFINITY
                if t == count - 1:
                    out[last] = 0
                for e in range(n):
                    out[self.before[e]] = log_add(out[self.before[e]], ahead[e])
                for k in range(self.junctions - 1, 0, -1):
                    for a in range(self.first_arc[k], self.first_arc[k + 1]):
                        out[self.source[a]] = log_add(out[self.source[a]], out[n + k] + self.weight[a])
                for e in range(n):
                    beta = log_add(ahead[e] + self.self_loop[e], out[e] + self.leave[e])
                    if alpha[t + 1, e] + beta - total > -20:
                        gamma[base + t, self.column[e]] += exp(alpha[t + 1, e] + beta - total)
                        left[self.column[e]] += exp(alpha[t + 1, e] + out[e] + self.leave[e] - total)
                        ahead[e] = beta + scores[base + t, self.column[e]]
                    else:  # nothing that passes through here matters
                        ahead[e] = -INFINITY
        return totals, occupancy, exits
