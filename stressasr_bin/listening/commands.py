"""What listening gives: commands, with the times of their words."""

from copy import copy as copy_of
from dataclasses import dataclass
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

    def _with(self, **more: object) -> "Command":
        vars(copy := copy_of(self)).update(more)
        return copy

    @property
    def _is_guess(self) -> bool:
        """The search found no word in its sound."""
        return vars(self).get("_guessed", False)

    @property
    def rejected(self) -> str | None:
        """Why it was turned away, or None if it was not. Only a recognizer with `rejected=True` gives such commands."""
        return vars(self).get("_rejected")

    @property
    def level(self) -> float | None:
        """How loud it was, in dB under full scale. It is None only if no `Recognizer` gave the command."""
        return vars(self).get("_level")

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
