"""Clean Gaussian mixtures adapted to each utterance's noise and channel by vector Taylor series.

The first pass guesses the noise from the quiet frames and searches with one Gaussian a state. Its best path gives a
better noise and channel, and the second pass compensates the full mixtures of the states that are still in the
running. docs/methods/recognition.md has the equations. The constants were chosen on held-out digits.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.features.frontend import Stage
from stressasr_bin.hmm import _gaussians
from stressasr_bin.hmm.gmm import Gmm, score_into
from stressasr_bin.hmm.model import Pass
from stressasr_bin.hmm.trellis import Trellis

_SHARPNESS = 0.5  # of the bend between speech and noise in a band; 0.5 is a phase factor of 1
_QUIET = 0.4  # frames in this lowest part of the range of levels are first taken for noise
_SWING = 2.5  # but none that is further above the lowest than this, in log band energy
_NOISE_SPREAD = 0.3  # a noise's variances as a part of a state's, before it is heard
_SPREAD_PRIOR = 5.0  # the weight of that belief, in frames
_WANDER = 1.5  # widens the static variances, since the noise under a word is not quite that beside it
_CHANNEL_PRIOR = 100.0  # the weight of a flat channel, in frames
_SILENCE_BONUS = 0.5  # log likelihood a frame; without it, masked states of a word stretch over the noise
_ENOUGH_QUIET = 45  # with fewer quiet frames, they may be the weak parts of a word that was trimmed tight
_FLAT = 0.7  # so may they if the lowest dip this far under the rest, which steady noise does not
_DIP_COST = 3.0  # log likelihood that each then pays to be noise, for each unit of that dip
_FAINTER = 2.0  # the noise is then also tried this much lower, and twice the dip
_OVERFIT = 10.0  # log likelihood for each dimension by which noise fitted to those few frames must win
_EDGE = 25  # frames at each end that are also tried as noise, if they are not quiet
_STEADY = 0.6  # and if their level moves by less than this part of the range
_CHANGE = 20.0  # log likelihood by which that must win
_BEAM = 150.0  # log likelihood by which a state's best path may trail in the first pass
_LEAST_BEAM = 25.0
_MUTE = -8.0  # mean log band energy below which a frame is digital silence
_MUTE_COST = 10.0  # log likelihood that a word pays for each such frame inside it
_RULED_OUT = -1e5
_SMOOTHER = np.full(5, 0.2, np.float32)
_NOTHING = -40.0  # log band energy


class Scene(NamedTuple):
    """What surrounds the speech, in cepstra."""

    noise: Floats
    spread: Floats  # the noise's variances, of its derivatives too
    channel: Floats


class _Guess(NamedTuple):
    scene: Scene
    handicap: float = 0.0  # log likelihood by which it must win
    heard: bool = True  # whether pauses are this noise, and not something louder than it


class _Tables(NamedTuple):
    """A column for each Gaussian, of log weight, means, variances and log bands; and where each state's begin."""

    columns: Floats
    first: Ints


