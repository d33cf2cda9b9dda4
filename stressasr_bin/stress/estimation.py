"""MLLR, MAP and multi-style training: Gaussians re-estimated from adaptation data, leaning on what they were."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.hmm.batches import Batch
from stressasr_bin.hmm.gmm import Gmm
from stressasr_bin.hmm.gmm_training import Statistics, accumulate
from stressasr_bin.hmm.inventory import Inventory
from stressasr_bin.hmm.model import Model, Voice
from stressasr_bin.hmm.training import Sweep
from stressasr_bin.hmm.tying import Ties, changed, map_weights
from stressasr_bin.options import option
from stressasr_bin.stress.adaptation import Group, Groups, Reestimator

MULTI_STYLE = "multi-style"


class Observed(NamedTuple):
    """What one alignment of the data shows."""

    gaussians: Statistics
    frames: Floats  # in each state
    exits: Floats


def gmm_of(voice: Voice) -> Gmm:
    return cast(Gmm, voice.acoustics)


def observe(inventory: Inventory, voice: Voice, batches: Sequence[Batch]) -> Observed:
    sweep = Sweep(inventory, batches, voice.stay)
    return Observed(accumulate(gmm_of(voice), sweep), sweep.frames, sweep.exits)


def iterate(
    inventory: Inventory, start: Voice, batches: Sequence[Batch], update: Callable[[Gmm, Statistics], Gmm], count: int
) -> Voice:
    """Align with the latest voice, and update the one at the start."""
    voice, ties = start, Ties.of(inventory)
    for _ in range(count):
        seen = observe(inventory, voice, batches)
        voice = Voice(update(gmm_of(start), seen.gaussians), ties.stay(start.stay, seen.frames, seen.exits))
    return voice


def regressors(gmm: Gmm, speech: Bools) -> Floats:
    """The means, standardised over speech, and a constant so large that a prior hardly holds the bias back."""
    means = gmm.means.astype(np.float64)
    scale = np.sqrt(gmm.variances[speech].mean(axis=0) + means[speech].var(axis=0))
    return np.column_stack([(means - means[speech].mean(axis=0)) / scale, np.full(len(means), 10.0)])


def mllr_means(gmm: Gmm, statistics: Statistics, speech: Bools, frames: float) -> Floats:
    """The means through the affine map of most likelihood, with a prior of so many `frames` that it is the identity.

    The Gaussians that `speech` does not mark neither shape the map nor go through it.
    """
    means, inputs = gmm.means, regressors(gmm, speech)
    precision = (statistics.counts * speech)[:, None] / gmm.variances
    ridge = frames * (1 / gmm.variances[speech]).mean(axis=0)[:, None, None] * np.eye(inputs.shape[1])
    normal = (inputs.T * precision.T[:, None, :]) @ inputs + ridge
    rows = np.linalg.solve(normal, ((precision * (statistics.means - means)).T @ inputs)[..., None])[..., 0]
    return means + speech[:, None] * (inputs @ rows.T)


def map_update(gmm: Gmm, statistics: Statistics, mean_frames: float, variance_frames: float) -> Gmm:
    """Each Gaussian as if it had already seen so many frames of its own."""
    counts = statistics.counts[:, None]
    means = (counts * statistics.means + mean_frames * gmm.means) / (counts + mean_frames)
    scatter = counts * (statistics.variances + (statistics.means - means) ** 2) + mean_frames * (gmm.means - means) ** 2
    variances = (scatter + variance_frames * gmm.variances) / (counts + variance_frames)
    return changed(gmm, weights=map_weights(gmm, statistics.counts), means=means, variances=variances)


@dataclass(frozen=True)
class Mllr(Reestimator):
    """Maximum likelihood linear regression: one affine map of all the means of speech, for each voice."""

    mllr_frames: float = option(100.0, "Weight of the identity in the map, in frames.", low=0.001)

    def regress(self, inventory: Inventory, start: Voice, batches: Sequence[Batch]) -> Voice:
        def update(gmm: Gmm, statistics: Statistics) -> Gmm:
            speech = gmm.state >= inventory.silence.stop
            return changed(gmm, means=mllr_means(gmm, statistics, speech, self.mllr_frames))

        return iterate(inventory, start, batches, update, self.num_iters)

    def voice(self, model: Model, batches: list[Batch]) -> Voice:
        return self.regress(model.inventory, model.voices[0], batches)


@dataclass(frozen=True)
class Map(Reestimator):
    """Maximum a posteriori estimates: each Gaussian moves as far as its own frames warrant."""

    mean_frames: float = option(10.0, "Weight of the old mean, in frames.", low=0.001)
    variance_frames: float = option(30.0, "Weight of the old variance, in frames.", low=1)

    def refine(self, inventory: Inventory, start: Voice, batches: Sequence[Batch]) -> Voice:
        def update(gmm: Gmm, statistics: Statistics) -> Gmm:
            return map_update(gmm, statistics, self.mean_frames, self.variance_frames)

        return iterate(inventory, start, batches, update, self.num_iters)

    def voice(self, model: Model, batches: list[Batch]) -> Voice:
        return self.refine(model.inventory, model.voices[0], batches)


@dataclass(frozen=True)
class MllrMap(Mllr, Map):
    """MLLR, then MAP from where that left the Gaussians."""

    def voice(self, model: Model, batches: list[Batch]) -> Voice:
        return self.refine(model.inventory, self.regress(model.inventory, model.voices[0], batches), batches)


@dataclass(frozen=True)
class MultiStyle(Map):
    """Multi-style training: one voice for all styles, in which the trained Gaussians stand for the neutral data."""

    def voices(self, model: Model, groups: Groups) -> Iterator[tuple[Group, Voice]]:
        yield Group(MULTI_STYLE), self.voice(model, [batch for batches in groups.values() for batch in batches])
