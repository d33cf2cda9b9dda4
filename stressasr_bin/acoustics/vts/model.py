"""Clean Gaussian mixtures that adapt to each utterance's noise and channel by vector Taylor series.

In the first pass, guesses at the noise compete, with one Gaussian a state. The winner's best path gives a better noise
and channel, in which the second pass scores the full mixtures.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stressasr_bin.acoustics.base import RULED_OUT, Scorer
from stressasr_bin.acoustics.gmm import _gaussians
from stressasr_bin.acoustics.gmm.model import Gmm, score_into
from stressasr_bin.acoustics.vts.compensation import CleanGaussians, Compensator
from stressasr_bin.acoustics.vts.environment import Environment, Guess, NoiseEstimator
from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.features.frontend import FrontEndStage
from stressasr_bin.grammar.inventory import StateSet, state_mask
from stressasr_bin.renaming import formerly

_DIGITAL_SILENCE = -8.0  # mean log band energy, far under the rounding noise of 16-bit audio
_WORD_IN_DIGITAL_SILENCE = -10.0  # log likelihood a frame, against 0 for a non-word state: a word may span a dropout
_LEAST_PAUSE_FRAMES = 8  # from which the noise is estimated anew; fewer say less than the first guess


@dataclass(frozen=True)
class Vts(Gmm):
    """`score` is that of the clean mixtures; the `scorers` compensate."""

    dct: Floats  # from log bands to static cepstra
    silence: StateSet  # the states of the non-word units
    deltas: FrontEndStage | None = None

    @functools.cached_property
    def _non_word(self) -> Bools:
        return state_mask(self.silence, len(self.every_state))

    @functools.cached_property
    def _compensator(self) -> Compensator:
        return Compensator(self.dct)

    @functools.cached_property
    def _noise(self) -> NoiseEstimator:
        return NoiseEstimator(self.dct, self.merged().variances[~self._non_word].mean(axis=0).astype(np.float32))

    @functools.cached_property
    def _mixtures(self) -> CleanGaussians:
        return self._compensator.lay_out(self, self._non_word)

    @functools.cached_property
    def _single_gaussians(self) -> CleanGaussians:
        return self._compensator.lay_out(self.merged(), self._non_word)

    def with_non_words(self, states: StateSet) -> "Vts":
        return replace(self, silence=states)

    @formerly(environment="scene")
    def scores_in(self, environment: Environment, feats: Floats, states: Ints, coarse: bool = False) -> Floats:
        """Log likelihoods in an environment, with a column for every state; those not in `states` are ruled out."""
        scores = np.full((len(feats), len(self.every_state)), RULED_OUT, np.float32)
        scorer = _VtsScorer(self, feats, np.ones(len(feats), bool), Guess(environment), first_pass=coarse)
        scores[:, states] = scorer(slice(0, len(feats)), states)
        return scores

    def scorers(self, feats: Floats) -> Sequence[Scorer]:
        """Digital silence is cut out first, with the frames that touch it: it is no noise, and its edges no speech."""
        sounding = feats[:, 0] > _DIGITAL_SILENCE * np.sqrt(self.dct.shape[1])
        if not sounding.all():
            sounding = np.convolve(~sounding, np.ones(3))[1:-1] == 0
            statics = feats[sounding, : len(self.dct)]
            feats = self.deltas.method(statics) if self.deltas else statics
        if len(feats) == 0:
            return [_DigitalSilence(self._non_word)]
        return [_VtsScorer(self, feats, sounding, guess, first_pass=True) for guess in self._noise.guesses(feats)]


class _DigitalSilence(Scorer):
    def __init__(self, non_word: Bools) -> None:
        self._row = np.where(non_word, 0, _WORD_IN_DIGITAL_SILENCE).astype(np.float32)

    def __call__(self, frames: slice, states: Ints | None) -> Floats:
        return np.tile(self._row if states is None else self._row[states], (frames.stop - frames.start, 1))


class _VtsScorer(Scorer):
    """Scores in one environment. `feats` holds only the frames that `sounding` marks."""

    dense = False

    def __init__(self, model: Vts, feats: Floats, sounding: Bools, guess: Guess, first_pass: bool) -> None:
        self._model, self._feats, self._sounding = model, feats, sounding
        self._guess, self._first_pass, self.handicap = guess, first_pass, guess.handicap
        self.gaussians_per_state = 1 if first_pass else len(model.state) / len(model.every_state)
        self._latest: tuple[Ints, Floats, Ints] | None = None

    def _compensated(self, states: Ints) -> tuple[Floats, Ints]:
        """The states' noisy Gaussians and where each state's begin. They are kept for the next block of frames."""
        if self._latest is None or not np.array_equal(self._latest[0], states):
            clean = self._model._single_gaussians if self._first_pass else self._model._mixtures
            chosen, first = _gaussians.select(clean.first, states)
            self._latest = states, self._model._compensator.compensate(clean, chosen, self._guess.environment)[0], first
        return self._latest[1:]

    def _score(self, feats: Floats, states: Ints) -> Floats:
        (terms, first), scores = self._compensated(states), np.empty((len(feats), len(states)), np.float32)
        score_into(scores, terms, _gaussians.expand(feats), first, self._model.every_state[: len(states)])
        return scores

    def __call__(self, frames: slice, states: Ints | None) -> Floats:
        states = self._model.every_state if states is None else np.asarray(states, np.int32)
        if len(self._feats) == len(self._sounding):
            return self._score(self._feats[frames], states)
        sounding, start = self._sounding[frames], np.count_nonzero(self._sounding[: frames.start])
        scores = _DigitalSilence(self._model._non_word)(frames, states)
        scores[sounding] = self._score(self._feats[start:][: np.count_nonzero(sounding)], states)
        return scores

    def reestimated(self, alignment: Ints) -> Scorer | None:
        if not self._first_pass:
            return None
        model, start, states = self._model, self._guess.environment, alignment[self._sounding]
        in_pause = model._non_word[states]
        pauses, speech = self._feats[in_pause], (self._feats[~in_pause], states[~in_pause])
        better = model._noise.fit(pauses) if self._guess.fills_pauses and len(pauses) >= _LEAST_PAUSE_FRAMES else start
        if not in_pause.all():
            heard, variances = (better, len(pauses)), model._noise.state_variances
            better = model._compensator.reestimate(model._single_gaussians, start, speech, heard, variances)
        return _VtsScorer(model, self._feats, self._sounding, Guess(better), first_pass=False)
