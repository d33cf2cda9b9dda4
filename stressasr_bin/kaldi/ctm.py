"""Timed labels: `utterance 1 start duration label`, in seconds."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines


class Interval(NamedTuple):
    label: str
    start: float
    end: float


def read_ctm(path: str | Path, channel: int = -1) -> dict[str, list[Interval]]:
    """Each utterance's intervals in order of time. Of one that is labelled on several channels, `channel` picks one."""
    found = {}
    for key, channels in read_channels(path).items():
        names = sorted(channels)
        if len(names) > 1 and not 0 <= channel < len(names):
            raise InputError(f"{path}: {key} has labels on the channels {' and '.join(names)}: use one at a time")
        found[key] = channels[names[channel if len(names) > 1 else 0]]
    return found


def read_channels(path: str | Path) -> dict[str, dict[str, list[Interval]]]:
    """The intervals of each channel of each utterance. A confidence after the label is ignored."""
    found: dict[str, dict[str, list[Interval]]] = {}
    for number, line in read_lines(path):
        if line.startswith(";;"):
            continue
        try:
            key, channel, begin, length, label = line.split()[:5]
            start, duration = float(begin), float(length)
        except ValueError:
            raise InputError(f"{path}:{number}: expected `utterance 1 start duration label`") from None
        if not (0 <= start < 1e9 and 0 <= duration < 1e9):
            raise InputError(f"{path}:{number}: times must be seconds, 0 or more")
        found.setdefault(key, {}).setdefault(channel, []).append(Interval(label, start, start + duration))
    for intervals in (intervals for channels in found.values() for intervals in channels.values()):
        intervals.sort(key=lambda interval: interval.start)
    return dict(sorted(found.items()))


def format_ctm(key: str, intervals: Iterable[Interval]) -> str:
    rounded = ((label, round(start, 3), round(end, 3)) for label, start, end in intervals)
    return "".join(f"{key} 1 {start:.3f} {end - start:.3f} {label}\n" for label, start, end in rounded)
