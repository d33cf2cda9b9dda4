"""Mixtures of diagonal Gaussians, scored by one matrix product."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin.acoustics.base import AcousticModel, FrameScorer, Scorer
from stressasr_bin.acoustics.gmm import _gaussians
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.grammar.inventory import StateSet

_BLOCK = 512  # frames at a time, so that long utterances stay in the cache


def gaussian_terms(weights: Floats, means: Floats, variances: Floats) -> Floats:
    """For each Gaussian, the row whose product with [x², x, 1] is the log of its weighted density."""
    constant = np.log(weights) - 0.5 * (np.log(2 * np.pi * variances) + means * means / variances).sum(axis=1)
    return np.concatenate([-0.5 / variances, means / variances, constant[:, None]], axis=1, dtype=np.float32)


def score_into(scores: Floats, terms: Floats, expanded: Floats, first: Ints, columns: Ints) -> None:
    for start in range(0, len(scores), _BLOCK):
        rows = slice(start, start + _BLOCK)
        _gaussians.sum_mixtures(terms @ expanded[rows].T, first, columns, scores[rows], False)


@dataclass(frozen=True)
class Gmm(AcousticModel):
    """A row for each Gaussian. States may own different numbers of them, but each at least one."""

    state: Ints  # in rising order
    weights: Floats
    means: Floats
    variances: Floats

    @functools.cached_property
    def first(self) -> Ints:
        """State s owns Gaussians first[s]:first[s + 1]."""
        return np.searchsorted(self.state, np.arange(self.state[-1] + 2)).astype(np.int32)

    @functools.cached_property
    def every_state(self) -> Ints:
        return np.arange(len(self.first) - 1, dtype=np.int32)

    @functools.cached_property
    def centre(self) -> Floats:
        """Taken off the features before they are squared, or float32 would lose narrow Gaussians far from zero."""
        return self.means.mean(axis=0).astype(np.float32)

    @functools.cached_property
    def _terms(self) -> Floats:
        return gaussian_terms(self.weights, self.means.astype(np.float64) - self.centre, self.variances)

    def gaussians_of(self, states: Ints) -> tuple[Ints, Ints]:
        """Their rows, and where each state's begin among those."""
        return _gaussians.select(self.first, np.asarray(states, np.int32))

    def expand(self, feats: Floats) -> Floats:
        """Rows of [x², x, 1] about the centre, then rows of zeros up to a multiple of eight."""
        return _gaussians.expand(np.asarray(feats, np.float32) - self.centre)

    def score(self, feats: Floats, states: Ints | None = None) -> Floats:
        chosen, first = self.gaussians_of(self.every_state if states is None else states)
        scores = np.empty((len(feats), len(first) - 1), np.float32)
        score_into(scores, self._terms[chosen], self.expand(feats), first, np.arange(len(first) - 1, dtype=np.int32))
        return scores

    def scorers(self, feats: Floats) -> Sequence[Scorer]:
        return [FrameScorer(self, feats)]

    def shares(self, expanded: Floats, frames: int, states: Ints) -> tuple[Floats, Floats]:
        """The scores, and each Gaussian's share of its state: a row for each of `gaussians_of(states)`."""
        chosen, first = self.gaussians_of(states)
        parts, scores = self._terms[chosen] @ expanded.T, np.empty((frames, len(states)), np.float32)
        _gaussians.sum_mixtures(parts, first, np.arange(len(states), dtype=np.int32), scores, True)
        return scores, parts[:, :frames]

    def with_non_words(self, states: StateSet) -> "Gmm":
        """A copy for states that are numbered anew. Plain mixtures treat all states alike, and need no change."""
        return self

    def merged(self) -> "Gmm":
        """One Gaussian a state, with the mixture's mean and variance."""
        weights = (self.weights / np.add.reduceat(self.weights, self.first[:-1])[self.state])[:, None]
        means = np.add.reduceat(weights * self.means, self.first[:-1])
        spread = np.add.reduceat(weights * (self.variances + (self.means - means[self.state]) ** 2), self.first[:-1])
        return Gmm(self.every_state, np.ones(len(means), np.float32), means, spread)
