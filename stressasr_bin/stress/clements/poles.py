"""A recording's short-time spectrum, with each frame's formants and line spectrum frequencies."""

import functools
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import lpc
from stressasr_bin.enhancement.stft import OVERLAP, Stft, power_of
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.formants import track_formants
from stressasr_bin.features.grid import nearest_rows
from stressasr_bin.features.pitch import Pitch

FORMANTS, ORDER = 4, 10
_BAND = 4000.0  # Hz, for the line spectrum; the report's speech was sampled at 8 kHz
_FRAME_LENGTH = 32.0  # ms
_LAG_WINDOW = 30.0  # Hz
_EMPHASIS = 0.95
_WHISPER = 160.0  # the F0 in Hz that tells the tracker what tract to expect, if nothing is voiced


@dataclass(frozen=True)
class Poles:
    samples: Floats
    rate: int

    def __post_init__(self) -> None:
        if self.rate < 4000:
            raise UtteranceError(f"a rate of {self.rate} Hz is too low for formants")
        if len(self.samples) < 2 * self.stft.length:
            raise UtteranceError("it is too short for formants")

    @property
    def stft(self) -> Stft:
        return Stft.of(self.rate, _FRAME_LENGTH)

    @functools.cached_property
    def spectra(self) -> Floats:
        return self.stft.analyse(self.samples)

    def frames(self, start: float, end: float) -> slice:
        """Those with their centres between two times in seconds."""
        return slice(*np.searchsorted(self._times, [start, end]))

    @functools.cached_property
    def _times(self) -> Floats:
        return (np.arange(len(self.spectra)) + 1 - OVERLAP / 2) * self.stft.period

    @functools.cached_property
    def formants(self) -> Floats:
        """F1 to F4, then B1 to B4, in Hz; NaN for one above the band. As in the report, unvoiced frames have them."""
        f0 = Pitch()(self.samples, self.rate)[:, 0]
        filled = np.where(f0 > 0, f0, np.median(f0[f0 > 0]) if f0.any() else _WHISPER)
        tracks = track_formants(self.samples, self.rate, filled)[nearest_rows(self._times, len(f0))]
        return np.where(tracks > 0, tracks, np.nan).astype(np.float64)

    @functools.cached_property
    def band(self) -> Floats:
        """The frequencies of the bins that `polynomials` model."""
        return self.stft.frequencies[self.stft.frequencies <= _BAND]

    @functools.cached_property
    def polynomials(self) -> Floats:
        emphasis = 1 + _EMPHASIS**2 - 2 * _EMPHASIS * np.cos(np.pi * self.band / self.band[-1])
        lags = np.fft.irfft(power_of(self.spectra[:, : len(self.band)]) * emphasis)[:, : ORDER + 1]
        lags *= np.exp(-0.5 * (np.pi * _LAG_WINDOW / self.band[-1] * np.arange(ORDER + 1)) ** 2)
        lags[:, 0] *= 1 + 1e-5
        return lpc.levinson(lags).polynomial

    @functools.cached_property
    def lsp(self) -> Floats:
        """In radians, where π is the top of the band."""
        return lpc.to_lsp(self.polynomials)
