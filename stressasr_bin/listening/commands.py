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
    else:
        rejected: InitVar = None
        level: InitVar = None
        intent: InitVar = None
        slots: InitVar = None

        def __post_init__(self, rejected: str | None, level: float | None, intent: str | None, slots: dict) -> None:
            vars(self).update(rejected=rejected, level=level, intent=intent, slots=slots or {})

    _is_guess: ClassVar[bool] = False  # the search found no word in its sound

    def __repr__(self) -> str:
        shown = {name: value for name, value in vars(self).items() if name[0] != "_" and value not in (None, {})}
        return f"Command({', '.join(f'{name}={value!r}' for name, value in shown.items())})"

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
