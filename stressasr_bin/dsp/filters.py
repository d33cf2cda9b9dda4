"""Linear-phase filters with no delay, in NumPy alone because SciPy's take a second to import."""

import functools

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.framing import frames

_BLOCK = 64


def convolve(samples: Floats, taps: Floats) -> Floats:
    """Apply an odd number of symmetric taps. The result has the input's length, however short that is."""
    return np.convolve(samples, taps)[len(taps) // 2 :][: len(samples)] if len(samples) else samples


@functools.lru_cache(maxsize=16)
def _block_filter(cutoff: float, cycles: float) -> Floats:
    """The taps as a banded matrix that gives a block of outputs, which is far quicker than `np.convolve`."""
    reach = round(cycles / cutoff)
    taps = np.sinc(2 * cutoff * np.arange(-reach, reach + 1)) * np.hanning(2 * reach + 3)[1:-1]
    return np.column_stack([np.pad(taps / taps.sum(), (i, _BLOCK - 1 - i)) for i in range(_BLOCK)])


def low_pass(samples: Floats, rate: float, cutoff: float, cycles: float = 2) -> Floats:
    """A Hann-windowed sinc that spans `cycles` periods of the cutoff on each side; more cycles give a sharper edge."""
    matrix = _block_filter(cutoff / rate, cycles)
    reach = (len(matrix) - _BLOCK) // 2
    blocks = frames(np.pad(samples, (reach, reach + _BLOCK)), len(matrix), _BLOCK)
    return (np.ascontiguousarray(blocks) @ matrix.astype(samples.dtype)).ravel()[: len(samples)]


def high_pass(samples: Floats, rate: float, cutoff: float, cycles: float = 1) -> Floats:
    """What `low_pass` leaves out."""
    return samples - low_pass(samples, rate, cutoff, cycles)


def without_offset(samples: Floats) -> Floats:
    """The samples less their mean, as float32. A constant gives exact zeros."""
    return (samples - samples.mean(dtype=np.float64)).astype(np.float32)
