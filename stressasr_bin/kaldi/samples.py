"""Audio that a Python program hands over as an array."""

from typing import Any

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import Wave, mono

_FULL_SCALE = 32768
_UNIT_PEAK = 2.0  # floats that stay under this are on the ±1 scale, with room for a resampler's overshoot


def as_mono(samples: Any, channel: int = -1) -> Floats:
    """A vector, or a column for each channel, as a float32 vector on the same scale."""
    try:
        array = np.asarray(samples, np.float32)
    except (TypeError, ValueError):
        raise InputError(f"expected an array of samples, found {type(samples).__name__}") from None
    if array.ndim not in (1, 2):
        raise InputError(f"expected a vector of samples or a column for each channel, found the shape {array.shape}")
    if not np.isfinite(array).all():
        raise UtteranceError("it holds NaN or infinite samples")
    return array if array.ndim == 1 else mono(array, channel)


def as_wave(samples: Any, rate: int, channel: int = -1) -> Wave:
    """A whole recording on Kaldi's ±32768 scale. Floats within ±1, as soundfile and librosa give, are scaled up."""
    wav.check_rate(rate)
    array = as_mono(samples, channel)
    is_unit = np.asarray(samples).dtype.kind == "f" and np.abs(array).max(initial=0) < _UNIT_PEAK
    return Wave(array * _FULL_SCALE if is_unit else array, int(rate))
