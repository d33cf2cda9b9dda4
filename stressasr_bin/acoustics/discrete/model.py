"""HMMs over code words: discrete, multilabeling and semi-continuous, and discrete over dominance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.endpointed import FrameModel, FrameTrainer, all_speech
from stressasr_bin.acoustics.quantizers.base import Design, Quantizer
from stressasr_bin.acoustics.quantizers.codebooks import GaussianLbg, Lbg
from stressasr_bin.acoustics.quantizers.prefest import Prefest, PrefestDesign
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.options import option


def floored(counts: Floats, floor: float) -> Floats:
    """Probabilities along the last axis, of which `floor` is spread evenly."""
    counts = counts + 1e-10
    return (1 - floor) * counts / counts.sum(axis=-1, keepdims=True) + floor / counts.shape[-1]


@dataclass(frozen=True)
class Discrete(FrameModel):
    """A stream's likelihood is the weighted sum of its labels' probabilities. Streams are independent."""

    quantizer: Quantizer
    probabilities: Floats  # by state, stream and code word
    hard: bool = False  # only the best code word counts

    def observe(self, frames: Floats, noise: Floats) -> Floats:
        weights = self.quantizer.weights(frames, noise)
        return np.eye(weights.shape[2], dtype=np.float32)[weights.argmax(axis=2)] if self.hard else weights

    def by_stream(self, observed: Floats, states: Ints | slice) -> Floats:
        """Likelihoods by stream, frame and state."""
        return observed.transpose(1, 0, 2) @ self.probabilities[states].transpose(1, 2, 0)

    def likelihoods(self, observed: Floats, states: Ints | slice) -> Floats:
        return np.log(self.by_stream(observed, states)).sum(axis=0)


@dataclass(frozen=True)
class _Trainer(Design, FrameTrainer):
    probability_floor: float = option(
        0.01, "Probability that each state spreads over all code words.", low=1e-9, high=1
    )

    def blank(self, batches: Sequence[Batch], inventory: Inventory) -> Discrete:
        frames = all_speech(batches, inventory)
        quantizer = self.design(frames)
        shape = (inventory.num_states, *quantizer.weights(frames[:0], frames[:0]).shape[1:])
        return Discrete(inventory.non_word_states, quantizer, np.full(shape, 1 / self.codebook_size, np.float32))

    def statistics(self, model: FrameModel, observed: Floats, gamma: Floats, states: Ints) -> Floats:
        """A frame is shared among its labels by their posteriors in each state."""
        model = cast(Discrete, model)
        ratios = (gamma / model.by_stream(observed, states)).transpose(0, 2, 1)
        return (ratios @ observed.transpose(1, 0, 2)).transpose(1, 0, 2) * model.probabilities[states]

    def estimate(self, model: FrameModel, counts: Floats, sums: Floats) -> Discrete:
        return replace(cast(Discrete, model), probabilities=floored(sums, self.probability_floor).astype(np.float32))


@dataclass(frozen=True)
class DiscreteTrainer(Lbg, _Trainer):
    """discrete: HMMs over LBG codebooks; with --num-labels, multilabeling. Column 0 must be a log energy."""


@dataclass(frozen=True)
class SemiContinuousTrainer(GaussianLbg, _Trainer):
    """semi-continuous: each state is a mixture of the same Gaussians. Column 0 must be a log energy."""


@dataclass(frozen=True)
class PrefestTrainer(PrefestDesign, _Trainer):
    """prefest: discrete HMMs over the most dominant envelope of each frame. It takes --type=mel-spectrum."""

    train_on: str = option(
        "dominance", "The code words in training: the dominant, or as in the paper the nearest.", of=("dominance", "vq")
    )

    def blank(self, batches: Sequence[Batch], inventory: Inventory) -> Discrete:
        return replace(super().blank(batches, inventory), hard=True)

    def observe(self, model: FrameModel, frames: Floats, noise: Floats) -> Floats:
        quantizer = cast(Prefest, cast(Discrete, model).quantizer)
        return quantizer.nearest(frames) if self.train_on == "vq" else model.observe(frames, noise)
