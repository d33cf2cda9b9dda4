"""Applying factors to a recording: each frame goes through the ratio of its new all-pole model to its old one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import lpc
from stressasr_bin.enhancement.stft import power_of
from stressasr_bin.options import Options, option
from stressasr_bin.stress.clements.factors import COLUMNS, Phones, Table
from stressasr_bin.stress.clements.poles import FORMANTS, Poles

_GAP = 0.02  # radians kept between line spectrum frequencies, and between a formant and the ends of the band
_MOST_GAIN = 25 / 10 * np.log(10)  # 25 dB, as a log power
_SMOOTHING = 0.012  # seconds; hides the steps at phone boundaries, and lone frames whose poles are out of order
X = dict(edge=1, level=1)


def _resonances(poles: Poles, formants: Floats) -> Floats:
    """The log power response of the pole pairs, of which those that are NaN are left out."""
    angles = np.clip(formants[:, :FORMANTS] / poles.hertz, _GAP, np.pi - _GAP)
    radii = np.nan_to_num(np.exp(-formants[:, FORMANTS:] / poles.hertz / 2))
    first, second = -2 * radii * np.cos(np.nan_to_num(angles)), radii**2
    series = np.stack([1 + first**2 + second**2, 2 * first * (1 + second), 2 * second], axis=-1)
    squares = series @ np.cos(np.outer(np.arange(3), np.linspace(0, np.pi, poles.bins)))
    return -np.log(np.maximum(squares.prod(axis=1), 1e-30))


def _moved_lines(poles: Poles, factors: Floats) -> Floats:
    """The change in log power when the line spectrum frequencies are scaled, and then kept rising."""
    gaps = _GAP * np.arange(1, factors.shape[1] + 1)
    lines = np.maximum.accumulate(np.sort(poles.lsp * factors / poles.hertz) - gaps, axis=1)
    polynomials = lpc.from_lsp(np.clip(lines, 0, np.pi - _GAP - gaps[-1]) + gaps)
    new, old = (lpc.power_spectrum(part, 2 * poles.bins - 2) for part in (polynomials, poles.polynomials))
    return np.log(new / old)


@dataclass(frozen=True)
class Compensator(Options):
    compensate: str = option(
        "fl+fb",
        "Formant locations, bandwidths, both, or line spectrum frequencies.",
        of=("fl+fb", "fl", "fb", "lsp", "none"),
    )
    intensity: bool = option(True, "Also compensate the level of the whole utterance.")

    def _gains(self, poles: Poles, factors: Floats) -> Floats:
        if self.compensate == "lsp":
            return _moved_lines(poles, factors[:, 2 * FORMANTS :])
        chosen = np.repeat([part in self.compensate for part in ("fl", "fb")], FORMANTS)
        moved = poles.formants * np.where(chosen, factors[:, : 2 * FORMANTS], 1)
        return _resonances(poles, moved) - _resonances(poles, poles.formants)

    def __call__(
        self, poles: Poles, length: int, phones: Phones, table: Table, categories: Mapping[str, str], power: int = 1
    ) -> Floats:
        """The `length` samples with the factors applied, or with a `power` of -1, neutral speech made stressed."""
        factors = np.ones((len(poles.spectra), len(COLUMNS)))
        for phone, start, end in phones:
            factors[slice(*np.searchsorted(poles.times, [start, end]))] = table.factors(phone, categories.get(phone))
        stft, energy = poles.stft, power_of(poles.spectra)
        gains = stft.smooth(np.clip(self._gains(poles, factors**power), -_MOST_GAIN, _MOST_GAIN), _SMOOTHING)
        gains = np.exp(
            np.pad(
                gains,
                ((0, 0), (0, energy.shape[1] - poles.bins)),
                "edge" if X["edge"] == 1 else "linear_ramp" if X["edge"] == 2 else "constant",
            )
        )
        if X["level"]:
            gains *= (energy.sum(axis=1) / (energy * gains).sum(axis=1))[:, None]  # each frame keeps its energy
        samples = stft.synthesise(poles.spectra * np.sqrt(gains), length)
        return (samples * (table.intensity**power if self.intensity else 1)).astype(np.float32)
