"""From phones to tracks: what the sources and the resonators do at each 5 ms step of one take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.dsp.filters import convolve
from stressasr_bin.synthesis.phones import F4, PHONES
from stressasr_bin.synthesis.styles import Style
from stressasr_bin.synthesis.tract import STEPS_PER_SECOND

# Standard deviations from take to take, on a log scale. Those of F1 to F4 are near table 17's.
_TEMPO, _DURATION, _LEVEL, _BANDWIDTH, _HISS = 0.07, 0.12, 0.2, 0.15, 0.05
_FORMANTS = np.array([0.05, 0.035, 0.035, 0.02])
_TRANSITION = 11  # steps over which the resonances move from one target to the next


@dataclass(frozen=True)
class Plan:
    """Each array but `ends` has a row for each step."""

    ends: Ints  # the step after each phone
    parts: Ints  # a number for each steady stretch
    formants: Floats
    bandwidths: Floats
    hiss: Floats
    levels: Floats  # RMS of voice, breath and friction


def _smooth(tracks: Floats) -> Floats:
    taps = np.hanning(_TRANSITION + 2)[1:-1]
    padded = np.pad(tracks, ((_TRANSITION, _TRANSITION), (0, 0)), "edge")
    return np.column_stack([convolve(track, taps / taps.sum()) for track in padded.T])[_TRANSITION:-_TRANSITION]


def plan(phones: Sequence[str], style: Style, variation: float, rng: np.random.Generator) -> Plan:
    """The draws do not depend on the style, so one seed gives the same take in every style."""

    def scatter(deviation: float | Floats, count: int) -> Floats:
        return np.exp(variation * deviation * rng.standard_normal(count).clip(-2.5, 2.5))

    tempo = scatter(_TEMPO, 1)[0]
    rows, lengths, ends = [], [], []
    for name in phones:
        phone = PHONES[name]
        ratios = style.ratios(name) * np.r_[scatter(_FORMANTS, 4), scatter(_BANDWIDTH, 4)]
        hiss = phone.hiss * scatter(_HISS, 1)
        level = style.intensities[phone.sound_class] * scatter(_LEVEL, 1)
        steps = style.durations[phone.sound_class] / 1000 * STEPS_PER_SECOND * tempo * scatter(_DURATION, 1)[0]
        for part in phone.parts:
            resonances = ratios * (*part.formants, F4, *phone.bandwidths)
            rows.append(np.r_[resonances, hiss, level * (part.voice, part.breath, part.friction)])
            lengths.append(max(round(steps * part.share), 1))
        ends.append(sum(lengths))
    parts = np.repeat(np.arange(len(rows)), lengths)
    formants, bandwidths, hisses, levels = np.split(np.array(rows)[parts], [4, 8, 10], axis=1)
    return Plan(np.array(ends), parts, _smooth(formants), _smooth(bandwidths), hisses, levels)
