"""Text files with a key and a value on each line: `wav.scp`, `text`, `utt2spk`, `segments` and the like."""

import math
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text, write_text


class Line(NamedTuple):
    number: int
    value: str


class Segment(NamedTuple):
    recording: str
    start: float  # in seconds
    end: float  # -1 for the end of the recording


class ChannelSegment(Segment):
    """One that names its channel, in a fifth column."""

    channel: int


def channel_number(name: str, first: int) -> int:
    """From 0. Channels are written A, B and so on, or as numbers from `first`."""
    if (number := ord(name.upper()) - ord("A") if len(name) == 1 and name.isalpha() else int(name) - first) < 0:
        raise ValueError(name)
    return number


def check_key(key: str) -> str:
    if key.split() != [key] or any(letter < " " or "\ud800" <= letter <= "\udfff" for letter in key):
        raise InputError(f"{key!r} cannot be a key: keys are UTF-8 with no white space")
    return key


def parse_lines(text: str, name: str | Path, *, empty: bool = False) -> dict[str, Line]:
    """In the file's order. A key that stands twice is an error, and so is one with no value unless `empty`."""
    lines: dict[str, Line] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if not (fields := line.split(None, 1)):
            continue
        key = unicodedata.normalize("NFC", fields[0])
        if key in lines:
            raise InputError(f"{name}:{number}: duplicate key {key!r}, first on line {lines[key].number}")
        if len(fields) == 1 and not empty:
            raise InputError(f"{name}:{number}: nothing follows the key {key!r}")
        lines[key] = Line(number, fields[1].strip() if fields[1:] else "")
    return lines


def read_numbered(path: str | Path, *, empty: bool = False) -> dict[str, Line]:
    """Accents are composed, except in the paths of an scp file."""
    return parse_lines(read_text(path, compose=not str(path).endswith(".scp")), path, empty=empty)


def read_map(path: str | Path) -> dict[str, str]:
    """Each key's value, which is the rest of its line, sorted by key."""
    return {key: line.value for key, line in sorted(read_numbered(path).items())}


def read_transcripts(path: str | Path) -> dict[str, tuple[str, ...]]:
    return {key: tuple(line.value.split()) for key, line in sorted(read_numbered(path, empty=True).items())}


def read_segments(path: str | Path) -> dict[str, Segment]:
    segments = {}
    for key, (number, value) in sorted(read_numbered(path).items()):
        try:
            recording, start, end, *rest = value.split()
            segment = (ChannelSegment if rest else Segment)(recording, float(start), float(end))
            if isinstance(segment, ChannelSegment):
                segment.channel = channel_number(" ".join(rest), 0)
        except ValueError:
            raise InputError(
                f"{path}:{number}: expected `utterance recording start end [channel]`, in seconds"
            ) from None
        if not 0 <= segment.start < (math.inf if segment.end == -1 else segment.end) or segment.end > 1e9:
            raise InputError(f"{path}:{number}: a segment must start at 0 or later, and before its end")
        segments[key] = segment
    return segments


def write_map(path: str | Path, values: Mapping[str, str]) -> None:
    """Sorted as in the C locale."""
    if broken := [value for value in values.values() if "\n" in value or "\r" in value]:
        raise InputError(f"cannot write {broken[0]!r} to {path}: it holds a line break")
    write_text(path, "".join(f"{check_key(key)} {value}".rstrip() + "\n" for key, value in sorted(values.items())))
