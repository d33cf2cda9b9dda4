"""Cutting a signal into frames, and the windows for them."""

import functools

import numpy as np

from stressasr_bin.arrays import Floats

WINDOWS = ("povey", "hamming", "hanning", "sine", "blackman", "rectangular")


def frames(samples: Floats, length: int, shift: int) -> Floats:
    """A read-only view of every whole frame, one a row; no rows if the signal is shorter than a frame."""
    if len(samples) < length:
        return np.zeros((0, length), samples.dtype)
    return np.lib.stride_tricks.sliding_window_view(samples, length)[::shift]


def pre_emphasise(samples: Floats, coefficient: float) -> Floats:
    """Apply 1 - k/z along the last axis. The first sample stands in for the one before it, as in Kaldi."""
    return samples - coefficient * np.concatenate([samples[..., :1], samples[..., :-1]], axis=-1)


@functools.lru_cache(maxsize=32)
def window(name: str, length: int, blackman_coeff: float = 0.42) -> Floats:
    """One of Kaldi's symmetric `WINDOWS`."""
    phase = 2 * np.pi * np.arange(length) / max(length - 1, 1)
    hann = 0.5 - 0.5 * np.cos(phase)
    shapes = {
        "povey": hann**0.85,
        "hamming": 0.54 - 0.46 * np.cos(phase),
        "hanning": hann,
        "sine": np.sin(phase / 2),
        "blackman": blackman_coeff - 0.5 * np.cos(phase) + (0.5 - blackman_coeff) * np.cos(2 * phase),
        "rectangular": np.ones(length),
    }
    shapes[name].setflags(write=False)
    return shapes[name]


def fft_size(length: int) -> int:
    """The least power of two that holds `length` samples."""
    return 1 << max(length - 1, 0).bit_length()
