"""The course of features over a stretch of time, as a few time-warped cosine coefficients (Nossair, section 3.1)."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.options import Options, option

_BLOCK = 256  # stretches at a time


def warped_cosines(slope: Floats, count: int) -> Floats:
    """Rows of cos(iπ f) df, for the warping f from 0 to 1 that rises in proportion to `slope` at each point."""
    steps = slope / slope.sum()
    basis = np.cos(np.pi * np.outer(np.arange(count), np.cumsum(steps) - steps / 2)) * steps
    basis[1:] -= np.outer(basis[1:].sum(axis=1), steps)  # so that on a coarse grid too, a constant has only term 0
    return basis


@functools.lru_cache(maxsize=64)
def _time_basis(frames: int, count: int, beta: float) -> Floats:
    return warped_cosines(np.kaiser(frames, beta), count).astype(np.float32)


@dataclass(frozen=True)
class Expansion(Options):
    span: float = option(300.0, "Length of the stretch that is expanded, in ms; 0 is one frame.", low=0, high=5000)
    num_terms: int = option(5, "Cosine terms for each feature.", low=1, high=50)
    time_warp: float = option(8.0, "β of the Kaiser window that favours the middle; 0 for none.", low=0, high=50)

    def expand(self, feats: Floats, centres: Sequence[float] | Floats, period: float) -> Floats:
        """A row for each centre: term 0 of every feature, then term 1, and so on.

        Centres count in frames, which are `period` seconds apart. The first and last frames go on past the ends.
        """
        reach = round(self.span / 2000 / period)
        basis = _time_basis(2 * reach + 1, self.num_terms, self.time_warp)
        rows = np.rint(centres).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
        terms = np.empty((len(rows), self.num_terms, feats.shape[1]), np.float32)
        for first in range(0, len(rows), _BLOCK):
            terms[first : first + _BLOCK] = basis @ feats.take(rows[first : first + _BLOCK], axis=0, mode="clip")
        return terms.reshape(len(rows), self.num_terms * feats.shape[1])
