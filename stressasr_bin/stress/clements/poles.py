"""All-pole models of the band below 4 kHz, with their poles ordered into four formants."""

import functools
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.dsp import lpc
from stressasr_bin.enhancement.stft import OVERLAP, Stft, power_of
from stressasr_bin.errors import UtteranceError

FORMANTS, ORDER = 4, 10
BAND = 4000.0  # Hz; the report's speech was sampled at 8 kHz
_FRAME_LENGTH = 32.0  # ms
_SMOOTHING = 60.0  # Hz; keeps the poles off the harmonics of a high voice
_EDGE = 90.0  # Hz; a pole nearer to either end of the band shapes the tilt
_EMPHASIS = 0.95


@dataclass(frozen=True)
class Poles:
    """The short-time spectrum of a recording, and a model of each frame."""

    stft: Stft
    spectra: Floats
    bins: int  # those in the band
    polynomials: Floats

    @classmethod
    def of(cls, samples: Floats, rate: int) -> "Poles":
        stft = Stft.of(rate, _FRAME_LENGTH)
        if len(samples) < stft.length or rate < 2000:
            raise UtteranceError("it is shorter than a frame" if rate >= 2000 else "its sample rate is too low")
        spectra, bins = stft.analyse(samples), int(np.searchsorted(stft.frequencies, BAND, "right"))
        emphasis = 1 + _EMPHASIS**2 - 2 * _EMPHASIS * np.cos(np.linspace(0, np.pi, bins))
        lags = np.fft.irfft(power_of(spectra[:, :bins]) * emphasis)[:, : ORDER + 1]
        lags *= np.exp(-0.5 * (np.pi * _SMOOTHING / stft.frequencies[bins - 1] * np.arange(ORDER + 1)) ** 2)
        lags[:, 0] *= 1 + 1e-5
        return cls(stft, spectra, bins, lpc.levinson(lags).polynomial)

    @property
    def hertz(self) -> float:
        """In a radian."""
        return float(self.stft.frequencies[self.bins - 1] / np.pi)

    @property
    def times(self) -> Floats:
        """Of the frames' centres, in seconds."""
        return (np.arange(len(self.spectra)) + 1 - OVERLAP / 2) * self.stft.period

    @functools.cached_property
    def formants(self) -> Floats:
        """F1 to F4, then B1 to B4, in Hz: the four narrowest pairs of poles by rising frequency, and NaN for fewer."""
        roots = lpc.roots(self.polynomials)
        frequencies, widths = np.angle(roots) * self.hertz, -2 * np.log(np.abs(roots) + 1e-10) * self.hertz
        resonant = (frequencies > _EDGE) & (frequencies < np.pi * self.hertz - _EDGE)
        narrowest: Ints = np.argsort(np.where(resonant, widths, np.inf), axis=1)[:, :FORMANTS]
        both = np.take_along_axis(np.where(resonant, [frequencies, widths], np.nan), narrowest[None], axis=2)
        return np.hstack(np.take_along_axis(both, np.argsort(both[:1], axis=2), axis=2))

    @functools.cached_property
    def lsp(self) -> Floats:
        """In Hz."""
        return lpc.to_lsp(self.polynomials) * self.hertz
