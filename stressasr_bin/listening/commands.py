"""What listening gives: commands, with the times of their words."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Word(NamedTuple):
    word: str
    start: float  # in seconds
    end: float


@dataclass(frozen=True)
class Command:
    """One sentence of the grammar."""

    words: tuple[Word, ...]
    confidence: float
    style: str
    intent: str | None = None  # the public rule that it matched, if the grammar has rules
    slots: dict[str, str | int | float] = field(default_factory=dict, hash=False)  # from that rule's tags

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)

    @property
    def start(self) -> float:
        return self.words[0].start

    @property
    def end(self) -> float:
        return self.words[-1].end
