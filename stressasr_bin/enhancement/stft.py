"""The short-time spectrum that every method filters, and smoothing on its grid."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.framing import frames, window
from stressasr_bin.enhancement import _recursions

OVERLAP = 4
_QUICK_SIZES = [2**i * odd for i in range(1, 16) for odd in (1, 3, 5, 9, 15, 25, 27, 45)]


@dataclass(frozen=True)
class Stft:
    """Hann frames that overlap by three quarters. With no change, synthesis gives the samples back."""

    rate: int
    shift: int

    @classmethod
    @functools.lru_cache(maxsize=16)
    def of(cls, rate: int, frame_length: float) -> "Stft":
        """With the nearest length to `frame_length` ms that has a quick FFT."""
        return cls(rate, min(_QUICK_SIZES, key=lambda size: abs(size - rate * frame_length / 1000 / OVERLAP)))

    @property
    def length(self) -> int:
        return OVERLAP * self.shift

    @property
    def period(self) -> float:
        """Seconds from one frame to the next."""
        return self.shift / self.rate

    @functools.cached_property
    def window(self) -> Floats:
        """Of unit energy, so that white noise has its variance as its power in every bin."""
        hann = window("hanning", self.length + 1)[:-1]
        return (hann / np.linalg.norm(hann)).astype(np.float32)

    @functools.cached_property
    def frequencies(self) -> Floats:
        return np.fft.rfftfreq(self.length, 1 / self.rate)

    @functools.cached_property
    def speech_band(self) -> slice:
        """The bins from 100 to 3500 Hz, which tell speech from noise at any rate."""
        low, high = np.searchsorted(self.frequencies, [100, 3500], "right")
        return slice(min(low, high - 1), high)

    def analyse(self, samples: Floats) -> Floats:
        """The ends are mirrored: zeros there would pass for a drop in the noise."""
        margin = self.length - self.shift
        padded = np.pad(samples, (margin, margin + -len(samples) % self.shift), "reflect")
        return np.fft.rfft(frames(padded, self.length, self.shift) * self.window, norm="ortho") * self.length**0.5

    def synthesise(self, spectra: Floats, count: int) -> Floats:
        parts = (np.fft.irfft(spectra) * (self.window * self.shift)).reshape(len(spectra), OVERLAP, self.shift)
        added = np.sum([parts[OVERLAP - 1 - i : len(parts) - i, i] for i in range(OVERLAP)], axis=0)
        return added.ravel()[:count]

    def smooth(self, values: Floats, seconds: float = 0, hertz: float = 0) -> Floats:
        """Average with weights that fall by 1/e every `seconds` and every `hertz`, to both sides."""
        values = np.ascontiguousarray(values, np.float32)
        if seconds:
            values = _recursions.smooth_time(values, math.exp(-self.period / seconds))
        if hertz:
            values = _recursions.smooth_frequency(values, math.exp(-self.rate / self.length / hertz))
        return values


def power_of(spectra: Floats) -> Floats:
    """With a floor far below any sound on a scale of ±1, so that it is safe to divide by."""
    return spectra.real**2 + spectra.imag**2 + 1e-14
