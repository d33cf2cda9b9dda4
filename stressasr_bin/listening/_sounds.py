"""The one set of scores by which the listener finds commands, tells them apart and verifies them.

They come from the model's own HMM sets, so whatever `adapt` learns reaches all three.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, cast

import numpy as np

from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.hybrid import model as hybrid
from stressasr_bin.acoustics.phones import model as phones
from stressasr_bin.arrays import Floats, Ints

_LEEWAY = 2.0  # log probability a frame by which a typed command may trail the likeliest phones, and still be proposed
_WORST_PHONE = -12.0  # log probability

# Of the Gaussians' scores and the comparer's cosines. On development strangers their sum beat either alone.
_GAUSSIAN_WEIGHT, _COSINE_WEIGHT = 0.5, 20.0
_SPLICE = 4  # states in a row that are taken from another word, as a rival to as many of the command's
_MOST_LEAD = 15.0  # log likelihood a frame; it also stands for the lead when the model has no other word
_CLEAR_VOICE = 2.0  # log likelihood by which speech beats a pause at odds of e to 1


class Heard(NamedTuple):
    """Each array has a row for each frame. The first three hold log likelihoods."""

    states: Floats  # for each HMM set, a matrix with a column for each state
    speech: Floats  # of any speech
    pause: Floats  # of any pause or noise
    talk: Floats  # from 0 to 1: whether somebody speaks
    detail: Floats  # what `fits` needs


class Visits(NamedTuple):
    """The visits of a path to the states of its words."""

    frames: Ints  # of them all
    firsts: Ints  # where each begins among those
    states: Ints
    lengths: Ints

    def means(self, values: Floats) -> Floats:
        """Of values that have a row for each frame. Each state then counts alike, however a wrong word hurries."""
        return (np.add.reduceat(values[self.frames], self.firsts).T / self.lengths).T


class Sounds:
    # A doubtful command must still be proposed, so the first frames of each state gain this much log likelihood each.
    bonus: ClassVar[float]
    pause_bonus = 0.0  # log likelihood a frame that a pause gains when commands are looked for

    def __call__(self, frames: Floats) -> Heard:
        raise NotImplementedError

    def fits(self, heard: Heard, hmm_set: int, visits: Visits) -> Floats:
        """A row for each visit, and a column for each measure of how well its frames suit its state."""
        raise NotImplementedError

    def traits(self, visits: Visits) -> list[float]:
        """What is known of these states before anything is heard."""
        return []


class TypedSounds(Sounds):
    """A frame starts with the log posteriors of the pause, and then of the two states of each phone."""

    bonus = 3.0

    def __init__(self, hmm_sets: Sequence[HmmSet]) -> None:
        self._acoustics = cast(phones.PhonePosteriors, hmm_sets[0].acoustics)
        priors = self._acoustics.log_priors
        self.pause_bonus = phones.SCALE * float(priors[0] - priors[1:].mean())  # as if it were as rare as a phone

    def __call__(self, frames: Floats) -> Heard:
        states = self._acoustics.score(frames)
        speech = states[:, 1:].max(axis=1) - phones.SCALE * _LEEWAY
        return Heard(states[None], speech, states[:, 0], 1 - np.exp(frames[:, 0]), frames[:, : states.shape[1]])

    def fits(self, heard: Heard, hmm_set: int, visits: Visits) -> Floats:
        """Its phone against the likeliest sound; its state's own probability; its phone against any other phone."""
        rows, states = heard.detail[visits.frames], np.repeat(visits.states, visits.lengths)
        sounds, own = np.column_stack([rows[:, 0], np.logaddexp(rows[:, 1::2], rows[:, 2::2])]), (states + 1) // 2
        each = np.arange(len(rows))
        phone, best, sounds[each, own] = sounds[each, own], sounds.max(axis=1), -np.inf
        fits = np.column_stack([phone - best, rows[each, states], phone - sounds[:, 1:].max(axis=1)])
        return visits._replace(frames=each).means(np.maximum(fits, _WORST_PHONE))


@dataclass(frozen=True, eq=False)
class Comparison:
    """What a recorded model compares its takes with. In `comparer` and `lift`, a last row holds the biases."""

    comparer: Floats  # from a frame with its neighbours to a vector that says little of the voice
    lift: Floats  # from a state's mean, in the space of the model's Gaussians, to the mean vector of its takes
    speech: Floats  # frames that stand for all the sounds of any speech
    pauses: Floats  # and for those of pauses and noises


