"""Restoring the peaks of speech that overloaded its input, by social sparsity (Siedenburg, Kowalski and Dörfler, 2014).

The method is in the core's `declip.c`.
"""

import functools

from stressasr_bin._core.binding import Declipper
from stressasr_bin.arrays import Floats
from stressasr_bin.enhancement.stft import Stft

# The frame length in ms, the number of rounds, and the last round's shrinkage. Long frames resolve the harmonics.
_QUICK, _THOROUGH = (16.0, 15, 0.05), (96.0, 40, 0.03)

_declipper = functools.lru_cache(4)(Declipper)


def declip(samples: Floats, rate: int) -> Floats:
    """Audio that is not heavily clipped comes back as it is."""
    return _declip(samples, rate, *_QUICK)


def _settings(rate: int, frame_length: float, rounds: float, last_shrinkage: float) -> tuple[int, int, float]:
    """As the core takes them, with the shift in samples."""
    return Stft.of(rate, frame_length).shift, round(rounds), last_shrinkage


def _declip(samples: Floats, rate: int, frame_length: float, rounds: float, last_shrinkage: float) -> Floats:
    return _declipper(rate, *_settings(rate, frame_length, rounds, last_shrinkage))(samples)
