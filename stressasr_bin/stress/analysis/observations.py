"""What one utterance adds to the report's tables 10 to 20."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.dsp.level import above_background, block_powers
from stressasr_bin.features.grid import row_times
from stressasr_bin.stress.analysis.glottal import COLUMNS
from stressasr_bin.stress.analysis.pulses import PARAMETERS

Span = tuple[str, float, float]  # a label, and its start and end in seconds

# The report's four classes, as which of the finer ones each holds.
BROAD = {"vowel": "vowel", "diphthong": "diphthong", "liquid": "semivowel", "glide": "semivowel"}
BROAD |= dict.fromkeys(("nasal", "stop", "fricative", "affricate"), "consonant")
_MARGIN = 0.2  # of a phone at each end, where its formants are its neighbours' as much as its own


class Measure(NamedTuple):
    table: str
    level: str  # "all" for the whole utterance, or "class", "word" or "phone"
    item: str
    quantity: str


class Moments(NamedTuple):
    """Of the frames, periods or tokens of a measure in one utterance."""

    size: int
    mean: float
    variance: float


@dataclass(frozen=True)
class VoiceTracks:
    """An utterance, the outputs of the three trackers for it, and its labels, which may be empty."""

    samples: Floats
    rate: int
    f0: Floats
    formants: Floats
    periods: Floats
    words: Sequence[Span] = ()
    phones: Sequence[Span] = ()


Values = Iterator[tuple[Measure, Floats | float]]


def _speech(voice: VoiceTracks) -> list[Span]:
    """From the first sound to the last, for an utterance that has a voice in it."""
    if not voice.f0.any():
        return []
    block = voice.rate // 100
    loud = np.flatnonzero(above_background(10 * np.log10(block_powers(voice.samples, block) + 1e-3)))
    return [("", loud[0] * block / voice.rate, (loud[-1] + 1) * block / voice.rate)]


def _segments(voice: VoiceTracks, classes: Mapping[str, str]) -> Iterator[tuple[str, str, Span]]:
    for span in _speech(voice):
        yield "all", "utterance", span
    for span in voice.words:
        yield from (("class", "word", span), ("word", span[0], span))
    for span in voice.phones:
        if fine := classes.get(span[0]):
            yield from (("class", name, span) for name in dict.fromkeys([BROAD[fine], fine]))


def _prosody(voice: VoiceTracks, classes: Mapping[str, str]) -> Values:
    f0 = voice.f0[voice.f0 > 0]
    yield Measure("pitch", "all", "voiced", "F0"), f0
    if len(f0) > 1:
        yield Measure("pitch", "all", "voiced", "F0 deviation within an utterance"), f0.std(ddof=1)
    centred = voice.samples - voice.samples.mean(dtype=np.float64)
    for level, item, (_, start, end) in _segments(voice, classes):
        if len(part := centred[round(start * voice.rate) : round(end * voice.rate)]):
            yield Measure("duration", level, item, "duration"), 1000 * (end - start)
            yield Measure("intensity", level, item, "RMS"), np.sqrt(part @ part / len(part))


def _resonances(voice: VoiceTracks, classes: Mapping[str, str]) -> Values:
    """A phone of unknown class is measured too: it may be a vowel, or the whole word of a whole-word model."""
    times, frames = row_times(len(voice.formants)), defaultdict(list)
    frames["all", "voiced"].append(voice.formants)
    for phone, start, end in voice.phones:
        if BROAD.get(classes.get(phone, "")) != "consonant":
            first, last = np.searchsorted(times, [start + _MARGIN * (end - start), end - _MARGIN * (end - start)])
            frames["phone", phone].append(voice.formants[first:last])
    for (level, item), parts in frames.items():
        for column, values in enumerate(np.vstack(parts).T):
            table, letter = ("formants", "F") if column < 4 else ("bandwidths", "B")
            yield Measure(table, level, item, f"{letter}{column % 4 + 1}"), values[values > 0]


def _within(times: Floats, spans: Sequence[Span]) -> Bools:
    starts, ends = (np.sort([span[edge] for span in spans]) for edge in (1, 2))
    return np.searchsorted(starts, times, "right") > np.searchsorted(ends, times, "right")


def _source(voice: VoiceTracks, classes: Mapping[str, str]) -> Values:
    """Only in vowels, if any are known: the inverse filter has no zeros for a nasal. Ratios are those of means."""
    periods, item = voice.periods, "voiced"
    if vowels := {phone for phone, name in classes.items() if name in ("vowel", "diphthong")}:
        periods, item = periods[_within(periods[:, 0], [span for span in voice.phones if span[0] in vowels])], "vowel"
    if not len(periods):
        return
    level = "class" if vowels else "all"
    for name in (*PARAMETERS, "amplitude"):
        yield Measure("glottal", level, item, name.replace("_", " ")), periods[:, COLUMNS.index(name)]
    mean = dict(zip(COLUMNS, periods.mean(axis=0), strict=True))
    ratios = {
        "closing / opening slope": -mean["closing_slope"] / mean["opening_slope"],
        "closing / opening duration": mean["closing_duration"] / mean["opening_duration"],
        "percent closed": 100 * mean["closed_duration"] / mean["period"],
    }
    for name, value in ratios.items():
        yield Measure("glottal_ratios", level, item, name), value


def observe(voice: VoiceTracks, classes: Mapping[str, str]) -> dict[Measure, Moments]:
    """What can be measured in the utterance. Its labels hold no pauses; `classes` gives each phone's finer class."""
    parts = defaultdict(list)
    for kind in (_prosody, _resonances, _source):
        for measure, values in kind(voice, classes):
            parts[measure].append(values)
    found = {}
    for measure, pieces in parts.items():
        if size := len(joined := np.hstack(pieces, dtype=np.float64)):
            mean = joined.sum() / size
            found[measure] = Moments(size, mean, (joined - mean) @ (joined - mean) / size)
    return found


Voice = VoiceTracks  # its released name
