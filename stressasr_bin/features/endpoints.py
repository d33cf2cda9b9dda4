"""Where the words lie: by the energy of the frames, or by the zero crossings of a throat microphone."""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.dsp import framing
from stressasr_bin.dsp.level import above_background
from stressasr_bin.options import Options, option

_LONGEST_GAP = 15  # frames; a shorter gap lies inside a word
_SHORTEST = 5  # frames; anything shorter is a click
_LEAST_BACKGROUND = 15  # frames; with fewer, the recording was trimmed
_DEAD, _FAINT, _FLAT = 80, 35, 2.5  # dB: digital silence and the end of speech below the peak; a range with no word


def stretches(marks: Bools, gap: int = 0) -> list[tuple[int, int]]:
    """The (start, end) of each run of marks, with runs joined that are at most `gap` apart."""
    found = np.flatnonzero(marks)
    breaks = np.flatnonzero(np.diff(found) > gap + 1)
    starts, lasts = np.append(found[:1], found[breaks + 1]), np.append(found[breaks], found[-1:])
    return list(zip(starts.tolist(), (lasts + 1).tolist(), strict=True))


def find_speech(log_energy: Floats) -> Bools:
    """Mark each stretch that stays above the background and somewhere rises half way from there to the peak."""
    decibels, speech = log_energy.astype(np.float64) * (10 / np.log(10)), np.zeros(len(log_energy), bool)
    if len(decibels) == 0:
        return speech
    peak = decibels.max()
    live = decibels[decibels >= peak - _DEAD]
    floor, loud = np.quantile(live, 0.1), above_background(live)
    if peak - np.quantile(decibels, 0.1) < _FLAT:
        return speech
    threshold = live[loud].min() if np.count_nonzero(~loud) >= _LEAST_BACKGROUND else peak - _FAINT
    for start, end in stretches(decibels >= threshold, _LONGEST_GAP):
        speech[start:end] = end - start >= _SHORTEST and decibels[start:end].max() >= (floor + peak) / 2
    return speech


def background(feats: Floats, speech: Bools) -> Floats:
    """The frames that can stand for the noise; none if they are too few."""
    return feats[~speech] if np.count_nonzero(~speech) >= _LEAST_BACKGROUND else feats[:0]


@dataclass(frozen=True)
class Throat(Options):
    """A contact microphone hears only the glottis, whose sound crosses zero far less often than the sensor's noise."""

    frame_length: float = option(30.0, "Frame length in ms.", low=5, high=1000)
    frame_shift: float = option(10.0, "Frame shift in ms.", low=1, high=1000)
    min_crossings: float = option(100.0, "Fewest zero crossings a second in voice.", low=1)
    max_crossings: float = option(1500.0, "Most zero crossings a second in voice.", low=1)
    dynamic_range: float = option(30.0, "How far voice may lie below the loudest frame, in dB.", low=0)
    min_pause: float = option(0.25, "Shortest pause that ends a segment, in seconds.", low=0, high=3600)
    min_duration: float = option(0.08, "Shortest segment, in seconds.", low=0)
    margin: float = option(0.0, "Seconds added on each side, for unvoiced sounds.", low=0, high=3600)

    def __call__(self, samples: Floats, rate: int) -> list[tuple[float, float]]:
        """The start and end of each voiced period, in seconds."""
        length, shift = (max(round(rate * ms / 1000), 2) for ms in (self.frame_length, self.frame_shift))
        frames = framing.frames(samples, length, shift)
        power, crossings = np.zeros((2, len(frames)))
        for first in range(0, len(frames), 1024):
            block = frames[first : first + 1024]
            above = block > block.mean(axis=1, keepdims=True)
            power[first : first + 1024] = block.var(axis=1)
            crossings[first : first + 1024] = np.count_nonzero(np.diff(above), axis=1) * rate / length
        voiced = (self.min_crossings <= crossings) & (crossings <= self.max_crossings)
        voiced &= power > power.max(initial=0) * 10 ** (-self.dynamic_range / 10)
        found = np.reshape(stretches(voiced, int(self.min_pause * rate / shift)), (-1, 2))
        periods = (found * shift + (length - shift) / 2) / rate
        periods = periods[periods[:, 1] - periods[:, 0] >= self.min_duration]
        return [(max(a - self.margin, 0), min(b + self.margin, len(samples) / rate)) for a, b in periods.tolist()]
