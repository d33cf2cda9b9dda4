"""Gives each command that was heard to a clip, and counts what was kept, what was wrong and how late it came."""

import bisect
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _heard import Given

from stressasr_bin.kaldi.maps import read_map, read_segments

_EARLY = 1.0  # seconds before a clip from which a command belongs to it, and not to the one before


class Outcome(NamedTuple):
    """What became of one clip."""

    key: str
    text: str
    end: float | None  # when its command had been said; None for a file
    commands: list[Given]  # with any rejections

    def is_right(self, command: Given) -> bool:
        """An order's transcript is its intent and slots in JSON, and only the slots count."""
        return command.slots == json.loads(self.text)[1] if self.text[0] == "[" else command.text == self.text

    @property
    def right(self) -> list[Given]:
        return [command for command in self.commands if not command.rejected and self.is_right(command)]

    @property
    def wrong(self) -> list[Given]:
        return [command for command in self.commands if not command.rejected and not self.is_right(command)]

    @property
    def delay(self) -> float | None:
        return self.right[0].given - self.end if self.right and self.end is not None else None


class Figures(NamedTuple):
    kept: float  # percent of the clips
    wrong: float  # commands for each hundred clips
    delay: float  # the 95th percentile in seconds, or NaN if no clip has one


def outcomes_of(data: Path, commands: Iterable[Given]) -> list[Outcome]:
    """`data` is one stream with a segment for each clip, or else has a file for each."""
    is_stream = (data / "segments").exists()
    ends = {key: float(end) for key, end in read_map(data / "utt2end").items()} if is_stream else {}
    outcomes = {key: Outcome(key, text, ends.get(key), []) for key, text in read_map(data / "text").items()}
    segments = read_segments(data / "segments") if is_stream else {}
    keys, starts = list(segments), [segment.start for segment in segments.values()]
    for command in commands:
        number = max(bisect.bisect_left(starts, command.start + _EARLY) - 1, 0)
        outcomes[keys[number] if is_stream else command.recording].commands.append(command)
    return list(outcomes.values())


def figures_of(outcomes: Sequence[Outcome]) -> Figures:
    delays = [outcome.delay for outcome in outcomes if outcome.delay is not None]
    return Figures(
        100 * sum(bool(outcome.right) for outcome in outcomes) / len(outcomes),
        100 * sum(len(outcome.wrong) for outcome in outcomes) / len(outcomes),
        float(np.percentile(delays, 95)) if delays else np.nan,
    )
