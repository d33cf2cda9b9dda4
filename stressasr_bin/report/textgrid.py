"""Praat's TextGrid files, in the long text format."""

from collections.abc import Iterable, Mapping

from stressasr_bin.kaldi.ctm import Interval


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _tiled(intervals: Iterable[Interval], duration: float) -> list[Interval]:
    """Praat wants no gap, no overlap and no empty interval. Where two overlap, the earlier keeps the time."""
    tiles, now = [], 0.0
    for label, start, end in intervals:
        start, end = max(round(start, 6), now), min(round(end, 6), duration)
        if start < end:
            tiles += [Interval("", now, start)] * (now < start) + [Interval(label, start, end)]
            now = end
    return tiles + [Interval("", now, duration)] * (now < duration)


def format_textgrid(tiers: Mapping[str, Iterable[Interval]], duration: float) -> str:
    duration = round(duration, 6)
    span = ["xmin = 0", f"xmax = {duration:.6f}"]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *span, "tiers? <exists>"]
    lines += [f"size = {len(tiers)}", "item []:"]
    for number, (name, intervals) in enumerate(tiers.items(), 1):
        tiles = _tiled(intervals, duration)
        head = ['class = "IntervalTier"', f"name = {_quoted(name)}", *span, f"intervals: size = {len(tiles)}"]
        lines += [f"    item [{number}]:", *(" " * 8 + line for line in head)]
        for index, (label, start, end) in enumerate(tiles, 1):
            fields = f"xmin = {start:.6f}", f"xmax = {end:.6f}", f"text = {_quoted(label)}"
            lines += [f"        intervals [{index}]:", *(" " * 12 + field for field in fields)]
    return "\n".join(lines) + "\n"
