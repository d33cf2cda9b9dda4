"""Discrete cosine transform coefficients of the log spectrum on a warped axis (Nossair, Silsbee and Zahorian)."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import framing
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.base import FeatureType
from stressasr_bin.features.deltas import Regression
from stressasr_bin.features.trajectories import Expansion, warped_cosines
from stressasr_bin.options import option

_BLOCK = 1024  # frames at a time
_RATE, _RADIUS, _ANGLE = 16000, 0.8, np.arccos(0.494 / 1.6)  # the poles of equation 1


@functools.lru_cache(maxsize=8)
def pre_emphasis(rate: int) -> Floats:
    """The impulse response of equation 1, until it has died away. At other rates the peak stays at 3.2 kHz."""
    radius, angle = _RADIUS ** (_RATE / rate), min(_ANGLE * _RATE / rate, 3.0)
    n = np.arange(round(np.log(1e-7) / np.log(radius)) + 1)
    return np.convolve(radius**n * np.sin((n + 1) * angle) / np.sin(angle), [1, -0.95]).astype(np.float32)


def dilate(spectra: Floats, width: int) -> Floats:
    """Each bin becomes the largest of the `width` bins around it."""
    result = spectra.copy()
    for step in range(1, width // 2 + 1):
        np.maximum(result[:, step:], spectra[:, :-step], out=result[:, step:])
        np.maximum(result[:, :-step], spectra[:, step:], out=result[:, :-step])
    return result


@dataclass(frozen=True)
class Dctc(FeatureType):
    """dctc: cosine coefficients of the dilated log spectrum, on a bilinearly warped frequency axis."""

    frame_length: float = option(10.0, "Frame length in ms.", low=2, high=1000)
    frame_shift: float = option(3.0, "Frame shift in ms.", low=0.125, high=1000)
    num_ceps: int = option(12, "Number of coefficients, c0 included.", low=1, high=100)
    kaiser_beta: float = option(6.0, "β of the Kaiser window on each frame.", low=0, high=50)
    dilation: int = option(3, "Odd number of bins whose maximum replaces the middle one; 1 for none.", low=1, high=99)
    warp: float = option(0.45, "Coefficient α of the bilinear warping; 0 for none.", low=-0.9, high=0.9)
    low_freq: float = option(75.0, "Lowest frequency in Hz.", low=0)
    high_freq: float = option(6000.0, "Highest frequency in Hz, or half the rate if that is less.", low=0)
    floor: float = option(1.0, "RMS of a white floor under the spectrum, in sample units.", low=1e-3, high=32768)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dilation % 2 == 0:
            raise InputError(f"--dilation={self.dilation}: expected an odd number")

    def __call__(self, samples: Floats, rate: int) -> Floats:
        length, shift = self.frame_size(rate)
        size = framing.fft_size(length)
        window, floor, basis = _tables(self, rate, length, size)
        if len(samples) >= length:
            samples = np.convolve(samples, pre_emphasis(rate))[: len(samples)]
        frames = framing.frames(samples, length, shift)
        feats = np.empty((len(frames), self.num_ceps), np.float32)
        for first in range(0, len(frames), _BLOCK):
            spectra = np.fft.rfft(frames[first : first + _BLOCK] * window, size)
            power = dilate(spectra.real**2 + spectra.imag**2, self.dilation)
            feats[first : first + _BLOCK] = np.log(power + floor) @ basis
        return feats


@functools.lru_cache(maxsize=8)
def _tables(options: Dctc, rate: int, length: int, size: int) -> tuple[Floats, Floats, Floats]:
    """The window, the power of the floor, and the basis vectors as columns."""
    hertz, alpha = np.arange(size // 2 + 1) * rate / size, options.warp
    inside = (options.low_freq <= hertz) & (hertz <= options.high_freq)
    if np.count_nonzero(inside) < options.num_ceps:
        raise InputError(
            f"--num-ceps={options.num_ceps} is more than the {np.count_nonzero(inside)} bins "
            "that --frame-length leaves between --low-freq and --high-freq"
        )
    slope = (1 - alpha**2) / (1 + alpha**2 - 2 * alpha * np.cos(2 * np.pi * hertz / rate))
    basis = warped_cosines(slope * inside, options.num_ceps)
    window, response = np.kaiser(length, options.kaiser_beta), pre_emphasis(rate)
    gains = np.abs(np.polyval(response, np.exp(2j * np.pi * hertz / rate)))
    floor = np.square(options.floor * gains) * (window @ window)
    return window.astype(np.float32), floor.astype(np.float32), basis.T.astype(np.float32)


@dataclass(frozen=True)
class Dcsc(Expansion, Dctc):
    """dcsc: the course of each dctc over a sliding block, as time-warped cosine coefficients. For HMMs."""

    frame_shift: float = option(10.0, "Shift of the block in ms.", low=0.125, high=1000)
    analysis_shift: float = option(3.0, "Shift of the frames inside a block, in ms.", low=0.125, high=1000)

    def __call__(self, samples: Floats, rate: int) -> Floats:
        inner = replace(self, frame_shift=self.analysis_shift)
        (length, shift), step = self.frame_size(rate), inner.frame_size(rate)[1]
        centres = np.arange(0, len(samples) - length + 1, shift) / step
        return self.expand(Dctc.__call__(inner, samples, rate), centres, step / rate)


@dataclass(frozen=True)
class SegmentDctc(Expansion, Dctc):
    """One vector for each of some chosen moments, for a classifier."""

    delta_order: int = option(0, "Regression deltas to append to the coefficients first.", low=0, high=2)

    def around(self, samples: Floats, rate: int, times: Sequence[float]) -> Floats:
        if len(feats := self(samples, rate)) == 0 or max(times) * rate > len(samples):
            raise UtteranceError("a segment lies past its end" if len(feats) else "it is shorter than a frame")
        length, shift = self.frame_size(rate)
        centres = (np.array(times) * rate - length / 2) / shift
        return self.expand(Regression(self.delta_order)(feats), centres, shift / rate)
