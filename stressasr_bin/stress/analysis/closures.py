"""The instants at which the glottis closes, and the polarity of the recording."""

import numpy as np

from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.dsp.filters import convolve, low_pass
from stressasr_bin.dsp.residual import residual
from stressasr_bin.features._tracking import best_chain
from stressasr_bin.features.grid import STEP, row_times

_STIFFNESS = 2.0
_TOLL = 0.2  # taken from each closure's strength, so that a chain does not run on into the silence
_REACH = 0.01  # s searched beyond a voiced stretch, whose first and last pulses correlate with nothing


def runs(flags: Bools) -> Ints:
    """The start and the stop of each run of true values, one a row."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _levelled(signal: Floats, rate: int) -> Floats:
    step = rate // 1000
    power = np.add.reduceat(signal**2, np.arange(0, len(signal), step)) / step
    return signal / np.repeat(np.sqrt(convolve(power, np.hanning(41) / 20) + 1e-12), step)[: len(signal)]


def _refined(strength: Floats, peaks: Ints) -> Floats:
    """The peaks' places between the samples, by a parabola."""
    before, here, after = strength[peaks - 1], strength[peaks], strength[peaks + 1]
    return peaks + (before - after) / (2 * (before - 2 * here + after))


def excitation(samples: Floats, rate: int, f0: Floats) -> tuple[Floats, float]:
    """A signal with a peak at each closure, or a trough if the recording's polarity is negative; and the polarity.

    At a closure the flow's slope comes to a trough and jumps back to zero, which is a spike in its own derivative.
    The skews of the two add up to the polarity, much as in Drugman's RESKEW; it is in doubt when near zero.
    """
    slope = residual(samples, rate, rate // 1000 + 2, floor=1e-5, emphasis=0.98)
    bend = np.diff(slope, prepend=0)
    spikes, troughs = _levelled(bend, rate), -_levelled(low_pass(slope, rate, 2000), rate)
    voiced = np.interp(np.arange(len(samples)), row_times(len(f0)) * rate, f0 > 0) > 0.5
    skew = np.mean((spikes * spikes * spikes + troughs * troughs * troughs)[voiced])
    return _levelled(low_pass(bend, rate, 2000), rate) + np.roll(troughs, rate // 4000), float(skew)


def find_closures(strength: Floats, rate: int, f0: Floats) -> list[Floats]:
    """For each voiced stretch, the strong peaks of the `excitation` that are a period apart, in samples."""
    peaks = 1 + np.flatnonzero((strength[1:-1] > strength[:-2]) & (strength[1:-1] >= strength[2:]))
    times, reach = row_times(len(f0)) * rate, (STEP / 2 + _REACH) * rate
    chains, done = [], 0.0
    for start, stop in runs(f0 > 0):
        first, last = np.searchsorted(peaks, [max(times[start] - reach, done), times[stop - 1] + reach])
        inside = peaks[first:last]
        if len(inside) > 1:
            periods = np.interp(inside, times[start:stop], rate / f0[start:stop])
            chain = best_chain(inside.astype(float), strength[inside] / 5 - _TOLL, periods, _STIFFNESS)
            chains.append(_refined(strength, inside[chain]))
            done = chains[-1][-1] + periods[-1] / 2
    return chains
