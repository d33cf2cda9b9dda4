"""F0 tracking by normalised cross-correlation and dynamic programming, in the line of Talkin's RAPT.

The constants were set on sentences 1-5 of FDA (clean, in noise and band-limited) and on synthetic vowels.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.dsp.filters import convolve, high_pass, low_pass, without_offset
from stressasr_bin.dsp.framing import frames
from stressasr_bin.dsp.resample import resample
from stressasr_bin.dsp.residual import residual
from stressasr_bin.errors import InputError
from stressasr_bin.features._tracking import cheapest_path, correlate, correlogram
from stressasr_bin.features.grid import centred, centred_frames, row_count
from stressasr_bin.options import Options, option

_RATE = 8000
_SHIFT = 80
_BLOCK, _MARGIN = 2000, 20  # rows measured at a time, which bounds the memory, and rows of context for the filters
_PEAKS, _CANDIDATES = 28, 8
_LONG, _SHORT = 3 * _SHIFT, _SHIFT  # samples correlated: the long span is reliable, the short finds the edges
_OCTAVE_COST = 0.03  # for each octave down: every multiple of the period correlates too
_MULTIPLE_COST = 0.1  # where a shorter lag correlates as well
_USUAL_RANGE, _RANGE_COST = 0.6, 0.3  # octaves about the neighbourhood's mean that are free; cost of each one more
_NEIGHBOURHOOD = 201  # rows
_VOICING_WEIGHTS = (7.1, 1.4, 0.22, -0.1), 0.3  # logistic regression on long and short correlation, dB, and dB a row
_PERIODIC = 0.55  # a long correlation that noise does not keep up
_FLOOR = 1e-6  # power, far below one bit


class _Candidates(NamedTuple):
    """A row for each frame and a column for each candidate, but for `level`."""

    octaves: Floats  # log2 of F0
    long: Floats
    short: Floats
    penalty: Floats
    level: Floats  # dB


def _levelled(signal: Floats) -> tuple[Floats, Floats]:
    """The signal at a steady level, lest the loud end of an onset decide alone; and its true power each millisecond."""
    milliseconds = signal.reshape(-1, 8)
    power = convolve(np.einsum("ij,ij->i", milliseconds, milliseconds) / 8, np.hanning(21) / 10) + _FLOOR
    return (milliseconds / np.sqrt(power, dtype=np.float32)[:, None]).ravel(), power


def _peaks(curves: Floats) -> tuple[Floats, Floats]:
    """The place and height of each row's first peaks, refined by a parabola. Spare columns have the height -1."""
    is_peak = (curves[:, 1:-1] > curves[:, :-2]) & (curves[:, 1:-1] >= curves[:, 2:])
    rows, places = np.arange(len(curves))[:, None], np.argsort(~is_peak, axis=1, kind="stable")[:, :_PEAKS]
    is_peak, before, here, after = is_peak[rows, places], *(curves[rows, places + step] for step in range(3))
    offset = np.where(is_peak, (before - after) / np.minimum(2 * (before - 2 * here + after), -1e-12), 0)
    return places + 1 + offset, np.where(is_peak, np.minimum(here - (before - after) * offset / 4, 1), -1)


def _find_candidates(samples: Floats, count: int, lags: range) -> _Candidates:
    """The best peaks of the correlation. The residual's share keeps a strong formant from passing for F0."""
    samples = high_pass(samples, _RATE, 45)
    band, power = _levelled(low_pass(samples, _RATE, 1000))
    flat, _ = _levelled(low_pass(residual(samples, _RATE, order=6, floor=0.01), _RATE, 1500))
    length = _LONG + lags[-1]
    curves = [correlogram(centred(s, _RATE, length, count), count, _SHIFT, lags[0], lags[-1]) for s in (band, flat)]
    places, heights = _peaks((curves[0] + curves[1]) / 2)
    periods = lags[0] + places
    octaves = np.log2(_RATE / periods)
    rivals = np.maximum.accumulate(np.column_stack([np.full(count, -1), heights[:, :-1]]), axis=1)
    penalty = np.clip(_MULTIPLE_COST - (heights - rivals), 0, _MULTIPLE_COST) - _OCTAVE_COST * octaves

    best = np.arange(count)[:, None], np.argsort(penalty - heights, axis=1, kind="stable")[:, :_CANDIDATES]
    nearest = np.rint(periods[best]).astype(np.int64)
    nearby = np.hstack([nearest - 1, nearest, nearest + 1])
    short = correlate(centred_frames(band, _RATE, length, count), nearby, _SHORT).reshape(count, 3, -1).max(axis=1)
    level = 10 * np.log10(centred_frames(power, 1000, 1, count)[:, 0])
    return _Candidates(octaves[best], heights[best], short, penalty[best], level)


