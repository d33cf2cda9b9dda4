# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The inner loops of the pitch, formant and closure trackers."""

import numpy as np

from libc.math cimport INFINITY, cos, fabs, log, sin, sqrt


cdef inline float _dot(const float* a, const float* b, Py_ssize_t length) noexcept nogil:
    cdef float[16] lanes  # separate sums, which the compiler turns into vector instructions
    cdef float total = 0
    cdef Py_ssize_t i, lane
    for lane in range(16):
        lanes[lane] = 0
    for i in range(length // 16):
        for lane in range(16):
            lanes[lane] += a[16 * i + lane] * b[16 * i + lane]
    for lane in range(4):
        total += (lanes[lane] + lanes[lane + 4]) + (lanes[lane + 8] + lanes[lane + 12])
    for i in range(length - length % 16, length):
        total += a[i] * b[i]
    return total


def correlogram(const float[::1] signal, Py_ssize_t count, Py_ssize_t shift, Py_ssize_t low, Py_ssize_t high):
    cdef Py_ssize_t span = 3 * shift, size = signal.shape[0], t, k, i, first
    if not (0 <= low <= high and shift > 0 and count > 0 and size >= (count + 2) * shift + high):
        raise ValueError("the lags and the rows do not fit the signal")
    result = np.empty((count, high - low + 1), np.float32)
    cdef float[:, ::1] out = result
    cdef float[:, ::1] thirds = np.zeros((3, high - low + 1), np.float32)  # each serves three rows
    cdef float[::1] scale = np.empty(size, np.float32)
    cdef double[::1] energy = np.zeros(size + 1)
    for i in range(size):
        energy[i + 1] = energy[i] + <double> signal[i] * signal[i]
    for i in range(size - span + 1):
        scale[i] = 1 / sqrt(energy[i + span] - energy[i] + 1e-3)
    for t in range(-2, count):
        for k in range(high - low + 1):
            first = t * shift + (high - low - k) // 2
            thirds[(t + 2) % 3, k] = _dot(&signal[first + 2 * shift], &signal[first + 2 * shift + low + k], shift)
            if t >= 0:
                out[t, k] = (thirds[0, k] + thirds[1, k] + thirds[2, k]) * scale[first] * scale[first + low + k]
    return result


def correlate(const float[:, :] frames, const long long[:, :] lags, Py_ssize_t span):
    cdef Py_ssize_t count = frames.shape[0], size = frames.shape[1], t, k, i, first, second, length
    if lags.shape[0] != count or span < 1:
        raise ValueError("expected a row of lags for each frame, and a positive span")
    result = np.zeros((count, lags.shape[1]))
    cdef double[:, ::1] out = result
    cdef float[::1] frame = np.empty(size, np.float32)
    cdef double[::1] energy = np.zeros(size + 1)
    cdef double product
    for t in range(count):
        for i in range(size):
            frame[i] = frames[t, i]
            energy[i + 1] = energy[i] + <double> frames[t, i] * frames[t, i]
        for k in range(lags.shape[1]):
            length = max(span, lags[t, k])
            if lags[t, k] < 0 or lags[t, k] > size - length:
                raise ValueError("a lag and its span do not fit the frame")
            first = (size - length - lags[t, k]) // 2
            second = first + lags[t, k]
            product = (energy[first + length] - energy[first]) * (energy[second + length] - energy[second])
            if product > 1e-12 * (1 + energy[size] * energy[size]):
                out[t, k] = _dot(&frame[first], &frame[second], length) / sqrt(product)
    return result


def cheapest_path(const double[:, ::1] costs, const double[:, :, ::1] places, const double[::1] stiffness):
    cdef Py_ssize_t count = costs.shape[0], states = costs.shape[1], t, now, before, d, source
    if places.shape[0] != count or places.shape[1] != states or stiffness.shape[0] != count or states < 1:
        raise ValueError("costs, places and stiffness do not agree in shape")
    result = np.zeros(count, np.int64)
    if count == 0:
        return result
    cdef long long[::1] path = result
    cdef int[:, ::1] back = np.zeros((count, states), np.intc)
    cdef double[:, ::1] total = np.empty((2, states))
    cdef double best, distance, cost
    total[0, :] = costs[0, :]
    with nogil:
        for t in range(1, count):
            for now in range(states):
                best, source = INFINITY, 0
                for before in range(states):
                    cost = total[(t - 1) % 2, before]
                    if cost >= best:
                        continue
                    distance = 0
                    for d in range(places.shape[2]):
                        distance += fabs(places[t, now, d] - places[t - 1, before, d])
                    cost += stiffness[t] * distance
                    if cost < best:
                        best, source = cost, before
                total[t % 2, now] = best + costs[t, now]
                back[t, now] = source
    path[count - 1] = np.argmin(total[(count - 1) % 2])
    for t in range(count - 1, 0, -1):
        path[t - 1] = back[t, path[t]]
    return result


def best_chain(const double[::1] times, const double[::1] rewards, const double[::1] periods, double stiffness):
    cdef Py_ssize_t count = times.shape[0], now, before, last = -1
    if rewards.shape[0] != count or periods.shape[0] != count:
        raise ValueError("expected a reward and a period for each time")
    cdef double[::1] total = np.empty(count)
    cdef long long[::1] back = np.empty(count, np.int64)
    cdef double ratio, score
    for now in range(count):
        total[now], back[now] = (0 if times[now] - times[0] < 1.5 * periods[now] else -INFINITY), -1
        for before in range(now - 1, -1, -1):
            ratio = (times[now] - times[before]) / periods[now]
            if ratio > 2 and total[now] > -INFINITY:
                break
            score = total[before] - stiffness * fabs(log(ratio))
            if ratio >= 0.5 and score > total[now]:
                total[now], back[now] = score, before
        total[now] += rewards[now]
        if times[count - 1] - times[now] < 1.5 * periods[now] and (last < 0 or total[now] > total[last]):
            last = now
    chain = []
    while last >= 0:
        chain.append(last)
        last = back[last]
    return np.array(chain[::-1], np.int64)


cdef bint _aberth_step(const double* a, double* x, double* y, Py_ssize_t order, Py_ssize_t i) noexcept nogil:
    """Move root i, which is x + iy, by Newton's step as the other roots repel it. True if it hardly moved."""
    cdef double px = 1, py = 0, dx = 0, dy = 0, sx = 0, sy = 0, u, v, scale
    cdef Py_ssize_t k
    for k in range(order):
        dx, dy = dx * x[i] - dy * y[i] + px, dx * y[i] + dy * x[i] + py
        px, py = px * x[i] - py * y[i] + a[k + 1], px * y[i] + py * x[i]
        u, v = x[i] - x[k], y[i] - y[k]
        scale = 1 / (u * u + v * v + 1e-200)
        sx, sy = sx + u * scale, sy - v * scale
    dx, dy = dx - (px * sx - py * sy), dy - (px * sy + py * sx)
    scale = 1 / (dx * dx + dy * dy + 1e-200)
    u, v = (px * dx + py * dy) * scale, (py * dx - px * dy) * scale
    x[i], y[i] = x[i] - u, y[i] - v
    return u * u + v * v < 1e-8


def follow_roots(const double[:, ::1] polynomials):
    cdef Py_ssize_t count = polynomials.shape[0], order = polynomials.shape[1] - 1, t, i, left
    if order < 1:
        raise ValueError("expected polynomials of order 1 or more")
    result = np.empty((2, count, order))
    cdef double[:, ::1] x = result[0], y = result[1]
    cdef unsigned char[::1] settled = np.empty(order, np.uint8)
    cdef bint warm = False
    with nogil:
        for t in range(count):
            for i in range(order):
                settled[i] = False
                if warm:  # a little off, or a conjugate pair could never become two real roots
                    x[t, i], y[t, i] = x[t - 1, i] + 0.002 * cos(i), y[t - 1, i] + 0.003
                else:
                    x[t, i], y[t, i] = 0.9 * cos(6.2832 * (i + 0.3) / order), 0.9 * sin(6.2832 * (i + 0.3) / order)
            left = order
            for _ in range(100):
                for i in range(order):
                    if not settled[i] and _aberth_step(&polynomials[t, 0], &x[t, 0], &y[t, 0], order, i):
                        settled[i], left = True, left - 1
                if left == 0:
                    break
            warm = left == 0
            for i in range(order):
                warm = warm and x[t, i] * x[t, i] + y[t, i] * y[t, i] > 0.01
    return result[0] + 1j * result[1]
