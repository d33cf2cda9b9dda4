"""The continuous-transition HMM: a code word every sample, at a cost that follows the runs (Clements et al.).

A run of m equal code words multiplies α by (AR)^m. The report diagonalises AR, which fails when two diagonal entries
meet. Here a run is cut into pieces of 1, 2, 4, … samples, whose matrices are squared ahead, in the log domain.
"""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics import _words
from stressasr_bin.arrays import Floats, Ints

_LEVELS = 12  # the longest piece has 2 ** (_LEVELS - 1) samples


class RunLengths(NamedTuple):
    first: int  # the code word of the first sample, which no transition precedes
    pieces: Ints  # the rest, each as code word × _LEVELS + log2 of its length
    weights: Floats  # of each piece in the statistics


def encode(codes: Ints, every: int = 0) -> RunLengths:
    """With `every`, the statistics take only one transition in that many, for all of them: algorithm 2."""
    rest = codes[1:].astype(np.int64)
    cuts = np.diff(rest, prepend=-1) != 0
    cuts[:: 1 << (_LEVELS - 1)] = True
    if every:
        cuts[::every] = cuts[1::every] = True
    starts = np.flatnonzero(cuts)
    run, level = np.nonzero(np.diff(starts, append=len(rest))[:, None] >> np.arange(_LEVELS) & 1)
    weights = np.where(starts[run] % every, 0.0, every) if every else np.ones(len(run))
    return RunLengths(int(codes[0]), rest[starts[run]] * _LEVELS + level, weights)


class Statistics(NamedTuple):
    log_likelihood: float
    transitions: Floats  # expected counts, from state to state
    emissions: Floats  # by state and code word


@dataclass(frozen=True)
class ContinuousTransitionHmm:
    """Starts in its first state and ends in its last."""

    transitions: Floats  # upper triangular
    emissions: Floats  # by state and code word; all positive

    @functools.cached_property
    def _powers(self) -> Floats:
        """The log of each piece's matrix."""
        with np.errstate(divide="ignore"):
            powers = [np.ascontiguousarray(np.log(self.transitions * self.emissions.T[:, None, :]))]
        while len(powers) < _LEVELS:
            powers.append(_words.square(powers[-1]))
        return np.stack(powers, axis=1).reshape(-1, *self.transitions.shape)

    def log_likelihood(self, runs: RunLengths) -> float:
        """Minus infinity if there are too few samples to reach the last state."""
        return _words.forward(self._powers, runs.pieces)[-1, -1] + np.log(self.emissions[0, runs.first])

    def statistics(self, tokens: Iterable[RunLengths]) -> Statistics:
        counts, firsts, total = np.zeros_like(self._powers), np.zeros_like(self.emissions), 0.0
        for runs in tokens:
            if (score := _words.count(self._powers, runs.pieces, runs.weights, counts)) > -np.inf:
                total += score + np.log(self.emissions[0, runs.first])
                firsts[0, runs.first] += 1
        powers = [self._powers[level::_LEVELS].copy() for level in range(_LEVELS)]
        steps = counts[_LEVELS - 1 :: _LEVELS].copy()
        for level in reversed(range(_LEVELS - 1)):
            steps = counts[level::_LEVELS] + _words.halve(steps, powers[level + 1], powers[level])
        return Statistics(total, steps.sum(axis=0), firsts + steps.sum(axis=1).T)
