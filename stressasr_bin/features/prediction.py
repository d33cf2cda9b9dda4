"""Features from linear prediction: coefficients, line spectrum pairs, cepstra, OSALPC and the melcepstrum."""

import functools
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import framing, lpc
from stressasr_bin.errors import InputError
from stressasr_bin.features.base import FeatureType
from stressasr_bin.options import option

_BLOCK = 2048  # frames at a time, so that memory does not grow with the recording
_LIFTERS = ("rectangular", "band-pass", "slope")
_KNEE, _LINEAR_PART = 1000.0, 0.4  # the mel bands are evenly spaced up to this frequency, and this part lies there


def log_energy(frames: Floats) -> Floats:
    """With Kaldi's floor."""
    return np.log(np.maximum(np.einsum("ij,ij->i", frames, frames), np.finfo(np.float32).eps))


@dataclass(frozen=True)
class Lpc(FeatureType):
    """lpc: the log energy, then a1…ap of the inverse filter A(z) = 1 + a1/z + …, by the autocorrelation method."""

    lpc_order: int = option(12, "Order of the all-pole model.", low=1, high=100)
    preemphasis_coefficient: float = option(0.97, "Coefficient of the pre-emphasis filter.", low=0, high=1)
    remove_dc_offset: bool = option(True, "Subtract each frame's mean.")
    window_type: str = option("hamming", "Window.", of=framing.WINDOWS)
    use_energy: bool = option(True, "Put the frame's log energy in column 0.")

    def analysed(self, frames: Floats) -> Floats:
        """The sequences that are windowed and predicted."""
        return frames

    def describe(self, polynomials: Floats, rate: int) -> Floats:
        return polynomials[:, 1:]

    def _rows(self, frames: Floats, rate: int) -> Floats:
        frames = frames.astype(np.float64)
        if self.remove_dc_offset:
            frames -= frames.mean(axis=1, keepdims=True)
        sequences = self.analysed(framing.pre_emphasise(frames, self.preemphasis_coefficient))
        if sequences.shape[1] <= self.lpc_order:
            raise InputError(f"--frame-length={self.frame_length} is too short for --lpc-order={self.lpc_order}")
        model = lpc.fit(sequences * framing.window(self.window_type, sequences.shape[1]), self.lpc_order, 1e-9)
        rows = self.describe(model.polynomial, rate)
        return np.column_stack([log_energy(frames), rows]) if self.use_energy else rows

    def __call__(self, samples: Floats, rate: int) -> Floats:
        frames = framing.frames(samples, *self.frame_size(rate))
        blocks = [self._rows(frames[first : first + _BLOCK], rate) for first in range(0, max(len(frames), 1), _BLOCK)]
        return np.concatenate(blocks, dtype=np.float32)


@dataclass(frozen=True)
class Lsp(Lpc):
    """lsp: the log energy, then the line spectrum frequencies in radians, rising from 0 to π."""

    def describe(self, polynomials: Floats, rate: int) -> Floats:
        return lpc.to_lsp(polynomials)


@dataclass(frozen=True)
class Lpcc(Lpc):
    """lpcc: the log energy, then the cepstrum of the all-pole model from c1 on."""

    num_ceps: int = option(13, "Number of coefficients, counting c0, for which the log energy stands.", low=2, high=500)
    lifter: str = option("rectangular", "Weight of c[n]: 1, 1 + L/2 sin(πn/L), or n.", of=_LIFTERS)

    def cepstra(self, polynomials: Floats, rate: int) -> Floats:
        return lpc.cepstrum(polynomials, self.num_ceps - 1)

    def describe(self, polynomials: Floats, rate: int) -> Floats:
        n, last = np.arange(1, self.num_ceps), self.num_ceps - 1
        weights = dict(zip(_LIFTERS, (1, 1 + last / 2 * np.sin(np.pi * n / last), n), strict=True))
        return self.cepstra(polynomials, rate) * weights[self.lifter]


@dataclass(frozen=True)
class Osalpc(Lpcc):
    """osalpc: lpcc of each frame's one-sided autocorrelation, which stresses the peaks that stand above noise."""

    def analysed(self, frames: Floats) -> Floats:
        length = frames.shape[1]
        spectra = np.fft.rfft(frames, framing.fft_size(length + length // 2))
        lags = np.fft.irfft(spectra.real**2 + spectra.imag**2)[:, : length // 2 + 1]
        lags[:, 0] /= 2
        return lags


@functools.lru_cache(maxsize=8)
def _bands(count: int, rate: int, size: int) -> Floats:
    """Triangles as columns, spaced evenly up to the knee and by equal ratios from there."""
    knee, linear = min(_KNEE, rate / 4), round(_LINEAR_PART * (count + 1))
    edges = np.append(np.arange(linear) * knee / linear, np.geomspace(knee, rate / 2, count + 2 - linear))
    bins = np.arange(size // 2 + 1) * rate / size
    return np.column_stack([np.interp(bins, edges[k : k + 3], [0, 1, 0]) for k in range(count)])


@dataclass(frozen=True)
class Melcep(Lpcc):
    """melcep: the log energy, then the cosine transform of the all-pole spectrum's log energies in mel bands."""

    num_mel_bins: int = option(24, "Number of triangular filters.", low=4, high=60)
    normalize_bands: bool = option(True, "Divide each band by its width, so that a flat spectrum gives zeros.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.num_ceps > self.num_mel_bins:
            raise InputError(f"--num-ceps={self.num_ceps} is more than --num-mel-bins={self.num_mel_bins}")

    def cepstra(self, polynomials: Floats, rate: int) -> Floats:
        size, count = framing.fft_size(max(rate // 32, 256)), self.num_mel_bins
        bands = _bands(count, rate, size)
        energies = lpc.power_spectrum(polynomials, size) @ (bands / bands.sum(0) if self.normalize_bands else bands)
        return np.log(energies) @ np.cos(np.outer(np.arange(count) + 0.5, np.arange(1, self.num_ceps)) * np.pi / count)