def _candidates_in_blocks(samples: Floats, count: int, lags: range) -> _Candidates:
    blocks = []
    for start in range(0, count, _BLOCK):
        first, stop = max(start - _MARGIN, 0), min(start + _BLOCK, count)
        stretch = samples[first * _SHIFT : (stop + _MARGIN) * _SHIFT]
        blocks.append([column[start - first :] for column in _find_candidates(stretch, stop - first, lags)])
    return _Candidates(*map(np.concatenate, zip(*blocks, strict=True)))


def _relative_level(level: Floats) -> Floats:
    """dB below the loudest frame nearby, which may be a soft word but is not a pause's hum."""
    nearby = frames(np.pad(level, _NEIGHBOURHOOD // 2, "edge"), _NEIGHBOURHOOD, 1).max(axis=1)
    return level - np.maximum(nearby, level.max() - 15)


def _choose(found: _Candidates, level: Floats) -> tuple[Ints, Ints]:
    """The index of one candidate for each frame. A first pass finds the voice's range, and a second keeps to it."""
    rows, places = np.arange(len(level)), found.octaves[:, :, None]
    trust = np.clip(1 + level / 40, 0.05, 1) * np.clip(found.long.max(axis=1), 0.05, 1)
    stiffness = np.minimum(trust, np.roll(trust, 1))
    costs = found.penalty - (found.long + found.short) / 2
    first = found.octaves[rows, cheapest_path(costs * trust[:, None], places, stiffness)]
    taper = np.hanning(2 * _NEIGHBOURHOOD + 1)
    usual = convolve(first * trust**4, taper) / convolve(trust**4, taper)
    costs += _RANGE_COST * np.maximum(np.abs(found.octaves - usual[:, None]) - _USUAL_RANGE, 0)
    return rows, cheapest_path(costs * trust[:, None], places, stiffness)


def _voiced(long: Floats, short: Floats, level: Floats) -> Bools:
    """Smooth the log odds of voicing, then drop each run that is nowhere clearly periodic."""
    weights, bias = _VOICING_WEIGHTS
    padded = np.pad(level, 1, "edge")
    odds = np.column_stack([long, short, level, (padded[2:] - padded[:-2]) / 2]) @ weights + bias
    states = np.tile([[0.0], [1.0]], (len(odds), 1, 1))
    voiced = cheapest_path(np.column_stack([np.zeros_like(odds), -odds]), states, np.ones_like(odds)) == 1
    run = np.cumsum(np.diff(voiced, prepend=False)) * voiced
    return voiced & (long > 0) & (np.bincount(run, long > _PERIODIC) >= 2)[run]


@dataclass(frozen=True)
class Pitch(Options):
    """Gives F0 in Hz and the periodicity, from 0 to 1, on the rows of `grid`. Both are 0 where there is no voice."""

    min_f0: float = option(55.0, "Lowest F0 in Hz.", low=35, high=1000)
    max_f0: float = option(1100.0, "Highest F0 in Hz.", low=40, high=1600)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_f0 >= self.max_f0:
            raise InputError(f"--min-f0={self.min_f0} must be below --max-f0={self.max_f0}")

    def __call__(self, samples: Floats, rate: int) -> Floats:
        count = row_count(len(samples), rate)
        if not count:
            return np.zeros((0, 2), np.float32)
        lags = range(int(_RATE / self.max_f0) - 1, int(_RATE / self.min_f0) + 3)
        narrow = resample(without_offset(samples), rate, _RATE)
        found = _candidates_in_blocks(np.pad(narrow, (0, (count + 4) * _SHIFT))[: (count + 4) * _SHIFT], count, lags)
        level = _relative_level(found.level)
        chosen = _choose(found, level)
        voiced = _voiced(found.long[chosen], found.short[chosen], level) & (found.level > 10 * np.log10(10 * _FLOOR))
        f0 = np.clip(2 ** found.octaves[chosen], self.min_f0, self.max_f0)
        return np.where(voiced[:, None], np.column_stack([f0, found.long[chosen]]), 0).astype(np.float32)
