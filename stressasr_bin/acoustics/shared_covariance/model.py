"""One mean a state and one "grand" covariance for all, with the Euclidean or projection measure (Clements et al.)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.endpointed import FrameModel, FrameTrainer, all_speech, speech_of
from stressasr_bin.acoustics.quantizers.codebooks import parse_streams
from stressasr_bin.acoustics.quantizers.lbg import euclidean
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.options import option

_RIDGE = 1e-3  # of each variance: sixteen cepstra of an eighth-order model are nearly dependent


@dataclass(frozen=True)
class SharedCovariance(FrameModel):
    columns: Ints
    whitening: Floats  # its product with its transpose is the inverse covariance
    means: Floats  # whitened
    measure: str = "euclidean"

    def observe(self, frames: Floats, noise: Floats) -> Floats:
        return frames[:, self.columns] @ self.whitening

    def likelihoods(self, observed: Floats, states: Ints | slice) -> Floats:
        """Minus half of equation 53 or 54."""
        means = self.means[states]
        if self.measure == "euclidean":
            return -0.5 * euclidean(observed, means)
        along = np.square(observed @ means.T) / (np.square(means).sum(axis=1) + 1e-20)
        return -0.5 * (np.square(observed).sum(axis=1, keepdims=True) - along)


@dataclass(frozen=True)
class SharedCovarianceTrainer(FrameTrainer):
    """grand: Gaussians that share one full covariance. Column 0 must be a log energy."""

    num_iters: int = option(4, "Iterations of Baum-Welch.", low=0, high=1000)
    streams: str = option("", "Columns to model, such as `1-16 18-33`; by default all but column 0.")
    measure: str = option("euclidean", "At recognition; training uses the first.", of=("euclidean", "projection"))

    def blank(self, batches: Sequence[Batch], inventory: Inventory) -> SharedCovariance:
        """The covariance is pooled over the states of the first, even division."""
        frames = all_speech(batches, inventory)
        columns = np.concatenate(parse_streams(self.streams, frames.shape[1]))
        states = np.concatenate([batch.states[batch.guess][speech_of(batch, inventory)] for batch in batches])
        vectors, sums = frames[:, columns].astype(np.float64), np.zeros((inventory.num_states, len(columns)))
        np.add.at(sums, states, vectors)
        errors = vectors - sums[states] / np.bincount(states)[states, None]
        covariance = errors.T @ errors / len(errors)
        covariance += np.diag(_RIDGE * vectors.var(axis=0) + 1e-8)
        whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T
        means = np.tile(vectors.mean(axis=0) @ whitening, (inventory.num_states, 1))
        return SharedCovariance(inventory.non_word_states, columns, whitening, means)

    def estimate(self, model: FrameModel, counts: Floats, sums: Floats) -> SharedCovariance:
        model = cast(SharedCovariance, model)
        return replace(model, means=(sums + 1e-3 * model.means) / (counts[:, None] + 1e-3))

    def fit(self, inventory: Inventory, batches: Sequence[Batch], frontend: FrontEnd | None) -> HmmSet:
        hmm_set = super().fit(inventory, batches, frontend)
        return replace(hmm_set, acoustics=replace(cast(SharedCovariance, hmm_set.acoustics), measure=self.measure))
