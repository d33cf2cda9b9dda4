"""What listening gives: commands, with the times of their words."""

from copy import copy as copy_of
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple


class Word(NamedTuple):
    word: str
    start: float  # in seconds
    end: float


@dataclass(frozen=True)
class Command:
    """One sentence of the grammar.

    Released programs may unpack exactly three fields, so the rest are attributes that are no fields. They are printed,
    and `dataclasses.replace` keeps them.
    """

    words: tuple[Word, ...]
    confidence: float
    style: str
    if TYPE_CHECKING:
        rejected: str | None = None  # why it was turned away. Only a recognizer with `rejected=True` gives such
        level: float | None = None  # dB under full scale. It is None only if no `Recognizer` gave the command
        intent: str | None = None  # the public rule that it matched, if the grammar has rules
        slots: dict[str, str | int | float] = field(default_factory=dict)  # from that rule's tags
        effort: float | None = None  # of the voice, from 0 for a soft one to 1 for a full shout, if the model can tell
        is_urgent: bool = False  # it is one of the recognizer's urgent commands
        is_wake: bool = False  # it is the wake phrase, and no command. Only `wake_events=True` gives such
    else:
        rejected: InitVar = None
        level: InitVar = None
        intent: InitVar = None
        slots: InitVar = None
        effort: InitVar = None
        is_urgent: InitVar = False
        is_wake: InitVar = False

        def __post_init__(self, *values: object) -> None:
            names = "rejected", "level", "intent", "slots", "effort", "is_urgent", "is_wake"
            vars(self).update(zip(names, values, strict=True), slots=values[3] or {})

    _is_guess: ClassVar[bool] = False  # the search found no word in its sound

    def __repr__(self) -> str:
        shown = {name: value for name, value in vars(self).items() if name[0] != "_" and value not in (None, {})}
        return f"Command({', '.join(f'{name}={value!r}' for name, value in shown.items() if value is not False)})"

    def _with(self, **more: object) -> "Command":
        vars(copy := copy_of(self)).update(more)
        return copy

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)

    @property
    def start(self) -> float:
        return self.words[0].start

    @property
    def end(self) -> float:
        return self.words[-1].end
