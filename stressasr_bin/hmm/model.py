"""A trained model: everything that decoding needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.hmm.grammar import Grammar
from stressasr_bin.hmm.inventory import Inventory
from stressasr_bin.hmm.trellis import Path, Trellis

NEUTRAL = "neutral"


class Pass(NamedTuple):
    scores: Floats
    path: Path


@dataclass(frozen=True)
class Acoustics:
    """How likely each frame is in each state. A kind of emission is a subclass, with a line in `storage.KINDS`."""

    def score(self, feats: Floats, states: Ints | None = None) -> Floats:
        """Finite float32 log likelihoods: a row for each frame, and a column for each of the states, or for all."""
        raise NotImplementedError

    def passes(self, feats: Floats, trellis: Trellis, complete: bool) -> Iterator[Pass]:
        """Searches of an utterance, each better than the last. A decoder may drop a voice between two of them.

        Unless `complete`, the last one's scores need only be right for states that might be on the best path.
        """
        scores = self.score(feats)
        yield Pass(scores, trellis.best_path(scores))


@dataclass(frozen=True)
class Voice:
    """The models of one way of speaking."""

    acoustics: Acoustics
    stay: Floats  # each state's self-loop probability
    durations: Floats | None = None  # as in `Trellis`
    style: str = NEUTRAL
    speaker: str = ""  # empty if it serves all
    sketch: "Voice | None" = None  # a few Gaussians that tell quickly whether the voice deserves a search


@dataclass(frozen=True)
class Model:
    """The first voice is the one that was trained; adaptation adds others, and decoding picks among them."""

    inventory: Inventory
    voices: tuple[Voice, ...]
    grammar: Grammar
    dim: int
    frontend: FrontEnd | None = None  # None if it was trained on features of unknown origin

    @property
    def frame_shift(self) -> float:
        """In seconds."""
        return self.frontend.frame_shift if self.frontend else 0.01
