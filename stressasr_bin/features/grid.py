"""The time grid of the pitch and formant tracks: row i is centred at 12.5 + 10 i ms, whatever the sample rate."""

import numpy as np

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.dsp.framing import frames
from stressasr_bin.features.base import FeatureType

FIRST = 0.0125  # s
STEP = 0.01  # s


def row_count(samples: int, rate: int) -> int:
    """As many rows as `compute-feats` gives by default, so that the tables can be pasted together."""
    length, shift = FeatureType().frame_size(rate)
    return max((samples - length) // shift + 1, 0)


def row_times(count: int) -> Floats:
    """The centre of each row in seconds."""
    return FIRST + STEP * np.arange(count)


def nearest_rows(times: Floats | float, count: int) -> Ints:
    """For each time in seconds, the nearest of `count` rows."""
    return np.clip(np.rint((np.asarray(times) - FIRST) / STEP).astype(int), 0, count - 1)


def centred(samples: Floats, rate: int, length: int, count: int) -> Floats:
    """The samples that `count` frames of `length` about the rows' centres cover, with zeros beyond the signal."""
    covered = np.zeros((count - 1) * round(STEP * rate) + length, samples.dtype)
    start = round(FIRST * rate) - length // 2
    inside = samples[max(start, 0) : start + len(covered)]
    covered[max(-start, 0) :][: len(inside)] = inside
    return covered


def centred_frames(samples: Floats, rate: int, length: int, count: int) -> Floats:
    """Those frames, one a row. 100 must divide the rate."""
    return frames(centred(samples, rate, length, count), length, round(STEP * rate))
