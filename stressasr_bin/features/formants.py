"""Formant tracking that needs no setting for the speaker.

Linear prediction wants a band that holds a known number of formants, and that band depends on the length of the vocal
tract. So each frame is modelled for three lengths, each way to read four of a model's poles as F1-F4 is given a cost,
and dynamic programming picks a smooth sequence of readings. The costs were set on Hillenbrand's odd-numbered talkers,
with an eye on how often F1 is lost in EmoDB.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import lpc
from stressasr_bin.dsp.filters import without_offset
from stressasr_bin.dsp.framing import pre_emphasise, window
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features._tracking import cheapest_path, follow_roots
from stressasr_bin.features.grid import centred_frames
from stressasr_bin.features.pitch import Pitch

_RATE, _LENGTH, _FFT = 16000, 400, 512
_EMPHASIS = 0.9  # more would hide the low F1 of a breathy voice
_BLOCK = 3000  # rows tracked at a time, which bounds the memory
_SPACINGS = np.array([925.0, 1065.0, 1205.0])  # Hz between the resonances of a long, a middling and a short tract
_ORDER, _CEILING = 12, 5.4  # the model's order, and its band in spacings
_POLES = 6  # the last places are filled with absent poles
_READINGS = np.array(list(itertools.combinations(range(_POLES), 4)))
_PASSED_OVER = np.array([[pole < used[-1] and pole not in used for pole in range(_POLES)] for used in _READINGS])
_KEPT = 10  # readings of a frame
_USUAL, _SPREAD = np.log([0.5, 1.45, 2.5, 3.5]), np.array([0.35, 0.35, 0.14, 0.09])  # log of F1-F4 in spacings
_PLACE_COST, _WIDTH_COST, _SKIP_COST, _TRACT_COST, _JUMP_COST = 0.125, 0.0015, 4.0, 15.0, 5.0
_ABSENT_WIDTH = 750.0  # Hz; an absent formant costs as much as one this broad
_AGREEMENT = 0.08  # readings this near the chosen one are averaged with it


@functools.lru_cache(maxsize=256)
def _cosines(bins: int, order: int) -> Floats:
    """Turns the first bins of a power spectrum into the autocorrelation of that band (Makhoul's selective LP)."""
    matrix = np.cos(np.outer(np.linspace(0, np.pi, bins + 1), np.arange(order + 1)))
    matrix[[0, -1]] /= 2
    return matrix


def _top_of_band(power: Floats, rate: int) -> float:
    """Where the recording's spectrum ends, in Hz. A cliff inside the modelled band would use up poles."""
    mean = power.mean(axis=0)
    last = np.flatnonzero(mean >= 1e-6 * mean.max())[-1]
    return min(max(last * _RATE / _FFT - 200, 3400), 0.475 * rate)


def _poles(power: Floats, spacing: float, top: float) -> tuple[Floats, Floats]:
    """Frequencies and bandwidths in Hz, lowest first. An absent pole lies above the band and has the bandwidth 0."""
    bins = round(min(_CEILING * spacing, top) * _FFT / _RATE)
    ceiling = bins * _RATE / _FFT
    order = max(int(np.ceil(_ORDER * ceiling / (_CEILING * spacing) - 0.1)), 2)
    poles = follow_roots(lpc.levinson(power[:, : bins + 1] @ _cosines(bins, order)).polynomial)
    frequencies = np.angle(poles) * ceiling / np.pi
    bandwidths = -np.log(np.clip(np.abs(poles), 1e-9, 1 - 1e-6)) * 2 * ceiling / np.pi
    present = (frequencies > 100) & (frequencies < ceiling - 50)
    places = np.arange(len(power))[:, None], np.argsort(np.where(present, frequencies, np.inf), axis=1)[:, :_POLES]
    frequencies, bandwidths = (
        np.pad((values * present)[places], ((0, 0), (0, _POLES - places[1].shape[1])))
        for values in (frequencies, bandwidths)
    )
    absent = frequencies == 0
    return np.where(absent, ceiling + spacing * (np.cumsum(absent, axis=1) - 1), frequencies), bandwidths


def _reading_costs(frequencies: Floats, bandwidths: Floats, f0: Floats) -> Floats:
    """A good reading has narrow formants in their usual places, skips no sharp pole, and has a tract to suit the F0.

    The poles are indexed by frame, tract and pole; the result by frame, tract and reading.
    """
    misfit = (np.log(frequencies / _SPACINGS[:, None])[..., None] - _USUAL) / _SPREAD
    absent = bandwidths == 0
    misfit = np.where(absent[..., None], np.maximum(misfit, 0), misfit)  # it may lie anywhere above the band
    widths = np.where(absent, _ABSENT_WIDTH, bandwidths)
    as_formant = _PLACE_COST * misfit**2 + _WIDTH_COST * widths[..., None]
    skipped = _SKIP_COST * np.exp(-widths / 300)
    costs = as_formant[..., _READINGS, np.arange(4)].sum(axis=-1) + skipped @ _PASSED_OVER.T
    expected = np.interp(f0, [120, 240], np.log([1000, 1200]))
    return costs + _TRACT_COST * (np.log(_SPACINGS) - expected[:, None])[..., None] ** 2


def _track(windows: Floats, rate: int, f0: Floats, joined: Floats) -> Floats:
    """F1-F4 and B1-B4 of voiced frames. `joined` is 1 where a frame directly follows the one before it."""
    spectra = np.fft.rfft(windows * window("hanning", _LENGTH), _FFT)
    power = spectra.real**2 + spectra.imag**2 + 1e-12
    top = _top_of_band(power, rate)
    frequencies, bandwidths = np.stack([_poles(power, spacing, top) for spacing in _SPACINGS], axis=2)
    rows = np.arange(len(power))
    costs = _reading_costs(frequencies, bandwidths, f0).reshape(len(rows), -1)
    kept = np.argsort(costs, axis=1, kind="stable")[:, :_KEPT]
    costs, (tracts, readings) = np.take_along_axis(costs, kept, 1), np.divmod(kept, len(_READINGS))
    poles = rows[:, None, None], tracts[..., None], _READINGS[readings]
    frequencies, bandwidths = frequencies[poles], bandwidths[poles]
    places = np.log(np.concatenate([frequencies, _SPACINGS[tracts, None]], axis=2))
    chosen = rows, cheapest_path(costs, places, _JUMP_COST * joined)

    agrees = (np.abs(frequencies / frequencies[chosen][:, None] - 1) < _AGREEMENT) & (bandwidths > 0)
    weights = np.exp(costs[:, :1] - costs)[..., None] * agrees * (bandwidths[chosen] > 0)[:, None]
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return np.hstack([(weights * frequencies).sum(axis=1), (weights * bandwidths).sum(axis=1)])


def _smooth(tracks: Floats) -> Floats:
    """The median of three rows, wherever all three have an estimate."""
    before, here, after = tracks[:-2], tracks[1:-1], tracks[2:]
    low, high = np.minimum(before, after), np.maximum(before, after)
    smoothed = tracks.copy()
    smoothed[1:-1] = np.where((low > 0) & (here > 0), np.clip(here, low, high), here)
    return smoothed


def track_formants(samples: Floats, rate: int, f0: Floats) -> Floats:
    """F1-F4, then B1-B4, in Hz for each row of the F0 track; 0 if unvoiced, or if a formant is not in the band."""
    tracks = np.zeros((len(f0), 8), np.float32)
    voiced = np.flatnonzero(f0 > 0)
    if not len(voiced):
        return tracks
    wide = pre_emphasise(resample(without_offset(samples), rate, _RATE), _EMPHASIS)
    windows = centred_frames(wide, _RATE, _LENGTH, len(f0))
    for rows in np.array_split(voiced, -(-len(voiced) // _BLOCK)):
        joined = (np.diff(rows, prepend=rows[0]) == 1).astype(float)
        tracks[rows] = _track(windows[rows], rate, f0[rows], joined)
    return _smooth(tracks)


@dataclass(frozen=True)
class Formants(Pitch):
    """Gives `track_formants` on the rows that `Pitch` finds voiced."""

    def __call__(self, samples: Floats, rate: int) -> Floats:
        return track_formants(samples, rate, super().__call__(samples, rate)[:, 0])
