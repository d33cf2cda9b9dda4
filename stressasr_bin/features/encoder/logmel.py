"""The input of Whisper's encoder: log mel energies, exactly as Radford et al. (2022) compute them."""

import functools

from stressasr_bin._core.binding import Mel
from stressasr_bin.arrays import Floats

RATE = 16000  # Hz
SHIFT = 160  # samples

_mel = functools.cache(Mel)


def log_mel(samples: Floats, bands: int) -> Floats:
    """Row i is centred on sample 160 i. The samples are at 16 kHz, on a scale of ±1."""
    return _mel(bands)(samples)
