"""Linde, Buzo and Gray's clustering, and the distances that it can use. Under each, a cell's centroid is its mean."""

from collections.abc import Callable

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import lpc

Distance = Callable[[Floats, Floats], Floats]  # a row for each vector, a column for each centroid

_MOST_VECTORS = 500  # for each code word; more are thinned evenly
_MOST_ROUNDS = 30  # of Lloyd's iteration after each split
_LEAST_GAIN = 2e-3  # part of the distortion that a round must remove for another to follow


def euclidean(vectors: Floats, centroids: Floats) -> Floats:
    """Squared."""
    return np.square(vectors).sum(axis=1)[:, None] - 2 * vectors @ centroids.T + np.square(centroids).sum(axis=1)


def projection(vectors: Floats, centroids: Floats) -> Floats:
    """Mansour and Juang's |x| (1 - cos β), which forgives the shrinking of a cepstrum in white noise."""
    directions = centroids / np.maximum(np.linalg.norm(centroids, axis=1, keepdims=True), 1e-20)
    return np.linalg.norm(vectors, axis=1, keepdims=True) - vectors @ directions.T


def likelihood_ratio(vectors: Floats, centroids: Floats) -> Floats:
    """Itakura's ratio of residual energies, less 1. Both are `model_lags`."""
    order = centroids.shape[1] - 1
    filters = lpc.autocorrelation(lpc.levinson(centroids).polynomial, order)
    return vectors @ (filters * np.where(np.arange(order + 1), 2, 1)).T - 1


DISTANCES: dict[str, Distance] = {
    "euclidean": euclidean,
    "projection": projection,
    "likelihood-ratio": likelihood_ratio,
}


def model_lags(coefficients: Floats) -> Floats:
    """The autocorrelation of 1/A(z), from rows of a1…ap, by running Levinson's recursion down and up again."""
    a, steps = coefficients.astype(np.float64), []
    while a.shape[1]:
        k = np.clip(a[:, -1:], -0.9999, 0.9999)
        steps.append(k)
        a = (a[:, :-1] - k * a[:, -2::-1]) / (1 - k * k)
    error = 1 / np.prod([1 - k * k for k in steps], axis=0)
    lags = error
    for k in reversed(steps):
        lags = np.hstack([lags, -k * error - (a * lags[:, :0:-1]).sum(axis=1, keepdims=True)])
        a, error = np.hstack([a + k * a[:, ::-1], k]), error * (1 - k * k)
    return lags


def lbg(vectors: Floats, size: int, distance: Distance = euclidean) -> Floats:
    """Centroids, found by splitting the cells of most distortion until there are `size`. No random numbers."""
    vectors = vectors[:: -(-len(vectors) // (_MOST_VECTORS * size))].astype(np.float64)
    centroids = vectors.mean(axis=0, keepdims=True)
    while True:
        last = np.inf
        for _ in range(_MOST_ROUNDS):
            distances = distance(vectors, centroids)
            cells = distances.argmin(axis=1)
            errors = distances[np.arange(len(cells)), cells]
            counts = np.bincount(cells, minlength=len(centroids))
            sums = np.column_stack([np.bincount(cells, column, len(centroids)) for column in vectors.T])
            centroids = sums / np.maximum(counts, 1)[:, None]
            empty = np.flatnonzero(counts == 0)
            if len(empty):
                centroids[empty] = vectors[np.resize(np.argsort(-errors, kind="stable"), len(empty))]
            if errors.sum() >= last * (1 - _LEAST_GAIN):
                break
            last = errors.sum()
        if len(centroids) == size:
            return centroids
        worst = np.argsort(-np.bincount(cells, errors, len(centroids)), kind="stable")[: size - len(centroids)]
        # A step towards a member, unlike a step in any direction, keeps autocorrelations valid.
        outliers = vectors[[np.argmax(np.where(cells == cell, errors, -np.inf)) for cell in worst]]
        centroids = np.vstack([centroids, 0.99 * centroids[worst] + 0.01 * outliers])