@dataclass(frozen=True)
class Vts(Gmm):
    """`score` is that of the clean mixtures; `passes` compensates."""

    dct: Floats  # from log bands to static cepstra
    silence: int  # the number of silence states
    deltas: Stage | None = None

    @functools.cached_property
    def _idct(self) -> Floats:
        return np.ascontiguousarray(self.dct.T / np.square(self.dct).sum(axis=1))  # the rows are orthogonal

    @functools.cached_property
    def _basis(self) -> Floats:
        """Times the share of speech in each band, this is the Jacobian of noisy cepstra by clean ones."""
        return np.ascontiguousarray((self.dct[:, None] * self._idct.T).reshape(-1, len(self._idct)).T)

    @functools.cached_property
    def _cosines(self) -> tuple[Floats, Floats]:
        """The cosine transform taken apart: plain cosines, and their scales to cepstra and back."""
        ceps, bands = self.dct.shape
        cosines = np.cos(np.pi / bands * np.outer(np.arange(2 * ceps - 1), np.arange(bands) + 0.5)).astype(np.float32)
        return cosines, np.concatenate([self.dct[:, 0], self._idct[0]]) / np.tile(cosines[:ceps, 0], 2)

    def _tables(self, gmm: Gmm) -> _Tables:
        """Silence gains a Gaussian of nothing at all, which compensation turns into the noise alone.

        It is needed where the noise is quieter than the silence of the training.
        """
        nothing = np.pad(_NOTHING * self.dct.sum(axis=1), (0, gmm.means.shape[1] - len(self.dct)))
        weights = np.log(gmm.weights) + _SILENCE_BONUS * (gmm.state < self.silence)
        extra = np.concatenate([[np.log(0.5) + _SILENCE_BONUS], nothing, np.ones_like(nothing)])
        rows = np.insert(np.column_stack([weights, gmm.means, gmm.variances]), gmm.first[: self.silence], extra, axis=0)
        rows = np.column_stack([rows, rows[:, 1 : 1 + len(self.dct)] @ self._idct.T])
        columns = np.ascontiguousarray(np.pad(rows, ((0, _gaussians.SPARE), (0, 0)), mode="edge").T, np.float32)
        return _Tables(columns, gmm.first + np.minimum(np.arange(len(gmm.first), dtype=np.int32), self.silence))

    @functools.cached_property
    def _fine(self) -> _Tables:
        return self._tables(self)

    @functools.cached_property
    def _coarse(self) -> _Tables:
        return self._tables(self.merged())

    @functools.cached_property
    def _pooled(self) -> Floats:
        """The variances within a state of speech, which set the scale of the priors."""
        return self.merged().variances[self.silence :].mean(axis=0).astype(np.float32)

    def _compensated(self, scene: Scene, tables: _Tables, chosen: Ints) -> tuple[Floats, Floats]:
        bands = (self._idct @ scene.channel, self._idct @ scene.noise)
        packed = np.concatenate([*bands, scene.channel, scene.spread], dtype=np.float32)
        return _gaussians.compensate(tables.columns, chosen, *self._cosines, packed, _SHARPNESS)

    def scores_in(self, scene: Scene, feats: Floats, states: Ints, coarse: bool = False) -> Floats:
        """Log likelihoods in a scene, with a column for every state; those not in `states` are ruled out."""
        tables, expanded = self._coarse if coarse else self._fine, _gaussians.expand(feats)
        chosen, first = _gaussians.select(tables.first, states)
        scores = np.full((len(feats), len(self.every_state)), _RULED_OUT, np.float32)
        score_into(scores, self._compensated(scene, tables, chosen)[0], expanded, first, states)
        return scores

    def _background(self, frames: Floats) -> Scene:
        ceps, count = len(self.dct), len(frames)
        mean = np.full(count, 1 / count, np.float32) @ frames
        mean[ceps:] = 0
        deviations = frames - mean
        spread = np.einsum("ij,ij->j", deviations, deviations) + _SPREAD_PRIOR * _NOISE_SPREAD * self._pooled
        spread /= count + _SPREAD_PRIOR
        spread[:ceps] *= _WANDER
        return Scene(mean[:ceps], spread, np.zeros(ceps, np.float32))

    def _guesses(self, feats: Floats) -> list[_Guess]:
        level = np.convolve(feats[:, 0].take(np.arange(-2, len(feats) + 2), mode="clip"), _SMOOTHER, "valid")
        level /= np.sqrt(len(self._idct))  # to mean log band energy
        least, low, high = np.sort(level)[[0, len(level) // 10, -1]].tolist()
        quiet = level <= low + min(_QUIET * (high - low), _SWING)
        scene, count, dip = self._background(feats[quiet]), int(np.count_nonzero(quiet)), low - least
        guesses = [_Guess(scene)]
        if count < _ENOUGH_QUIET or dip > _FLAT:
            noise = scene.noise - (_FAINTER + 2 * dip) * self.dct.sum(axis=1)
            faint = _Guess(Scene(noise, _NOISE_SPREAD * self._pooled, scene.channel), heard=False)
            guesses = [_Guess(scene, _OVERFIT * feats.shape[1] + _DIP_COST * dip * count), faint]
        # The noise may have changed. An end that holds a word's rise or fall is not steady, and does not count.
        ends = [end for end in (slice(_EDGE), slice(-_EDGE, None)) if np.ptp(level[end]) < _STEADY * (high - low)]
        if len(feats) > 3 * _EDGE and sum(np.count_nonzero(~quiet[end]) for end in ends) > _EDGE // 2:
            for end in ends:
                quiet[end] = True
            guesses.append(_Guess(self._background(feats[quiet]), guesses[0].handicap + _CHANGE))
        return guesses

    def _refined(self, guess: _Guess, feats: Floats, states: Ints) -> Scene:
        """One Gauss-Newton step on channel and noise, given the state of each frame."""
        scene, ceps, dim = guess.scene, len(self.dct), feats.shape[1]
        pause = states < self.silence
        quiet, speech = feats[pause], ~pause
        found = self._background(quiet) if guess.heard and len(quiet) >= 8 else scene
        states = states[speech]
        if len(states) == 0:
            return found
        starts = np.flatnonzero(np.concatenate([[True], states[1:] != states[:-1]]))
        sums = np.add.reduceat(feats[speech, :ceps], starts)
        counts = np.add.reduceat(np.ones((len(states), 1), np.float32), starts)
        terms, shares = self._compensated(scene, self._coarse, self._coarse.first[states[starts]])
        precision = -2 * terms[:, :ceps]
        by_channel = (shares @ self._basis).reshape(-1, ceps, ceps)
        jacobian = np.concatenate([by_channel, np.eye(ceps, dtype=np.float32) - by_channel], axis=2).reshape(
            -1, 2 * ceps
        )
        prior = np.concatenate([_CHANNEL_PRIOR / self._pooled[:ceps], max(len(quiet), 3) / found.spread[:ceps]])
        pull = (precision * sums - counts * terms[:, dim : dim + ceps]).ravel() @ jacobian
        pull += prior * np.concatenate([-scene.channel, found.noise - scene.noise])
        step = np.linalg.solve(jacobian.T @ (jacobian * (precision * counts).reshape(-1, 1)) + np.diag(prior), pull)
        return Scene(scene.noise + step[ceps:], found.spread, scene.channel + step[:ceps])

    def _shortlist(self, first: Pass, trellis: Trellis) -> Ints:
        """The states on paths near the first pass's best."""
        states, through = trellis.graph.states, trellis.best_through(first.scores)
        through[first.path.states] = first.path.score
        gaps, beam = first.path.score - through[states], _BEAM
        # Noise shrinks all gaps, and the first pass's errors with them. Given enough rivals to measure that by, and
        # mixtures large enough to be worth the risk, the beam shrinks too.
        if len(self.state) > 8 * len(through) and 5 * np.count_nonzero(gaps < 0.01) < len(gaps):
            beam = min(beam, _LEAST_BEAM + 0.5 * np.sort(gaps)[len(gaps) // 2])
        return states[gaps <= beam]

    def _sounding(self, feats: Floats) -> tuple[Floats, Bools]:
        """Cut out digital silence and the frames that touch it: it is no noise, and its edges are no speech."""
        heard = feats[:, 0] > _MUTE * np.sqrt(len(self._idct))
        if heard.all():
            return feats, heard
        heard = np.convolve(~heard, np.ones(3))[1:-1] == 0
        statics = feats[heard, : len(self.dct)]
        return self.deltas.method(statics) if self.deltas else statics, heard

    def passes(self, feats: Floats, trellis: Trellis, complete: bool) -> Iterator[Pass]:
        (feats, heard), states = self._sounding(feats), trellis.graph.states

        def search(scene: Scene | None, states: Ints, coarse: bool) -> Pass:
            if scene and len(feats) == len(heard):
                scores = self.scores_in(scene, feats, states, coarse)
            else:
                scores = np.full((len(heard), len(self.every_state)), -_MUTE_COST, np.float32)
                scores[:, : self.silence] = 0
                if scene:
                    scores[heard] = self.scores_in(scene, feats, states, coarse)
            return Pass(scores, trellis.best_path(scores))

        if len(feats) == 0:
            yield search(None, states, True)
            return
        guesses = self._guesses(feats)
        tries = [search(scene, states, True) for scene, _, _ in guesses]
        best = max(range(len(tries)), key=lambda i: tries[i].path.score - guesses[i].handicap)
        yield (first := tries[best])
        scene = self._refined(guesses[best], feats, first.path.states[heard])
        if not complete:
            states = self._shortlist(first, trellis)
        yield search(scene, states, False)
