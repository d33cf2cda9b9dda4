"""Re-estimating Gaussian mixtures, and growing them as far as the data allows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from stressasr_bin.acoustics.base import AcousticModel
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.gmm.statistics import Statistics, accumulate
from stressasr_bin.acoustics.gmm.triphones import in_context
from stressasr_bin.acoustics.training import HmmsT, Sweep, Trainer
from stressasr_bin.arrays import Floats
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.options import option

_LEAST_FRAMES = 2.0  # a Gaussian with fewer has no variance, and is dropped unless it is its state's best
_SPLIT = 0.25  # standard deviations by which the halves of a split Gaussian move: enough to break their tie


@dataclass(frozen=True)
class GmmTrainer(Trainer):
    """Mixtures of diagonal Gaussians. Each state gets as many as its frames can support."""

    num_iters: int = option(14, "Iterations of Baum-Welch.", low=0, high=1000)
    max_gauss: int = option(32, "Most Gaussians in a state.", low=1, high=1024)
    frames_per_gauss: float = option(40.0, "Frames that a state needs for each Gaussian.", low=1)
    variance_prior: float = option(10.0, "Weight of the pooled variance in each Gaussian's, in frames.", low=0)
    variance_floor: float = option(0.6, "Least variance, as a part of the pooled one.", low=0.001, high=10)
    phone_context: bool = option(True, "End by giving a phone its own model between each pair of neighbours in a word.")

    def start(self, sweep: Sweep, frontend: FrontEnd | None) -> Gmm:
        count, frames = sweep.inventory.num_states, sum(len(batch.feats) for batch in sweep.batches)
        mean = sum(batch.feats.sum(axis=0, dtype=np.float64) for batch in sweep.batches) / frames
        spread = sum(np.square(batch.feats - mean).sum(axis=0) for batch in sweep.batches) / frames + 1e-8
        blank = Gmm(np.arange(count, dtype=np.int32), np.ones(count), *(np.tile(x, (count, 1)) for x in (mean, spread)))
        return self.update(blank, accumulate(blank, sweep, flat=True), sweep)

    def step(self, acoustics: AcousticModel, sweep: Sweep) -> Gmm:
        gmm = cast(Gmm, acoustics)
        gmm = self.update(gmm, accumulate(gmm, sweep), sweep)
        # The doublings are spread over the iterations, with the first few left to settle the alignment.
        doublings = int(np.ceil(np.log2(self.max_gauss)))
        due = min((doublings + 1) * sweep.iteration // self.num_iters, doublings)
        if sweep.iteration == self.num_iters:
            return gmm
        return _grown(gmm, np.clip(sweep.frames // self.frames_per_gauss, 1, min(2**due, self.max_gauss)))

    def refine(self, model: HmmsT, batches: Sequence[Batch]) -> HmmsT:
        return in_context(model, batches, self.frames_per_gauss) if self.phone_context else model

    def update(self, gmm: Gmm, statistics: Statistics, sweep: Sweep) -> Gmm:
        """The M step. Variances lean on the pooled variance of speech, which matters when takes are few."""
        counts, means, variances = statistics
        weights = counts * sweep.inventory.is_speech[gmm.state] + 1e-10
        pooled = weights @ variances / weights.sum()
        pooled = np.maximum(pooled, 1e-3 * np.var(means, axis=0) + 1e-8)
        own = ((counts + 1e-10) / (counts + 1e-10 + self.variance_prior))[:, None]
        smoothed = np.maximum(own * variances + (1 - own) * pooled, self.variance_floor * pooled)
        variances = np.where(counts[:, None] > 1e-3, smoothed, variances)
        kept = (counts >= _LEAST_FRAMES) | (counts == np.maximum.reduceat(counts, gmm.first[:-1])[gmm.state])
        state, counts = gmm.state[kept], counts[kept] + 1
        weights = counts / np.bincount(state, counts)[state]
        arrays = {"weights": weights, "means": means[kept], "variances": variances[kept]}
        return replace(gmm, state=state, **{name: array.astype(np.float32) for name, array in arrays.items()})


def _grown(gmm: Gmm, wanted: Floats) -> Gmm:
    """Split each state's heaviest Gaussians, each at most once, until it has the number wanted."""
    order = np.lexsort((-gmm.weights, gmm.state))
    rank = np.argsort(order) - gmm.first[gmm.state]
    split = rank < (wanted - np.diff(gmm.first))[gmm.state]
    rows = np.repeat(np.arange(len(split)), 1 + split)
    side = (np.where(np.diff(rows, prepend=-1) > 0, _SPLIT, -_SPLIT) * split[rows]).astype(np.float32)
    means = gmm.means[rows] + side[:, None] * np.sqrt(gmm.variances[rows])
    weights = np.where(split, gmm.weights / 2, gmm.weights)[rows]
    return replace(gmm, state=gmm.state[rows], weights=weights, means=means, variances=gmm.variances[rows])
