"""A verifier of recorded commands that has Gaussians of its own, and weighs seven pieces of evidence."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin._core.binding import SURE_VOICE
from stressasr_bin.acoustics.hybrid.model import SCALE
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.listening._verifier import BaseVerifier, Hypothesis, Scores, in_context

_SHORT_WORD = 6  # states; the lag of a word with fewer counts for less, as it may be chance
_UNHEARD = -8.0  # log likelihood ratio a frame, under which a state that lasts one frame was not there
_MOST_STATES = 60  # beyond which a longer command is no safer
_ECHO, _BESIDE = 2, 10  # frames from a command's edge: between these, speech is other talk
_CLEAR_SPEECH = 4.0  # log likelihood by which a frame of plain speech beats a pause


class Evidence(NamedTuple):
    ratio: float  # log likelihood a frame by which its states beat the background
    size: float  # the log of its number of states, for each tenfold choice that the grammar had
    lag: float  # log likelihood a frame by which its worst word trails the model's other states
    skipped: float  # the share of its states that were not heard, as in half a command
    talk: float  # the speech on its two sides, from 0 to 2
    noise: float  # log likelihood a frame by which it falls short of plain speech, whatever the words
    inhuman: float  # log odds by which it falls short of being surely a voice, as a bark or a chord does


# From a logistic regression on development speakers of four languages, against other words, talk and noises. The
# weights of `lag` and `skipped` were then set by parts of commands and by words outside the grammar.
_WEIGHTS, _BIAS = Evidence(ratio=0.75, size=3.3, lag=0.3, skipped=-2.5, talk=-2.0, noise=-0.3, inhuman=-0.7), -4.2


@dataclass(frozen=True, eq=False)
class Verifier(BaseVerifier):
    """Gaussians with one covariance, over all the dimensions of the encoder's frames."""

    whitening: Floats  # takes a frame to where that covariance is the identity
    states: Floats  # the means of the model's states, in that space
    speech: Floats  # the means of the sounds of any speech
    pauses: Floats
    offset: float = 0.0  # log odds

    @functools.cached_property
    def _terms(self) -> tuple[Floats, Floats]:
        """log N(x; μ) is x·μ − |μ|² / 2, and a term that all the Gaussians share."""
        means = np.vstack([self.states, self.speech, self.pauses], dtype=np.float32)
        return SCALE * self.whitening @ means.T, -0.5 * SCALE * np.square(means).sum(axis=1)

    def scores(self, frames: Floats) -> Scores:
        weights, biases = self._terms
        states, speech, pauses = np.split(frames @ weights + biases, np.cumsum([len(self.states), len(self.speech)]), 1)
        return Scores(states, speech.max(axis=1), pauses.max(axis=1))

    def evidence(self, hypothesis: Hypothesis, inventory: Inventory) -> Evidence:
        path, scores = hypothesis.path, self.scores(hypothesis.frames)
        frames = np.flatnonzero(inventory.is_speech[path.states])
        visits = np.cumsum(path.entered[frames]) - 1
        lengths, own = np.bincount(visits), scores.states[frames, path.states[frames]]

        def by_state(values: Floats) -> Floats:
            """Each state counts alike, since a wrong word hurries through those that do not suit it."""
            return np.bincount(visits, values) / lengths

        ratios = by_state(own - np.maximum(scores.speech, scores.pause)[frames])
        rivals = np.delete(scores.states[frames], np.unique(path.states), axis=1).max(axis=1, initial=-np.inf)
        lags = np.minimum(by_state(own - rivals), 0)
        starts = [word.start for word in path.word_spans(inventory)]
        words = np.searchsorted(starts, frames[path.entered[frames]], "right") - 1
        worst_lag = np.min(np.bincount(words, lags) / np.maximum(np.bincount(words), _SHORT_WORD))
        voice = scores.speech - scores.pause
        talk = np.clip(voice, 0, _CLEAR_SPEECH) / _CLEAR_SPEECH
        return Evidence(
            ratio=float(ratios.mean()),
            size=float(np.log(min(len(ratios) / max(hypothesis.choices, 1), _MOST_STATES))),
            lag=float(worst_lag),
            skipped=float(np.mean((lengths == 1) & (ratios < _UNHEARD))),
            talk=talk_beside(talk, frames),
            noise=max(
                _CLEAR_SPEECH - float(by_state(np.clip(voice[frames], -_CLEAR_SPEECH, 2 * _CLEAR_SPEECH)).mean()), 0
            ),
            inhuman=_inhuman(self, hypothesis.frames, frames),
        )

    def odds(self, hypothesis: Hypothesis, inventory: Inventory) -> float:
        return float(np.dot(_WEIGHTS, self.evidence(hypothesis, inventory)) + _BIAS + self.offset)


def _inhuman(verifier: BaseVerifier, frames: Floats, spoken: Ints) -> float:
    if not verifier.voice:
        return 0.0
    hidden, output = verifier.voice
    odds = np.maximum(in_context(frames)[spoken] @ hidden[:-1] + hidden[-1], 0) @ output[:-1] + output[-1]
    return max(SURE_VOICE - float(odds.mean()), 0)


def talk_beside(talk: Floats, spoken: Ints) -> float:
    """From 0 to 2. `talk` is from 0 to 1 for each frame, and `spoken` are the frames of the command."""
    sides = talk[max(spoken[0] - _BESIDE, 0) : max(spoken[0] - _ECHO, 0)], talk[spoken[-1] + 1 :][_ECHO:_BESIDE]
    return float(sum(side.sum() for side in sides) / (_BESIDE - _ECHO))
