"""The one set of scores by which the listener finds commands, tells them apart and verifies them.

They come from the model's own HMM sets, so whatever `adapt` learns reaches all three. They are computed by an ONNX
graph, the scorer, whose columns the core's `model.h` describes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, cast

import numpy as np

from stressasr_bin._core.table import Arrays
from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.hybrid import model as hybrid
from stressasr_bin.acoustics.phones import model as phones
from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder._graphs import GraphBuilder
from stressasr_bin.listening._tones import Tones, neighbouring

FIRST_STATE = 4  # the scorer's column. Before it come the three of a `Heard`, and the log odds of a voice

_LEEWAY = 2.0  # log probability a frame by which a typed command may trail the likeliest phones, and still be proposed

# Of the Gaussians' scores and the comparer's cosines. On development strangers their sum beat either alone.
_GAUSSIAN_WEIGHT, _COSINE_WEIGHT = 0.5, 20.0
_CLEAR_VOICE = 2.0  # log likelihood by which speech beats a pause at odds of e to 1


class Heard(NamedTuple):
    """Nodes of the scorer, each with a row for each frame."""

    speech: str  # the log likelihood of any speech
    pause: str  # and of any pause or noise
    talk: str  # from 0 to 1: whether somebody speaks
    states: list[str]  # for each HMM set, a log likelihood for each state
    detail: list[str]  # what the evidence needs


class Sounds:
    # A doubtful command must still be proposed, so the first frames of each state gain this much log likelihood each.
    bonus: ClassVar[float]
    pause_bonus = 0.0  # log likelihood a frame that a pause gains when commands are looked for
    num_sets, num_states, detail = 1, 0, 0  # the last is a number of columns

    def heard(self, graph: GraphBuilder, frames: str) -> Heard:
        raise NotImplementedError

    def sources(self, detail: int) -> list[Arrays]:
        """Where the core finds each group of states, if the detail starts at that column."""
        raise NotImplementedError


class TypedSounds(Sounds):
    """A frame starts with the log posteriors of the pause, and then of the two states of each phone."""

    bonus = 3.0

    def __init__(self, hmm_sets: Sequence[HmmSet]) -> None:
        self._priors = cast(phones.PhonePosteriors, hmm_sets[0].acoustics).log_priors
        self.pause_bonus = phones.SCALE * float(self._priors[0] - self._priors[1:].mean())  # as if as rare as a phone
        self.num_states = len(self._priors)
        self.detail = self.num_states + self.num_states // 2 + 1

    def heard(self, graph: GraphBuilder, frames: str) -> Heard:
        own, pause = graph.columns(frames, 0, self.num_states), graph.columns(frames, 0, 1)
        states = graph.node("Mul", graph.node("Sub", own, graph.floats(self._priors)), graph.floats(phones.SCALE))
        speech = graph.node("Sub", graph.most(graph.columns(states, 1)), graph.floats(phones.SCALE * _LEEWAY))
        talk = graph.node("Sub", graph.floats(1), graph.node("Exp", pause))
        sounds = _log_sum(graph, [graph.columns(own, first, step=2) for first in (1, 2)])
        return Heard(speech, graph.columns(states, 0, 1), talk, [states], [own, pause, sounds])

    def sources(self, detail: int) -> list[Arrays]:
        return [{"is_recorded": 0, "count": self.num_states, "background": 0, "detail": detail}]


def _log_sum(graph: GraphBuilder, terms: Sequence[str]) -> str:
    if len(terms) == 1:
        return terms[0]
    top = graph.node("Max", *terms)
    total = graph.node("Sum", *(graph.node("Exp", graph.node("Sub", term, top)) for term in terms))
    return graph.node("Add", top, graph.node("Log", total))


@dataclass(frozen=True, eq=False)
class Comparison:
    """What a recorded model compares its takes with. In `comparer` and `lift`, a last row holds the biases."""

    comparer: Floats  # from a frame with its neighbours to a vector that says little of the voice
    lift: Floats  # from a state's mean, in the space of the model's Gaussians, to the mean vector of its takes
    speech: Floats  # frames that stand for all the sounds of any speech
    pauses: Floats  # and for those of pauses and noises
    tones: Tones | None = field(default=None, metadata={"since": 6})


def with_neighbours(frames: Floats) -> Floats:
    """Each frame, the mean of the two before it, and the mean of the two after it."""
    padded = frames.take(np.arange(-2, len(frames) + 2), 0, mode="clip")
    return np.hstack([frames, (padded[:-4] + padded[1:-3]) / 2, (padded[3:-1] + padded[4:]) / 2])


def directions(rows: Floats, matrix: Floats) -> Floats:
    """The rows through an affine map, at unit length."""
    mapped = rows @ matrix[:-1] + matrix[-1]
    return mapped / np.maximum(np.linalg.norm(mapped, axis=1, keepdims=True), 1e-12)


def compared(graph: GraphBuilder, frames: str, comparer: Floats) -> str:
    """The `directions` of the frames `with_neighbours`, in a graph."""
    mapped = graph.affine(neighbouring(graph, frames), comparer)
    return graph.node("Div", mapped, graph.node("Max", graph.node("ReduceL2", mapped, [1]), graph.floats(1e-12)))


class RecordedSounds(Sounds):
    """A state and a sound of the background are scored alike: by a Gaussian, and by the comparer's cosine."""

    bonus = 6.0

    def __init__(self, hmm_sets: Sequence[HmmSet], comparison: Comparison) -> None:
        self._sets, self._comparison = [cast(hybrid.Hybrid, one.acoustics) for one in hmm_sets], comparison
        means = [part.gaussians.merged().means.astype(np.float32) for part in self._sets]
        self.takes = np.array([directions(part, comparison.lift) for part in means], np.float32)
        self._agreement = np.linalg.norm(means[0] @ comparison.lift[:-1] + comparison.lift[-1], axis=1)
        self.num_sets, self.num_states, self._width = self.takes.shape
        self.detail = self._width + 2 * bool(comparison.tones)

    def background(self) -> tuple[Floats, Floats]:
        """The frames of its sounds, and the comparer's vectors for them."""
        sounds = np.vstack([self._comparison.speech, self._comparison.pauses], dtype=np.float32)
        return sounds, directions(np.tile(sounds, 3), self._comparison.comparer.astype(np.float32))

    def _states(self, graph: GraphBuilder, number: int, projected: str, vectors: str) -> str:
        """A state of pause pays its cost twice: once as in decoding, and once more against the background."""
        part, scale = self._sets[number], _GAUSSIAN_WEIGHT * hybrid.SCALE
        gmm, centred = part.gaussians, graph.node("Sub", projected, graph.floats(part.gaussians.centre))
        expanded, counts, terms = graph.beside(graph.node("Mul", centred, centred), centred), np.diff(gmm.first), []
        for rank in range(counts.max()):  # a state that has fewer Gaussians gets one that never counts
            matrix = gmm._terms[gmm.first[:-1] + np.minimum(rank, counts - 1)].T
            matrix[-1, rank >= counts] -= 1e6
            terms.append(graph.affine(expanded, matrix))
        cosines = np.vstack([_COSINE_WEIGHT * self.takes[number].T, -2 * _GAUSSIAN_WEIGHT * part._costs])
        gaussians = graph.node("Mul", _log_sum(graph, terms), graph.floats(scale))
        return graph.node("Add", gaussians, graph.affine(vectors, cosines))

    def _rest(self, graph: GraphBuilder, projected: str, vectors: str) -> tuple[str, str]:
        """The best speech and the best pause. log N(x; μ) is x·μ/σ² − |μ/σ|² / 2, and a term that they all share."""
        (sounds, own), scale = self.background(), _GAUSSIAN_WEIGHT * hybrid.SCALE
        means, variances = self._sets[0].projected(sounds), self._sets[0].gaussians.variances.mean(axis=0)
        terms = np.column_stack(
            [scale * means / variances, _COSINE_WEIGHT * own, -scale / 2 * means**2 @ (1 / variances)]
        )
        common = -scale / 2 * np.append(1 / variances, np.log(2 * np.pi * variances).sum())[:, None]
        shared, both = graph.affine(graph.node("Mul", projected, projected), common), graph.beside(projected, vectors)
        speech, pause = (
            graph.node("Add", graph.most(graph.affine(both, part.T)), shared)
            for part in np.split(terms, [len(self._comparison.speech)])
        )
        return speech, pause

    def heard(self, graph: GraphBuilder, frames: str) -> Heard:
        vectors = compared(graph, frames, self._comparison.comparer)
        projected = graph.node("MatMul", frames, graph.floats(self._sets[0].projection))
        speech, pause = self._rest(graph, projected, vectors)
        talk = graph.node("Sigmoid", graph.node("Div", graph.node("Sub", speech, pause), graph.floats(_CLEAR_VOICE)))
        states = [self._states(graph, number, projected, vectors) for number in range(self.num_sets)]
        tones = self._comparison.tones
        return Heard(speech, pause, talk, states, [vectors, tones.heard(graph, frames)] if tones else [vectors])

    def sources(self, detail: int) -> list[Arrays]:
        sets = np.arange(self.num_sets)
        places = {"background": 0, "columns": FIRST_STATE + sets * self.num_states, "sets": sets, "detail": detail}
        sizes = {"is_recorded": 1, "count": self.num_states, "width": self._width, "own_sets": self.num_sets}
        if tones := self._comparison.tones:
            places |= {"contours": tones.contours, "tone_weights": tones.weights.astype(np.float32)}
        return [places | sizes | {"takes": self.takes, "agreement": self._agreement.astype(np.float32)}]