def with_neighbours(frames: Floats) -> Floats:
    """Each frame, the mean of the two before it, and the mean of the two after it."""
    padded = frames.take(np.arange(-2, len(frames) + 2), 0, mode="clip")
    return np.hstack([frames, (padded[:-4] + padded[1:-3]) / 2, (padded[3:-1] + padded[4:]) / 2])


def directions(rows: Floats, matrix: Floats) -> Floats:
    """The rows through an affine map, at unit length."""
    mapped = rows @ matrix[:-1] + matrix[-1]
    return mapped / np.maximum(np.linalg.norm(mapped, axis=1, keepdims=True), 1e-12)


class RecordedSounds(Sounds):
    """A state and a sound of the background are scored alike: by a Gaussian, and by the comparer's cosine."""

    bonus = 6.0

    def __init__(self, hmm_sets: Sequence[HmmSet], comparison: Comparison) -> None:
        self._sets = [cast(hybrid.Hybrid, hmm_set.acoustics) for hmm_set in hmm_sets]
        self._comparer, self._speech = comparison.comparer.astype(np.float32), len(comparison.speech)
        means = [part.gaussians.merged().means.astype(np.float32) for part in self._sets]
        self._takes = np.array([directions(part, comparison.lift) for part in means])
        self._agreement = np.linalg.norm(means[0] @ comparison.lift[:-1] + comparison.lift[-1], axis=1)
        self._sounds = np.vstack([comparison.speech, comparison.pauses], dtype=np.float32)
        self._variances = self._sets[0].gaussians.variances.mean(axis=0).astype(np.float32)

    @functools.cached_property
    def _background(self) -> tuple[Floats, Floats]:
        """log N(x; μ) is x·μ/σ² − |μ/σ|² / 2, and a term that all these Gaussians share."""
        means, scale = self._sets[0].projected(self._sounds), _GAUSSIAN_WEIGHT * hybrid.SCALE
        cosines = _COSINE_WEIGHT * directions(np.tile(self._sounds, 3), self._comparer)
        return np.hstack([scale * means / self._variances, cosines]).T, -scale / 2 * (means**2 @ (1 / self._variances))

    def __call__(self, frames: Floats) -> Heard:
        projected, vectors = self._sets[0].projected(frames), directions(with_neighbours(frames), self._comparer)
        gaussians = np.array([part.score(frames) - part._costs for part in self._sets])
        states = _GAUSSIAN_WEIGHT * gaussians + _COSINE_WEIGHT * vectors @ self._takes.transpose(0, 2, 1)
        shared = projected**2 @ (1 / self._variances) + np.log(2 * np.pi * self._variances).sum()
        sounds = np.hstack([projected, vectors]) @ self._background[0] + self._background[1]
        speech, pause = (
            part.max(axis=1) - _GAUSSIAN_WEIGHT * hybrid.SCALE / 2 * shared
            for part in np.split(sounds, [self._speech], axis=1)
        )
        return Heard(states, speech, pause, 0.5 + 0.5 * np.tanh((speech - pause) / (2 * _CLEAR_VOICE)), vectors)

    def fits(self, heard: Heard, hmm_set: int, visits: Visits) -> Floats:
        """Its state against the background; its cosine; against any other word's state; against a spliced rival."""
        scores, each = visits.means(heard.states[hmm_set]), np.arange(len(visits.states))
        own, scores[:, visits.states] = scores[each, visits.states], -np.inf
        leads = own[:, None] - scores
        rows, columns = (size - min(_SPLICE, *leads.shape) + 1 for size in leads.shape)
        spliced = np.mean([leads[i : i + rows, i : i + columns] for i in range(len(leads) - rows + 1)], axis=0)
        return np.column_stack(
            [
                np.clip(own - visits.means(np.maximum(heard.speech, heard.pause)), -2 * _MOST_LEAD, _MOST_LEAD),
                np.sum(visits.means(heard.detail) * self._takes[hmm_set, visits.states], axis=1),
                np.clip(leads.min(axis=1), -_MOST_LEAD, _MOST_LEAD),
                np.clip(spliced.min(axis=1).take(each - _SPLICE // 2, mode="clip"), -_MOST_LEAD, _MOST_LEAD),
            ]
        )

    def traits(self, visits: Visits) -> list[float]:
        """How well the takes agree with each other, which is less for several voices; and how many rivals there are."""
        return [self._agreement[visits.states].mean(), np.log(1 + len(self._agreement) - len(set(visits.states)))]
