"""The ten short words of Speech Commands, which both the test and the development streams have."""

from collections.abc import Iterable
from pathlib import Path

from _sounds import load, sample_of, transcripts, trimmed
from _streams import Clip

WORDS = ("yes", "no", "up", "down", "left", "right", "on", "off", "stop", "go")
ALARMS = ("stop", "help")
_ROUNDS = 10


def as_grammar(commands: Iterable[str]) -> str:
    return "".join(f"{command}\n" for command in commands)


def takes_of(data: Path, word: str, count: int, depth_db: float = 35) -> list[Clip]:
    paths = sample_of((path for path, text in transcripts(data).items() if text == word), count)
    return [Clip(path.stem, word, trimmed(load(path), depth_db)) for path in paths]


def short_words(data: Path) -> list[Clip]:
    """Each word in turn, ten times over."""
    takes = [takes_of(data, word, _ROUNDS) for word in WORDS]
    return [clip for one_round in zip(*takes, strict=True) for clip in one_round]
