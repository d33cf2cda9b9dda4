"""Changing the sample rate."""

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats


def resample(samples: Floats, rate: float, new_rate: float) -> Floats:
    """Resample with no delay. The same rate gives the same array back."""
    if rate == new_rate:
        return samples
    import soxr

    return soxr.resample(np.ascontiguousarray(samples, np.result_type(samples.dtype, np.float32)), rate, new_rate)


def resample_noting(samples: Floats, rate: int, new_rate: int) -> Floats:
    """For a user's audio, who should hear once that it was resampled."""
    if rate != new_rate:
        log.info_once(f"resampling audio at other rates to {new_rate} Hz")
    return resample(samples, rate, new_rate)
