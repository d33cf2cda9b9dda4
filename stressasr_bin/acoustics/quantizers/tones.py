"""Tone models, and the dominance of their envelopes in a spectrum (Masuda-Katsuse and Sugano, section 2)."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.quantizers import _tones
from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.errors import InputError
from stressasr_bin.features.mel import hertz, mel
from stressasr_bin.features.raw import MEL_STEP
from stressasr_bin.options import Options, option

_FILTERS, _CEPSTRA = 24, 16  # of the MFCC that describe an envelope
_VOICE_BAND, _LEAST_VOICE = (
    1000.0,
    0.1,
)  # an envelope with less than this share of its power under so many Hz is unvoiced
_F0_SPREAD = 0.2  # standard deviation of the log of a fundamental round the expected one
_LEAST_BANDS = 64  # a mel spectrum of 4 kHz audio has more; fewer columns are some other features


class Harmonics(NamedTuple):
    """A row for each harmonic of each fundamental. Fundamental f owns rows first[f]:first[f + 1]."""

    first: Ints
    mels: Floats
    lowest: Ints  # the band at which its Gaussian starts
    peaks: Floats  # that Gaussian


def _cosines(positions: Floats) -> Floats:
    """At positions counted in filters."""
    return np.cos(np.outer(positions + 0.5, np.arange(1, _CEPSTRA + 1)) * np.pi / _FILTERS) * np.sqrt(2 / _FILTERS)


def _position(mels: Floats, bands: int) -> Floats:
    return mels / (MEL_STEP * (bands + 1)) * (_FILTERS + 1) - 1


def mel_cepstra(frames: Floats) -> Floats:
    """Sixteen MFCC of rows of `--type=mel-spectrum`, without c0."""
    bands, filters = frames.shape[1] - 1, np.arange(_FILTERS)
    if bands < _LEAST_BANDS or frames[:, 1:].min(initial=0) < 0:
        raise InputError("tone models need `compute-feats --type=mel-spectrum`, at 4 kHz or more")
    triangles = np.maximum(1 - np.abs(_position(MEL_STEP * np.arange(1, bands + 1), bands)[:, None] - filters), 0)
    energies = frames[:, 1:] @ triangles
    return np.log(energies + 1e-8 * energies.max(axis=1, keepdims=True) + 1e-20) @ _cosines(filters)


def is_unvoiced(cepstra: Floats, bands: int) -> Bools:
    """For each envelope, whether it lacks the low frequencies that the voice gives."""
    powers = np.exp(cepstra @ _cosines(np.arange(_FILTERS)).T)
    low = np.arange(_FILTERS) <= _position(mel(_VOICE_BAND), bands)
    return powers[:, low].sum(axis=1) < _LEAST_VOICE * powers.sum(axis=1)


def density(spectrum: Floats) -> Floats:
    return (spectrum / (spectrum.sum(dtype=np.float64) + 1e-20)).astype(np.float32)


@dataclass(frozen=True)
class ToneModels(Options):
    min_f0: float = option(70.0, "Lowest fundamental in Hz.", low=40, high=1000)
    max_f0: float = option(400.0, "Highest fundamental in Hz.", low=40, high=1000)
    num_f0: int = option(30, "Fundamentals, in equal ratios.", low=1, high=500)
    harmonic_width: float = option(25.0, "Standard deviation of each harmonic, in mel.", low=10, high=200)
    em_iters: int = option(5, "Iterations of MAP-EM in each frame.", low=1, high=1000)
    shape_prior: float = option(0.1, "βμ, which holds each tone model to its envelope.", low=1e-9, high=1e6)
    weight_prior: float = option(0.0, "βω, which draws the weights to the expected ones.", low=0, high=1e6)
    noise_model: bool = option(False, "Add the spectrum outside the words to the mixture.")

    unvoiced: str = option(
        "tones",
        "Model of an unvoiced sound: tones like any other, a smooth envelope, or tones of one height.",
        of=("tones", "envelope", "flat"),
        since=2,
    )
    expected_f0: float = option(0.0, "Fundamental in Hz that --weight-prior favours; 0 for none.", low=0, since=2)

    def shapes(self, cepstra: Floats, bands: int) -> Floats:
        """Equation 6: a row for each harmonic and a column for each envelope."""
        first, mels, *_ = harmonics(self, bands)
        envelopes = np.exp(_cosines(np.clip(_position(mels, bands), -0.5, _FILTERS - 0.5)) @ cepstra.T)
        heights = envelopes / (700 + hertz(mels)[:, None])  # a band sums the harmonics in its width
        if self.unvoiced == "flat":
            heights[:, is_unvoiced(cepstra, bands)] = 1
        elif self.unvoiced == "envelope":
            in_comb = np.arange(len(mels)) >= np.repeat(first[1:] - len(_comb(self, bands)), np.diff(first))
            unvoiced = is_unvoiced(cepstra, bands)
            heights = np.where(unvoiced, envelopes, heights) * (in_comb[:, None] == unvoiced)
        totals = np.add.reduceat(heights, first[:-1])
        return (heights / np.repeat(totals, np.diff(first), axis=0)).astype(np.float32)

    @functools.cached_property
    def _f0_prior(self) -> Floats:
        if not self.expected_f0:
            return np.ones((self.num_f0, 1))
        distances = np.log(np.geomspace(self.min_f0, self.max_f0, self.num_f0) / self.expected_f0) / _F0_SPREAD
        return np.exp(-0.5 * (distances**2 - np.min(distances**2)))[:, None]

    def noise(self, frames: Floats) -> Floats:
        """The density of the noise model, or zeros."""
        used = self.noise_model and len(frames)
        return density(np.median(frames[:, 1:], axis=0) if used else np.zeros(frames.shape[1] - 1))

    def dominance(self, spectrum: Floats, shapes: Floats, noise: Floats, expected: Floats) -> Floats:
        """Equation 7 for each column of `shapes`. `expected` is the prior by envelope, or by F0 and envelope."""
        first, _, lowest, peaks = harmonics(self, len(spectrum))
        prior = density(expected * self._f0_prior * np.ones(shapes.shape[1]))
        priors = (self.weight_prior, self.shape_prior, self.em_iters)
        return _tones.estimate(density(spectrum), noise, first, lowest, peaks, shapes, prior, *priors).sum(axis=0)


def _comb(models: ToneModels, bands: int) -> Floats:
    """Mels so close that their Gaussians add up to a smooth envelope. They follow each fundamental's harmonics."""
    step = 2 * models.harmonic_width
    return np.arange(step, MEL_STEP * bands, step) if models.unvoiced == "envelope" else np.zeros(0)


@functools.lru_cache(maxsize=8)
def harmonics(models: ToneModels, bands: int) -> Harmonics:
    pitches = np.geomspace(models.min_f0, models.max_f0, models.num_f0)
    top, comb = hertz(MEL_STEP * bands), _comb(models, bands)
    series = [np.append(mel(pitch * np.arange(1, top // pitch + 1)), comb) for pitch in pitches]
    mels, width = np.concatenate(series), 2 * int(np.ceil(3 * models.harmonic_width / MEL_STEP))
    lowest = np.clip(mels // MEL_STEP - width // 2, 0, bands - width).astype(np.int32)
    distances = MEL_STEP * (lowest[:, None] + np.arange(1, width + 1)) - mels[:, None]
    peaks = np.exp(-0.5 * (distances / models.harmonic_width) ** 2)
    first = np.cumsum([0, *map(len, series)], dtype=np.int32)
    return Harmonics(first, mels, lowest, (peaks / peaks.sum(axis=1, keepdims=True)).astype(np.float32))
