"""MLLR, MAP and multi-style training: Gaussians re-estimated from adaptation data, leaning on what they were."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.gmm.statistics import Statistics, accumulate
from stressasr_bin.acoustics.gmm.tying import Priors, Ties, changed, tied_update
from stressasr_bin.acoustics.training import Sweep
from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.options import option
from stressasr_bin.recognition.model import Model
from stressasr_bin.renaming import formerly
from stressasr_bin.stress.adaptation import Group, Groups, Reestimator

MULTI_STYLE = "multi-style"
_CAUTION = 4  # the priors grow by this power of the inverse of the share of phone states that are heard
_LOUD_SILENCE = 20.0  # log likelihood a frame that a non-word state loses on a loud frame


class Observed(NamedTuple):
    """What one alignment of the data shows."""

    gaussians: Statistics
    frames: Floats  # in each state
    exits: Floats


@formerly(hmm_set="voice")
def gmm_of(hmm_set: HmmSet) -> Gmm:
    return cast(Gmm, hmm_set.acoustics)


class _FirstSweep(Sweep):
    """Keeps silence off the loud frames. Its broad Gaussians would take those that no phone fits yet."""

    def occupancy(self, batch: Batch, scores: Floats) -> Floats:
        speech = self.inventory.is_speech[batch.states]
        scores[np.ix_(speech[batch.guess], ~speech)] -= _LOUD_SILENCE
        return super().occupancy(batch, scores)


@formerly(hmm_set="voice")
def observe(inventory: Inventory, hmm_set: HmmSet, batches: Sequence[Batch], first: bool) -> Observed:
    """`first` says that the HMM set has yet to be fitted to this data."""
    sweep = (_FirstSweep if first else Sweep)(inventory, batches, hmm_set.self_loop_probs)
    return Observed(accumulate(gmm_of(hmm_set), sweep), sweep.frames, sweep.exits)


def iterate(
    inventory: Inventory, start: HmmSet, batches: Sequence[Batch], update: Callable[[Gmm, Statistics], Gmm], count: int
) -> HmmSet:
    """Align with the latest HMM set, and update the one at the start."""
    hmm_set, ties = start, Ties.of(inventory)
    for _ in range(count):
        seen = observe(inventory, hmm_set, batches, hmm_set is start)
        hmm_set = HmmSet(
            update(gmm_of(start), seen.gaussians), ties.self_loop_probs(start.self_loop_probs, seen.frames, seen.exits)
        )
    return hmm_set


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


@dataclass(frozen=True)
class Mllr(Reestimator):
    """Maximum likelihood linear regression: one affine map of all the means of speech, for each voice."""

    mllr_frames: float = option(100.0, "Weight of the identity in the map, in frames.", low=0.001)

    def regress(self, inventory: Inventory, start: HmmSet, batches: Sequence[Batch]) -> HmmSet:
        def update(gmm: Gmm, statistics: Statistics) -> Gmm:
            speech = inventory.is_speech[gmm.state]
            return changed(gmm, means=mllr_means(gmm, statistics, speech, self.mllr_frames))

        return iterate(inventory, start, batches, update, self.num_iters)

    def hmm_set(self, model: Model, batches: list[Batch]) -> HmmSet:
        return self.regress(model.inventory, model.hmm_sets[0], batches)


@dataclass(frozen=True)
class Map(Reestimator):
    """Maximum a posteriori estimates: each phone state, diphone and Gaussian moves as far as its frames warrant."""

    state_frames: float = option(10.0, "Weight of no change in a phone state's mean, in frames.", low=0.001)
    mean_frames: float = option(50.0, "The same for a diphone's mean, and for a Gaussian's own.", low=0.001, high=1e9)
    variance_frames: float = option(50.0, "Weight of a phone state's old variance, in frames.", low=1, high=1e9)

    def refine(
        self, inventory: Inventory, start: HmmSet, batches: Sequence[Batch], basis: Floats | None = None
    ) -> HmmSet:
        ties = Ties.of(inventory)
        # Words that fit the voice closely would draw in those that were not adapted, so a part is adapted less.
        heard = np.unique(ties.phone_state[np.concatenate([batch.states for batch in batches])])
        caution = ((ties.phone_state.max() + 1) / len(heard)) ** _CAUTION
        state, mean, variance = caution * np.array([self.state_frames, self.mean_frames, self.variance_frames])
        priors = Priors(state, np.inf, mean, mean, variance, own_variance=200 * caution, saturation=100)
        basis = None if basis is None else basis / caution**0.5

        def update(gmm: Gmm, statistics: Statistics) -> Gmm:
            return tied_update(gmm, statistics, ties, priors, basis)

        return iterate(inventory, start, batches, update, self.num_iters)

    def hmm_set(self, model: Model, batches: list[Batch]) -> HmmSet:
        return self.refine(model.inventory, model.hmm_sets[0], batches)


@dataclass(frozen=True)
class MllrMap(Mllr, Map):
    """MLLR, then MAP from where that left the Gaussians."""

    def hmm_set(self, model: Model, batches: list[Batch]) -> HmmSet:
        return self.refine(model.inventory, self.regress(model.inventory, model.hmm_sets[0], batches), batches)


@dataclass(frozen=True)
class MultiStyle(Map):
    """Multi-style training: one voice for all styles, in which the trained Gaussians stand for the neutral data."""

    def hmm_sets(self, model: Model, groups: Groups) -> Iterator[tuple[Group, HmmSet]]:
        yield Group(MULTI_STYLE), self.hmm_set(model, [batch for batches in groups.values() for batch in batches])
