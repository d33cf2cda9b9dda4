"""Decode directories, read and scored against their data directories."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines
from stressasr_bin.kaldi.maps import read_map, read_transcripts
from stressasr_bin.report.scoring import Scored, score

CLEAN = "clean"
NEUTRAL = "neutral"


@dataclass(frozen=True, kw_only=True)
class Trial(Scored):
    """A scored utterance and its circumstances. A style that is not known is empty."""

    data: Path
    condition: str
    noise: str  # empty when clean, or when the condition is not `<noise>_<snr>`
    snr: float  # then infinite
    style: str
    style_heard: str


@dataclass(frozen=True)
class Result:
    """One row of a report. `speed` is seconds of audio for each second of CPU time, or NaN."""

    group: str
    name: str
    trials: list[Trial]
    speed: float


def _optional_map(path: Path) -> dict[str, str]:
    return read_map(path) if path.exists() else {}


def _noise_and_snr(condition: str) -> tuple[str, float]:
    match = re.fullmatch(r"(.+)_(-?\d+(?:\.\d+)?)", condition)
    return (match[1], float(match[2])) if match else ("", math.inf)


def read_trials(data: Path, decode: Path) -> list[Trial]:
    """An utterance with no hypothesis counts as errors."""
    said, heard = read_transcripts(data / "text"), read_transcripts(decode / "hyp.txt")
    if not said or (heard and heard.keys().isdisjoint(said)):
        raise InputError(f"{decode / 'hyp.txt'} has no utterance of {data / 'text'}")
    sources, conditions, styles = (_optional_map(data / name) for name in ("utt2uniq", "utt2cond", "utt2style"))
    styles_heard = _optional_map(decode / "utt2style")
    trials = []
    for key, words in said.items():
        noise, snr = _noise_and_snr(condition := conditions.get(key, CLEAN))
        trials.append(
            Trial(
                **vars(score(key, words, heard.get(key, ()), sources.get(key, key))),
                data=data,
                condition=condition,
                noise=noise,
                snr=snr,
                style=styles.get(key, ""),
                style_heard=styles_heard.get(key, ""),
            )
        )
    return trials


def _speed(parts: Iterable[tuple[Path, Path]]) -> float:
    """The time of steps/enhance.sh counts too, if that made the data."""
    audio = cpu = 0.0
    for path in (path for data, decode in parts for path in (decode / "speed.txt", data / "enhance_speed.txt")):
        for number, line in read_lines(path) if path.exists() else ():
            try:
                heard, spent = map(float, line.split())
            except ValueError:
                raise InputError(f"{path}:{number}: expected seconds of audio and of CPU time") from None
            audio, cpu = audio + heard, cpu + spent
    return audio / cpu if audio and cpu > 0 else math.nan


def read_results(rows: Iterable[tuple[str, Path, Path]]) -> list[Result]:
    """From (name, data, decode). A name is `row` or `group: row`, and rows of one name are pooled."""
    pooled: dict[str, list[tuple[Path, Path]]] = {}
    for name, data, decode in rows:
        pooled.setdefault(name, []).append((data, decode))
    results = []
    for name, parts in pooled.items():
        group, row = name.split(": ", 1) if ": " in name else ("", name)
        trials = [trial for data, decode in parts for trial in read_trials(data, decode)]
        results.append(Result(group, row, trials, _speed(parts)))
    return results
