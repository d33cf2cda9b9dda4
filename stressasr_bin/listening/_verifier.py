"""What the listener gives any verifier, and what it gets back."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from stressasr_bin._core import binding
from stressasr_bin.arrays import Floats
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.search.path import Path

REACH = 6  # frames on each side that help to tell a voice from other sounds


class Stretch(NamedTuple):
    """A part of the stream that may hold a command, with the sound round it that no other command explains."""

    start: int  # frames of the stream before it
    frames: Floats
    samples: Floats
    core: slice  # the frames in which the command must lie


class Hypothesis(NamedTuple):
    frames: Floats  # the encoder's, with some on each side of the words
    path: Path
    choices: float  # log10 of the number of sentences like it that the grammar offered


class Scores(NamedTuple):
    """Log likelihoods, with a row for each frame."""

    states: Floats  # a column for each of the model's
    speech: Floats  # of the nearest sound of the background's speech
    pause: Floats  # of the nearest pause or noise


@dataclass(frozen=True, eq=False, kw_only=True)
class BaseVerifier:
    # A doubtful command must still be proposed, so the first frames of each state gain this much log likelihood each.
    bonus: ClassVar[float] = 6.0
    quiet: Floats  # a frame of a pause, which stands for those that are too quiet to encode
    voice: tuple[Floats, ...] = ()  # two layers that tell a voice from other sounds; a last row holds the biases
    threshold: float = 0.5
    thresholds: dict[str, float] = field(default_factory=dict)  # for single commands

    def scores(self, frames: Floats) -> Scores:
        raise NotImplementedError

    def odds(self, hypothesis: Hypothesis, inventory: Inventory) -> float:
        """The log odds that the hypothesis is right."""
        raise NotImplementedError


def confidence_of(odds: float) -> float:
    """From 0 to 1, and 0.5 at even odds. It is flatter than a probability, so that it still ranks sure commands."""
    return binding.confidence_of(odds)


def odds_for(confidence: float) -> float:
    """The inverse of `confidence_of`."""
    share = float(np.clip(2 * confidence - 1, -0.99999, 0.99999))
    return 4 * share / (1 - share**2) ** 0.5


def in_context(frames: Floats) -> Floats:
    """Each frame beside the mean of those round it."""
    sums = np.cumsum(np.pad(frames, ((REACH + 1, REACH), (0, 0)), "edge"), axis=0)
    return np.hstack([frames, (sums[2 * REACH + 1 :] - sums[: len(frames)]) / (2 * REACH + 1)])
