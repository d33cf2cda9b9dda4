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


def read_ctm(path: str | Path) -> dict[str, list[Interval]]:
    """Each utterance's intervals in order of time. A confidence after the label is ignored."""
    found: dict[str, list[Interval]] = {}
    for number, line in read_lines(path):
        if line.startswith(";;"):
            continue
        try:
            key, _, begin, length, label = line.split()[:5]
            start, duration = float(begin), float(length)
        except ValueError:
            raise InputError(f"{path}:{number}: expected `utterance 1 start duration label`") from None
        if not (0 <= start < 1e9 and 0 <= duration < 1e9):
            raise InputError(f"{path}:{number}: times must be seconds, 0 or more")
        found.setdefault(key, []).append(Interval(label, start, start + duration))
    return {key: sorted(intervals, key=lambda interval: interval.start) for key, intervals in sorted(found.items())}


def format_ctm(key: str, intervals: Iterable[Interval]) -> str:
    rounded = ((label, round(start, 3), round(end, 3)) for label, start, end in intervals)
    return "".join(f"{key} 1 {start:.3f} {end - start:.3f} {label}\n" for label, start, end in rounded)
