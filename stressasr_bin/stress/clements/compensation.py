"""Applying factors to a recording: each frame goes through the ratio of its new all-pole model to its old one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import lpc
from stressasr_bin.options import Options, option
from stressasr_bin.stress.clements.factors import COLUMNS, Phones, Table
from stressasr_bin.stress.clements.poles import FORMANTS, Poles

FORMS, FORMS_HELP = ("fl", "fb", "fl+fb", "lsp"), "Formant locations, bandwidths, both, or line spectrum frequencies."
_GAP = 0.02  # radians kept between line spectrum frequencies
_NARROWEST = 60.0  # Hz; a sharper pole would put its notch and its peak between the harmonics
_MOST_GAIN = 2.5 * np.log(10)  # 25 dB, as a log power
_SMOOTHING = 0.012  # seconds; hides the steps at phone boundaries


def resonances(formants: Floats, frequencies: Floats, rate: int) -> Floats:
    """The log power response at `frequencies` of each row's pole pairs, of which those that are NaN are left out."""
    angles = np.minimum(2 * np.pi * np.nan_to_num(formants[:, :FORMANTS]) / rate, np.pi)
    radii = np.nan_to_num(np.exp(-np.pi * np.maximum(formants[:, FORMANTS:], _NARROWEST) / rate))
    first, second = -2 * radii * np.cos(angles), radii**2
    series = np.stack([1 + first**2 + second**2, 2 * first * (1 + second), 2 * second], axis=-1)
    squares = series @ np.cos(np.outer(np.arange(3), 2 * np.pi * frequencies / rate))
    return -np.log(np.maximum(squares.prod(axis=1), 1e-100))


def _moved_lines(poles: Poles, factors: Floats) -> Floats:
    """The change in log power when the line spectrum frequencies are scaled, and then kept rising."""
    gaps = _GAP * np.arange(1, factors.shape[1] + 1)

    def spectrum(lsp: Floats) -> Floats:
        rising = np.clip(np.maximum.accumulate(np.sort(lsp) - gaps, axis=1), 0, np.pi - _GAP - gaps[-1]) + gaps
        return lpc.power_spectrum(lpc.from_lsp(rising), 2 * len(poles.band) - 2)

    change = np.log(spectrum(poles.lsp * factors) / spectrum(poles.lsp))
    return np.pad(change, ((0, 0), (0, poles.spectra.shape[1] - len(poles.band))))


@dataclass(frozen=True)
class Compensator(Options):
    compensate: str = option("fl+fb", FORMS_HELP, of=FORMS)
    intensity: bool = option(True, "Also compensate the level of the whole utterance.")

    def _gains(self, poles: Poles, factors: Floats) -> Floats:
        """In log power."""
        if self.compensate == "lsp":
            return _moved_lines(poles, factors[:, 2 * FORMANTS :])
        chosen = np.repeat([part in self.compensate for part in ("fl", "fb")], FORMANTS)
        moved = poles.formants * np.where(chosen, factors[:, : 2 * FORMANTS], 1)
        new, old = (resonances(formants, poles.stft.frequencies, poles.rate) for formants in (moved, poles.formants))
        return new - old

    def __call__(
        self, poles: Poles, phones: Phones, table: Table, categories: Mapping[str, str], inverse: bool = False
    ) -> Floats:
        """The samples with the factors applied, or if `inverse`, neutral speech made stressed."""
        factors, power = np.ones((len(poles.spectra), len(COLUMNS))), -1 if inverse else 1
        for phone, start, end in phones:
            factors[poles.frames(start, end)] = table.factors(phone, categories.get(phone)) ** power
        gains = poles.stft.smooth(np.clip(self._gains(poles, factors), -_MOST_GAIN, _MOST_GAIN), _SMOOTHING)
        samples = poles.stft.synthesise(poles.spectra * np.exp(gains / 2), len(poles.samples))
        return (samples * (table.intensity**power if self.intensity else 1)).astype(np.float32)
