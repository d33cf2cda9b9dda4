"""How sure a recognised stretch of speech is, from 0 to 1."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.arrays import Floats
from stressasr_bin.features.mel import Fbank
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.recognition.decoder import Result

# Weights of the lag, the fit and 1 in the log odds, by logistic regression on held-out digits 0-6 against 7-9.
_WITH_FIT = (0.32, 0.2, 1.5)
_WITHOUT_FIT = (0.72, 0.0, 2.46)  # for scores that are no densities
_FIT_DIM = 39  # the dimension at which they were fitted
_VOICELESS = 3.0  # log odds that a sound with no pitch loses; a whisper then has to fit well
_VOICED_FRAMES = 3  # with a pitch; fewer may be chance
_EDGE = 6  # frames at the ends of a recording, whose derivatives are made up
_MOST_STRETCH = 5.0  # times its usual length, past which a word is taken for a noise
_STRETCH_SLOPE = 3.0  # log odds for each further usual length

_BANDS = Fbank(num_mel_bins=12, dither=0)
_PROMINENT = 7.0  # dB; changes of helicopter noise reached 6, and 98% of the digits at 0 dB SNR reached 8
_PROMINENCE_SLOPE = 1.5  # log odds a dB, so that those two lie well apart
_SMOOTH = 8  # frames over which a band's level is averaged: about the shortest vowel
_BESIDE = 0.4  # seconds of pause that are heard on each side


def confidence(result: Result, feats: Floats, frames: slice, voiced: bool) -> float:
    """`result` must be `complete`. Two things are weighed, both as log likelihoods a frame.

    The lag is how far the path's states fall behind the best of all states. It is averaged state by state, since
    another word tends to hurry through the states that do not suit it. The fit sets the path against one Gaussian
    fitted to these very frames, and so catches a sound that is far from every state, such as a cough.
    """
    path, margin = result.path, min(_EDGE, (frames.stop - frames.start) // 4)
    inner = np.arange(max(frames.start, margin), min(frames.stop, len(feats) - margin))
    own = result.scores[inner, path.states[inner]]
    visits = np.cumsum(path.entered[inner]) - path.entered[inner[0]]
    lag = np.mean(np.bincount(visits, own - result.scores[inner].max(axis=1)) / np.bincount(visits))
    fit = own.mean() + 0.5 * np.sum(np.log(2 * np.pi * (feats[frames].var(axis=0) + 1e-3)) + 1)
    weights = _WITH_FIT if isinstance(result.hmm_set.acoustics, Gmm) else _WITHOUT_FIT
    odds = weights[0] * lag + weights[1] * fit * _FIT_DIM / feats.shape[1] + weights[2] - _VOICELESS * (not voiced)
    usual = np.sum(1 / np.maximum(1 - result.hmm_set.self_loop_probs[path.states[frames][path.entered[frames]]], 1e-3))
    return _logistic(odds) * _logistic(_STRETCH_SLOPE * (_MOST_STRETCH - (frames.stop - frames.start) / usual))


def is_voiced(samples: Floats, rate: int) -> bool:
    return bool(np.count_nonzero(Pitch()(samples, rate)[:, 0]) >= _VOICED_FRAMES)


def prominence(samples: Floats, rate: int, times: tuple[float, float, float, float]) -> float:
    """How sure it is that a sound stands over the pauses beside it, in some band.

    A word may fit the place where a noise starts or stops, but there the pause on one side is just as loud. `times`
    are the start of the pause before, the sound's start and end, and the end of the pause after, in seconds.
    """
    bands, (before, start, end, after) = _BANDS(samples, rate), times

    def levels(first: float, last: float) -> Floats:
        rows = bands[round(100 * first) : round(100 * last)]
        return sliding_window_view(rows, min(_SMOOTH, len(rows)), axis=0).mean(axis=2) if len(rows) else rows

    sides = [levels(max(before, start - _BESIDE), start), levels(end, min(after, end + _BESIDE))]
    floors = [np.quantile(side, 0.75, axis=0) for side in sides if len(side) > 2]
    if not floors or len(spoken := levels(start, end)) == 0:
        return 1.0
    decibels = np.max(spoken.max(axis=0) - np.max(floors, axis=0)) * 10 / np.log(10)
    return _logistic(_PROMINENCE_SLOPE * (decibels - _PROMINENT))


def _logistic(value: float) -> float:
    return float(0.5 + 0.5 * np.tanh(value / 2))
