"""Objective quality, frame by frame, with the conventions of Loizou's measures so that figures can be compared."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import lpc
from stressasr_bin.dsp.framing import fft_size, frames, window

_BATCH = 2000  # frames at a time


class Frames:
    """Windowed frames of one signal, and what the measures share of them."""

    def __init__(self, windowed: Floats, rate: int) -> None:
        self.windowed, self.rate = windowed, rate

    @functools.cached_property
    def lags(self) -> Floats:
        return lpc.autocorrelation(self.windowed, 10 if self.rate < 10000 else 16)

    @functools.cached_property
    def model(self) -> lpc.AllPole:
        return lpc.levinson(self.lags)

    @functools.cached_property
    def band_levels(self) -> Floats:
        size = fft_size(2 * self.windowed.shape[1])
        spectra = np.fft.rfft(self.windowed, size)[:, :-1]
        return 10 * np.log10(np.maximum(np.abs(spectra) ** 2 @ _critical_bands(self.rate, size), 1e-10 * 32768**2))


@functools.lru_cache(maxsize=8)
def _critical_bands(rate: int, size: int) -> Floats:
    """Klatt's 25 Gaussian filters, one a column. Each centre lies one bandwidth above the last."""
    centres, widths = [50.0], [70.0]
    for _ in range(24):
        centres.append(centres[-1] + widths[-1])
        widths.append(max(70.0, 77.3724 * (centres[-1] / 540) ** 0.79))
    distance = np.arange(size // 2)[:, None] - np.floor(np.array(centres) * size / rate)
    filters = np.exp(-11 * (distance * rate / size / widths) ** 2) * 70 / widths
    return filters * (filters > np.exp(-30 / 4.606))


def _likelihood_ratio(clean: Frames, test: Frames) -> Floats:
    """The clean frame's residual energy under the test frame's predictor, over that under its own."""
    order = clean.lags.shape[1] - 1
    terms = lpc.autocorrelation(test.model.polynomial, order) * clean.lags
    return np.maximum((2 * terms.sum(axis=1) - terms[:, 0]) / np.maximum(clean.model.error, 1e-30), 1)


def _log_area_ratio(clean: Frames, test: Frames) -> Floats:
    difference = 2 * (np.arctanh(clean.model.reflection) - np.arctanh(test.model.reflection))
    return np.sqrt(np.mean(difference**2, axis=1))


def _slope_weights(levels: Floats) -> Floats:
    """Large near the frame's highest band and near the peak that each slope leads to."""
    rising = np.diff(levels) > 0
    above, below = levels[:, :-1].copy(), levels[:, :-1].copy()
    for i in range(1, rising.shape[1]):
        # Going up, Loizou's search stops one band short of the peak. Published figures all have this.
        above[:, -1 - i] = np.where(rising[:, -i], above[:, -i], above[:, -1 - i])
        below[:, i] = np.where(rising[:, i - 1], below[:, i], below[:, i - 1])
    peaks = np.where(rising, above, below)
    return 20 / (20 + levels.max(axis=1, keepdims=True) - levels[:, :-1]) / (1 + peaks - levels[:, :-1])


def _weighted_slope(clean: Frames, test: Frames) -> Floats:
    weights = _slope_weights(clean.band_levels) + _slope_weights(test.band_levels)
    return np.average(np.diff(clean.band_levels - test.band_levels) ** 2, axis=1, weights=weights)


def _segmental_snr(clean: Frames, test: Frames) -> Floats:
    error = np.sum((clean.windowed - test.windowed) ** 2, axis=1)
    return 10 * np.log10(np.clip(clean.lags[:, 0] / (error + 1e-30), 10**-1, 10**3.5))


@dataclass(frozen=True)
class Measure:
    of_frames: Callable[[Frames, Frames], Floats]
    kept: float = 0.95  # the share of the frames, lowest first, that the mean is taken over

    def mean(self, values: Floats) -> float:
        return float(np.sort(values)[: round(self.kept * len(values))].mean())


MEASURES = {
    "is": Measure(lambda clean, test: _likelihood_ratio(clean, test) - 1),
    "llr": Measure(lambda clean, test: np.minimum(np.log(_likelihood_ratio(clean, test)), 2)),
    "lar": Measure(_log_area_ratio),
    "wss": Measure(_weighted_slope),
    "segsnr": Measure(_segmental_snr, kept=1),
}


def compare(clean: Floats, test: Floats, rate: int, names: list[str]) -> tuple[Floats, dict[str, Floats]]:
    """The centre in seconds of each 30 ms frame, and the named `MEASURES` there. The signals have one length.

    Frames where the clean signal is digital silence are left out: they have no spectrum to compare with.
    """
    length, shift = max(round(0.03 * rate), 4), max(int(0.0075 * rate), 1)
    hann = window("hanning", length + 2)[1:-1]
    reference, other = (frames(samples, length, shift)[:-1] for samples in (clean, test))
    times, values = [np.zeros(0)], {name: [np.zeros(0)] for name in names}
    for start in range(0, len(reference), _BATCH):
        chosen = start + np.flatnonzero(reference[start : start + _BATCH].any(axis=1))
        pair = Frames(reference[chosen] * hann, rate), Frames(other[chosen] * hann, rate)
        times.append((chosen * shift + length / 2) / rate)
        for name in names:
            values[name].append(MEASURES[name].of_frames(*pair))
    return np.concatenate(times), {name: np.concatenate(parts) for name, parts in values.items()}
