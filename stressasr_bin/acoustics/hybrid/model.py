"""Gaussians on an encoder's frames, helped in noise by Gaussians on cepstra.

The first pass uses the encoder alone. It knows voices and rooms, but in loud noise it guesses. The cepstra know only
the voices of the training, but can be compensated for the very noise that is there. So if the first pass finds noise in
the audio, a second pass adds their scores, with a weight that grows with the noise. A third follows, once the noise
and the channel have been estimated anew from the second.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.base import AcousticModel, FrameScorer, Scorer
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.vts.model import Vts
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.grammar.inventory import StateSet, state_mask

SCALE = 0.1  # on the encoder's log likelihoods, since each of its frames repeats much of what its neighbours say
_NON_WORD_COST = 1.0  # log likelihood a frame; a faint word in loud noise looks much like the noise alone

# The weight of the cepstra falls in a line between these. They were chosen on development speakers in three languages.
_SPANS = (8.0, 22.0)  # dB by which the loud frames of an utterance lie over the quiet ones, in the mean of the bands
_WEIGHTS = (0.8, 0.0)


class Stream(NamedTuple):
    """One set of Gaussians, and how to get its features from the model's."""

    gmm: Gmm
    features: Callable[[Floats], Floats]
    rate: int  # its frames for each of the model's


@dataclass(frozen=True)
class Hybrid(AcousticModel):
    """A row of features is the encoder's frame, then the static cepstra of two frames if there are `cepstra`."""

    projection: Floats  # from the encoder's frame to the space of `gaussians`, by linear discriminant analysis
    gaussians: Gmm
    non_word_states: StateSet
    cepstra: Vts | None = None

    def projected(self, feats: Floats) -> Floats:
        return feats[:, : len(self.projection)] @ self.projection

    def cepstral(self, feats: Floats) -> Floats:
        """Two rows for each row of the features, with their derivatives."""
        assert self.cepstra and self.cepstra.deltas
        return self.cepstra.deltas.method(feats[:, len(self.projection) :].reshape(2 * len(feats), -1))

    @property
    def streams(self) -> list[Stream]:
        second = [Stream(self.cepstra, self.cepstral, 2)] if self.cepstra else []
        return [Stream(self.gaussians, self.projected, 1), *second]

    def with_streams(self, gmms: Sequence[AcousticModel]) -> "Hybrid":
        return replace(self, **dict(zip(("gaussians", "cepstra"), gmms, strict=False)))  # type: ignore[arg-type]

    def score(self, feats: Floats, states: Ints | None = None) -> Floats:
        """By the encoder alone."""
        costs = self._costs if states is None else self._costs[states]
        return SCALE * self.gaussians.score(self.projected(feats), states) - costs

    @functools.cached_property
    def _costs(self) -> Floats:
        return np.float32(_NON_WORD_COST) * state_mask(self.non_word_states, len(self.gaussians.every_state))

    def scorers(self, feats: Floats) -> Sequence[Scorer]:
        return [_FirstPass(self, feats)]


class _FirstPass(FrameScorer):
    def __init__(self, model: Hybrid, feats: Floats) -> None:
        super().__init__(model, feats)
        self._hybrid = model

    def reestimated(self, alignment: Ints) -> Scorer | None:
        if (vts := self._hybrid.cepstra) is None:
            return None
        levels = self._feats[:, len(self._hybrid.projection)] / np.sqrt(vts.dct.shape[1]) * 10 / np.log(10)  # from c0
        floor, peak = np.sort(levels)[[len(levels) // 10, -1 - len(levels) // 10]]
        if not (weight := float(np.interp(peak - floor, _SPANS, _WEIGHTS))):
            return None
        guesses = [_Both(self, guess, alignment, weight) for guess in vts.scorers(self._hybrid.cepstral(self._feats))]
        return max(guesses, key=lambda guess: guess.fit)


class _Both(Scorer):
    """The encoder's scores, and the weighted scores of the cepstra against those along the first pass's path.

    That path thus keeps its score, and the HMM sets of an adapted model can still be compared.
    """

    dense = False

    def __init__(self, first: Scorer, cepstra: Scorer, first_path: Ints, weight: float) -> None:
        self._first, self._cepstra, self._first_path, self._weight = first, cepstra, first_path, weight
        states, columns = np.unique(first_path, return_inverse=True)
        along = self._paired(slice(0, len(columns)), states.astype(np.int32))
        self._along = np.take_along_axis(along, columns[:, None], axis=1)
        self.fit = float(self._along.sum()) - cepstra.handicap

    def _paired(self, frames: slice, states: Ints | None) -> Floats:
        scores = self._cepstra(slice(2 * frames.start, 2 * frames.stop), states)
        return scores[::2] + scores[1::2]

    def __call__(self, frames: slice, states: Ints | None) -> Floats:
        return self._first(frames, states) + self._weight * (self._paired(frames, states) - self._along[frames])

    def reestimated(self, alignment: Ints) -> Scorer | None:
        better = self._cepstra.reestimated(np.repeat(alignment, 2))
        return better and _Both(self._first, better, self._first_path, self._weight)
