"""Telling the speaker from echoes and from talk in the background, for stored phone models that hear them all."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stressasr_bin.arrays import Floats

_SMOOTHING, _REACH = 2, 5  # frames on each side: over which the power is averaged, and in which its peak is taken
_CLEAR_SPEECH = -4.0  # log probability of a pause, under which a frame counts towards the speaker's level
_FAINT = (4.0, 12.0)  # dB under that level, between which a pause gains more and more
_GAIN = 3.0  # log probability. Clear speech rules a pause out by about 7, so a word that trails off is still heard


def favour_pauses(log_posteriors: Floats, samples: Floats, rate: int) -> Floats:
    """Makes the pause, which is the first column, likelier where the sound is far fainter than the speaker."""
    if not (clear := log_posteriors[:, 0] < _CLEAR_SPEECH).any():
        return log_posteriors
    starts = np.minimum(np.arange(len(clear)) * rate // 50, len(samples) - rate // 50)
    powers = sliding_window_view(samples, rate // 50)[starts].var(axis=1)
    smooth = sliding_window_view(np.pad(powers, _SMOOTHING), 2 * _SMOOTHING + 1).mean(axis=1)
    levels = 10 * np.log10(sliding_window_view(np.pad(smooth, _REACH), 2 * _REACH + 1).max(axis=1) + 1e-20)
    raised = log_posteriors.copy()
    raised[:, 0] += np.interp(np.median(levels[clear]) - levels, _FAINT, (0, _GAIN))
    return raised - np.log(np.exp(raised).sum(axis=1, keepdims=True))
