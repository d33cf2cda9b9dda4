"""Mel filter banks and MFCC, with Kaldi's options, defaults and values."""

import functools
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import framing
from stressasr_bin.errors import InputError
from stressasr_bin.features import _mel
from stressasr_bin.features.base import FeatureType
from stressasr_bin.options import option

_EPSILON = float(np.finfo(np.float32).eps)
_BLOCK = 512  # frames at a time, so that long recordings stay in the cache


def mel(hertz: Floats | float) -> Floats:
    return 1127.0 * np.log1p(np.asarray(hertz) / 700.0)


def hertz(mels: Floats | float) -> Floats:
    return 700.0 * np.expm1(np.asarray(mels) / 1127.0)


@functools.lru_cache(maxsize=8)
def _dither(length: int) -> Floats:
    """The same noise for each block of frames: features then depend on the audio alone."""
    return np.random.default_rng(0).standard_normal((_BLOCK, length), np.float32)


@dataclass(frozen=True)
class _MelBands(FeatureType):
    is_local = True
    dither: float = option(1.0, "Standard deviation of noise added to each frame, in sample units.", low=0)
    preemphasis_coefficient: float = option(0.97, "Coefficient of the pre-emphasis filter.", low=0, high=1)
    remove_dc_offset: bool = option(True, "Subtract each frame's mean.")
    window_type: str = option("povey", "Window.", of=framing.WINDOWS)
    blackman_coeff: float = option(0.42, "Constant of the Blackman window.")
    round_to_power_of_two: bool = option(True, "Pad frames with zeros to a power of two for the FFT.")
    snip_edges: bool = option(True, "Keep only whole frames; if false, reflect the signal at its ends.")
    num_mel_bins: int = option(23, "Number of triangular filters.", low=3, high=1024)
    low_freq: float = option(20.0, "Lower edge of the filters in Hz.", low=0)
    high_freq: float = option(0.0, "Upper edge of the filters in Hz; if not positive, an offset from half the rate.")
    vtln_warp: float = option(1.0, "Vocal-tract length warping factor.", low=0.5, high=2)
    vtln_low: float = option(100.0, "Lower knee of the warping in Hz.")
    vtln_high: float = option(-500.0, "Upper knee of the warping in Hz; if negative, an offset from half the rate.")
    energy_floor: float = option(0.0, "Floor on the energy, in squared sample units.", low=0)
    raw_energy: bool = option(True, "Measure the energy before pre-emphasis and window.")
    htk_compat: bool = option(False, "Put the energy or c0 last, as HTK does.")

    def band_edges(self, rate: int) -> Floats:
        """The feet and peaks of the filters in Hz: filter i rises from edge i to edge i + 1."""
        low, high = self.low_freq, self.high_freq + (rate / 2 if self.high_freq <= 0 else 0)
        if not low < high <= rate / 2:
            raise InputError(f"--low-freq={low} and --high-freq={self.high_freq} do not fit a rate of {rate} Hz")
        edges = hertz(np.linspace(mel(low), mel(high), self.num_mel_bins + 2))
        if self.vtln_warp == 1:
            return edges
        lower = self.vtln_low * max(1, self.vtln_warp)
        upper = (self.vtln_high + (rate / 2 if self.vtln_high < 0 else 0)) * min(1, self.vtln_warp)
        if not low < lower < upper < high:
            raise InputError("--vtln-low and --vtln-high must lie between --low-freq and --high-freq")
        return np.interp(edges, [low, lower, upper, high], [low, lower / self.vtln_warp, upper / self.vtln_warp, high])

    def _log_bands(self, samples: Floats, rate: int, *, power: bool = True, log: bool = True) -> tuple[Floats, Floats]:
        """The filter outputs and the log energy of each frame."""
        length, shift = self.frame_size(rate)
        size = framing.fft_size(length) if self.round_to_power_of_two else length
        window, filters = _tables(self, rate, size)
        signal = np.ascontiguousarray(samples if self.snip_edges else _reflected(samples, length, shift), np.float32)
        count = max((len(signal) - length) // shift + 1, 0)
        bands, energy = np.empty((count, self.num_mel_bins), np.float32), np.empty(count, np.float32)
        noise = _dither(length) if self.dither else None
        shaping = (self.dither, self.remove_dc_offset, self.preemphasis_coefficient, self.raw_energy)
        for first in range(0, count, _BLOCK):
            rows = slice(first, first + _BLOCK)
            frames = _mel.cut(signal[first * shift :], shift, window, size, energy[rows], noise, *shaping)
            spectra = _mel.power(np.fft.rfft(frames).view(np.float32))
            np.matmul(spectra if power else np.sqrt(spectra), filters, out=bands[rows])
        energy = np.log(np.maximum(energy, max(self.energy_floor, _EPSILON)))
        return np.log(np.maximum(bands, _EPSILON, out=bands), out=bands) if log else bands, energy


def _reflected(samples: Floats, length: int, shift: int) -> Floats:
    """The signal extended so that frame i is centred at (i + 1/2) shifts."""
    count = (len(samples) + shift // 2) // shift
    if count == 0:
        return samples[:0]
    index = (np.arange((count - 1) * shift + length) + shift // 2 - length // 2) % (2 * len(samples))
    return samples[np.minimum(index, 2 * len(samples) - 1 - index)]


@functools.lru_cache(maxsize=16)
def _tables(options: _MelBands, rate: int, size: int) -> tuple[Floats, Floats]:
    """The window, and the filters as columns."""
    edges, bins = mel(options.band_edges(rate)), mel(np.arange(size // 2 + 1) * rate / size)[:, None]
    rising, falling = (bins - edges[:-2]) / np.diff(edges)[:-1], (edges[2:] - bins) / np.diff(edges)[1:]
    filters = np.maximum(np.minimum(rising, falling), 0)
    filters[-1] = 0  # Kaldi leaves the last bin out
    if not filters.any(axis=0).all():
        raise InputError(f"--num-mel-bins={options.num_mel_bins} leaves a filter empty: use fewer, or longer frames")
    window = framing.window(options.window_type, options.frame_size(rate)[0], options.blackman_coeff)
    return window.astype(np.float32), filters.astype(np.float32)


@dataclass(frozen=True)
class Fbank(_MelBands):
    """Log mel filter-bank energies, as Kaldi's compute-fbank-feats."""

    use_energy: bool = option(False, "Add a column with the log energy.")
    use_log_fbank: bool = option(True, "Take the logarithm of the filter outputs.")
    use_power: bool = option(True, "Filter the power spectrum; if false, the magnitude.")

    def __call__(self, samples: Floats, rate: int) -> Floats:
        bands, energy = self._log_bands(samples, rate, power=self.use_power, log=self.use_log_fbank)
        if not self.use_energy:
            return bands
        return np.column_stack([bands, energy] if self.htk_compat else [energy, bands])


@dataclass(frozen=True)
class Mfcc(_MelBands):
    """Mel-frequency cepstral coefficients, as Kaldi's compute-mfcc-feats."""

    num_ceps: int = option(13, "Number of coefficients, c0 included.", low=1)
    use_energy: bool = option(True, "Replace c0 by the log energy.")
    cepstral_lifter: float = option(22.0, "Length of the sine lifter; 0 for none.", low=0)

    @functools.cached_property
    def dct(self) -> Floats:
        """The liftered cosine transform from log filter outputs to cepstra, a row for each coefficient."""
        if self.num_ceps > self.num_mel_bins:
            raise InputError(f"--num-ceps={self.num_ceps} is more than --num-mel-bins={self.num_mel_bins}")
        order, bins = np.arange(self.num_ceps)[:, None], self.num_mel_bins
        basis = np.sqrt(np.where(order == 0, 1, 2) / bins) * np.cos(np.pi / bins * (np.arange(bins) + 0.5) * order)
        if self.cepstral_lifter:
            basis *= 1 + 0.5 * self.cepstral_lifter * np.sin(np.pi * order / self.cepstral_lifter)
        return basis.astype(np.float32)

    def __call__(self, samples: Floats, rate: int) -> Floats:
        bands, energy = self._log_bands(samples, rate)
        cepstra = bands @ self.dct.T
        if self.use_energy:
            cepstra[:, 0] = energy
        elif self.htk_compat:
            cepstra[:, 0] *= np.sqrt(2)
        return np.roll(cepstra, -1, axis=1) if self.htk_compat else cepstra
