"""First guesses at the noise of an utterance, from its quiet frames. The constants were chosen on held-out digits.

A level here is a frame's mean log energy over the mel bands, so that one unit is 4.3 dB.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Bools, Floats

# Which frames are taken for noise.
_SMOOTHER = np.full(5, 0.2, np.float32)  # levels are averaged over five frames, so that no single frame decides
_QUIET_PART = 0.4  # of the range of levels: frames in this lowest part are quiet
_QUIET_RISE = 2.5  # level; but none that is further above the floor, or a loud word's weak sounds would count

# The noise's variances.
_NOISE_VARIANCE_PART = 0.3  # of the variance within a state of speech: what is expected before any noise is heard
_NOISE_VARIANCE_FRAMES = 5.0  # the weight of that expectation
_STATIC_WIDENING = 1.5  # factor on the static variances, since the noise under a word is not quite that beside it

# A word that was trimmed tight has no noise round it, and its weak sounds pass for noise. So a fainter noise competes.
_ENOUGH_QUIET_FRAMES = 45  # with fewer, that is suspected
_STEADY_DIP = 0.7  # level; so it is if the lowest frames dip this far under the floor, which steady noise does not
_FAINTER_BY = 2.0  # level by which the rival lies under the quiet frames, besides twice the dip
_OVERFIT_HANDICAP = 10.0  # log likelihood for each dimension, which a noise fitted to a few frames gains by chance
_DIP_HANDICAP = 3.0  # log likelihood for each quiet frame and each unit of the dip

# The noise may have changed during the utterance. So a broader noise competes, which takes in the recording's ends.
_END_FRAMES = 25  # at each end
_STEADY_END_PART = 0.6  # of the range of levels; an end that moves more holds a word's rise or fall
_CHANGE_HANDICAP = 20.0  # log likelihood, so that the simpler guess wins a close race


class Environment(NamedTuple):
    """What surrounds the speech, in cepstra."""

    noise: Floats  # n, the mean of the additive noise
    spread: Floats  # Σn, the noise's variances, of its derivatives too
    channel: Floats  # h, the convolutional distortion


class Guess(NamedTuple):
    environment: Environment
    handicap: float = 0.0  # log likelihood by which it must win
    fills_pauses: bool = True  # whether the pauses are this noise, and not something louder than it


@dataclass(frozen=True)
class NoiseEstimator:
    dct: Floats  # from log bands to static cepstra
    state_variances: Floats  # within a state of speech; they set the scale of the priors

    def fit(self, frames: Floats) -> Environment:
        """From frames of noise alone. The channel is flat, and the derivatives have a mean of zero."""
        ceps, count = len(self.dct), len(frames)
        mean = np.full(count, 1 / count, np.float32) @ frames
        mean[ceps:] = 0
        deviations = frames - mean
        prior = _NOISE_VARIANCE_FRAMES * _NOISE_VARIANCE_PART * self.state_variances
        variances = np.einsum("ij,ij->j", deviations, deviations) + prior
        variances /= count + _NOISE_VARIANCE_FRAMES
        variances[:ceps] *= _STATIC_WIDENING
        return Environment(mean[:ceps], variances, np.zeros(ceps, np.float32))

    def guesses(self, feats: Floats) -> list[Guess]:
        """The noise of the quiet frames, then any rivals to it."""
        level = np.convolve(feats[:, 0].take(np.arange(-2, len(feats) + 2), mode="clip"), _SMOOTHER, "valid")
        level /= np.sqrt(self.dct.shape[1])  # c0 is the sum of the log bands over the root of their number
        lowest, floor, peak = np.sort(level)[[0, len(level) // 10, -1]].tolist()
        quiet = level <= floor + min(_QUIET_PART * (peak - floor), _QUIET_RISE)
        heard, count, dip = self.fit(feats[quiet]), int(np.count_nonzero(quiet)), floor - lowest
        guesses = [Guess(heard)]
        if count < _ENOUGH_QUIET_FRAMES or dip > _STEADY_DIP:
            noise = heard.noise - (_FAINTER_BY + 2 * dip) * self.dct.sum(axis=1)
            fainter = Environment(noise, _NOISE_VARIANCE_PART * self.state_variances, heard.channel)
            handicap = _OVERFIT_HANDICAP * feats.shape[1] + _DIP_HANDICAP * dip * count
            guesses = [Guess(heard, handicap), Guess(fainter, fills_pauses=False)]
        if (broader := _with_loud_ends(quiet, level, peak - floor)) is not None:
            guesses.append(Guess(self.fit(feats[broader]), guesses[0].handicap + _CHANGE_HANDICAP))
        return guesses


def _with_loud_ends(quiet: Bools, level: Floats, level_range: float) -> Bools | None:
    """The quiet frames and the recording's steady ends; None if those ends add little."""
    marks = quiet.copy()
    for end in (slice(_END_FRAMES), slice(-_END_FRAMES, None)):
        if np.ptp(level[end]) < _STEADY_END_PART * level_range:
            marks[end] = True
    added = np.count_nonzero(marks) - np.count_nonzero(quiet)
    return marks if len(level) > 3 * _END_FRAMES and added > _END_FRAMES // 2 else None
