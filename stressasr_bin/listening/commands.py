"""What listening gives: commands, with the times of their words."""

from dataclasses import dataclass, replace
from typing import NamedTuple


class Word(NamedTuple):
    word: str
    start: float  # in seconds
    end: float


@dataclass(frozen=True)
class Command:
    """One sentence of the grammar. Its meaning is no field, since released programs may unpack exactly these three."""

    words: tuple[Word, ...]
    confidence: float
    style: str

    def _with_meaning(self, intent: str | None, slots: dict[str, str | int | float]) -> "Command":
        vars(copy := replace(self)).update(_intent=intent, _slots=slots)
        return copy

    @property
    def intent(self) -> str | None:
        """The public rule that it matched, if the grammar has rules."""
        return vars(self).get("_intent")

    @property
    def slots(self) -> dict[str, str | int | float]:
        """From that rule's tags."""
        return vars(self).get("_slots", {})

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)

    @property
    def start(self) -> float:
        return self.words[0].start

    @property
    def end(self) -> float:
        return self.words[-1].end
