"""The seam between acoustic models and the search: a model gives scorers, and a scorer gives log likelihoods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.renaming import formerly

NEUTRAL = "neutral"
RULED_OUT = -1e5  # the log likelihood of a state that is not scored: finite, so that a path always exists


class Scorer:
    """The log likelihoods of one utterance's frames, as Kaldi's DecodableInterface gives them. It knows no graph."""

    handicap = 0.0  # log likelihood by which this scorer's path must beat those of its rivals in a first pass
    dense = True  # whether it can afford to score the states outside the grammar, when complete scores are wanted
    gaussians_per_state = 1.0  # its cost, which says how much a narrow shortlist of states would save

    def __call__(self, frames: slice, states: Ints | None) -> Floats:
        """Finite float32 values: a row for each of the frames, and a column for each of the sorted states, or all.

        A value does not depend on which other frames and states are asked for.
        """
        raise NotImplementedError

    def reestimated(self, alignment: Ints) -> "Scorer | None":
        """A better scorer for another pass, given the state at each frame of this one's best path; or None."""
        return None


@dataclass(frozen=True)
class AcousticModel:
    """How likely each frame is in each state. A family is a subclass that gives `score`, and perhaps `scorers`."""

    beam: ClassVar[float] = math.inf  # log likelihood; the default beam, since the scale of scores is the family's

    def score(self, feats: Floats, states: Ints | None = None) -> Floats:
        """Finite float32 log likelihoods: a row for each frame, and a column for each of the states, or for all."""
        raise NotImplementedError

    def scorers(self, feats: Floats) -> Sequence[Scorer]:
        """The scorers that compete in the first pass over an utterance. Most families have only one."""
        return [UtteranceScorer(self, feats)]


class FrameScorer(Scorer):
    """For a model in which each frame is scored by itself: only the frames that are asked for are scored."""

    def __init__(self, model: AcousticModel, feats: Floats) -> None:
        self._model, self._feats = model, feats

    def __call__(self, frames: slice, states: Ints | None) -> Floats:
        return self._model.score(self._feats[frames], states)


class UtteranceScorer(Scorer):
    """For a model that must see the whole utterance, as one with an endpointer does: all is scored at once."""

    def __init__(self, model: AcousticModel, feats: Floats) -> None:
        self._scores = model.score(feats)

    def __call__(self, frames: slice, states: Ints | None) -> Floats:
        return self._scores[frames] if states is None else self._scores[frames, states]


@formerly(self_loop_probs="stay", fast_match="sketch")
@dataclass(frozen=True)
class HmmSet:
    """The HMMs of every unit, for one way of speaking. The tools call this a voice."""

    acoustics: AcousticModel
    self_loop_probs: Floats  # of each state
    durations: Floats | None = None  # explicit state durations, as `Trellis` takes them
    style: str = NEUTRAL
    speaker: str = ""  # empty if it serves all
    fast_match: "HmmSet | None" = None  # a few Gaussians that tell quickly whether this set deserves a search


@formerly(hmm_sets="voices")
@dataclass(frozen=True)
class Hmms:
    """The part of a model that trainers see. The first set is the one that was trained; adaptation adds others."""

    inventory: Inventory
    hmm_sets: tuple[HmmSet, ...]
