"""Each `data` is a table from `pack`."""

from collections.abc import Callable, Sequence
from typing import Any

from stressasr_bin.arrays import Bools, Floats, Ints

_Span = tuple[str, int, int]
_Word = tuple[str, float, float]

class Mel:
    def __init__(self, bands: int) -> None: ...
    def __call__(self, samples: Floats) -> Floats: ...

class Declipper:
    def __init__(self, rate: int, shift: int, rounds: int, last_shrinkage: float) -> None: ...
    def __call__(self, samples: Floats) -> Floats:
        """Audio that is not heavily clipped comes back as it is."""

def is_overloaded(samples: Floats) -> bool: ...
def levelled(logs: Floats, level: float) -> tuple[Floats, float]:
    """The scout's input for log mel energies, and the last level."""

class Scouting:
    def __init__(self, dim: int, past: int, most: int) -> None: ...
    def advance(self, logs: Floats, ahead: int, run: Callable[[dict[str, Floats]], Floats]) -> Floats:
        """A frame for each two rows of energies, and so many more `ahead`, as if silence followed."""

class Segmenter:
    needed: int  # the first frame that a later piece may hold
    def __init__(self, rate: int, pause: int) -> None: ...
    def cut_within(self, frames: int) -> None: ...
    def next(self, audio: Floats, first: int, has_ended: bool) -> tuple[int, int, tuple[int, int] | None] | None: ...

class Transitions:
    def __init__(
        self,
        column: Ints,
        before: Ints,
        first_arc: Ints,
        source: Ints,
        weight: Floats,
        label: Ints,
        self_loop: Floats,
        leave: Floats,
        durations: Floats | None,
    ) -> None: ...
    def n_best(self, scores: Floats, wanted: int, beam: float) -> list[tuple[float, tuple[int, ...]]]: ...

class Tokens:
    frames: int
    alive: int
    history_size: int
    def __init__(self, transitions: Transitions, beam: float) -> None: ...
    def advance(self, scores: Floats) -> None: ...
    def trace(self, final: bool) -> tuple[float, Ints, Bools]:
        """The score of the best path, its node at each frame, and whether it has just entered that node."""

def figures_of(words: Sequence[str]) -> str: ...
def number_of(words: Sequence[str]) -> int | float: ...

class Rules:
    def __init__(self, data: bytes) -> None: ...

def understand(
    rules: Rules, others: Rules, wake: bytes, words: Sequence[str]
) -> tuple[str | None, dict[str, str | int | float]]: ...

class Transcriber:
    def __init__(self, data: bytes) -> None: ...
    def __call__(self, words: Sequence[str]) -> list[_Span]: ...

def confidence_of(odds: float) -> float: ...
def odds_of(
    data: bytes,
    rows: Floats,
    levels: Floats,
    states: Ints,
    entered: Bools,
    words: Sequence[tuple[int, int, float, bool]],
) -> float | None:
    """Each word has its frames, its choices and whether it is an article. None if they cannot be judged."""

SURE: float  # the confidence from which speech counts as a command's
SURE_VOICE: float  # log odds

class Model:
    min_confidence: float
    def __init__(self, data: bytes, is_exported: bool = False) -> None: ...
    def grammar(self, number: int) -> str | None:
        """Its name, or None past the last."""
    def network(self, number: int) -> bytes:
        """The ONNX graph, in a model that was exported. It is empty if there is none."""
    def ratios(self, rows: Floats) -> Floats: ...

class Grammar:
    def __init__(self, data: bytes, model: Model) -> None: ...

class Stream:
    is_waiting: bool  # for more of a sentence
    is_awake: bool
    judges_urgent: bool  # the candidate is an urgent command
    has_withheld: bool  # something that it was unsure of
    def __init__(self, model: Model, rate: int, rejected: bool, **options: float) -> None: ...
    def reset(self) -> None: ...
    def set_grammar(self, grammar: Grammar | str) -> None:
        """A text names one of the model's own."""
    def wake(self, seconds: float) -> None:
        """A negative time stands for the option's."""
    def hold_awake(self, is_held: bool) -> None: ...
    def report_waking(self, is_reported: bool) -> None: ...
    def set_urgent_confidence(self, confidence: float) -> None: ...
    def add(self, samples: Floats) -> None:
        """`next` pushes them."""
    def end(self) -> None: ...
    def next(self) -> int | None:
        """The number of a request, or -1 for a command, or None if it is idle."""
    def inputs(self) -> dict[str, Floats]: ...
    def answer(self, output: Floats | None = None) -> None: ...
    def command(self) -> tuple[list[_Word], float, str, tuple[Any, ...], dict[str, Any]]:
        """The arguments of a `Command`, and its private attributes."""
    def window(self) -> Floats:
        """The samples that the encoder is hearing."""
    def stretch(self) -> tuple[int, Floats, Floats, slice]: ...
    def verdict(self) -> tuple[tuple[float, Ints, Bools, list[_Span]], float]: ...
    def give_verdict(self, spans: Sequence[_Span], hmm_set: int, odds: float) -> None: ...
    def unspelled(self) -> set[str]: ...
    def give_spellings(self, data: bytes) -> None: ...
    def show_candidates(self) -> None:
        """From now on it makes a request for each sentence that it weighs."""
    def candidate(self) -> tuple[int, bool, list[_Span], tuple[Floats, Floats, list[int]]]:
        """Its number among its rivals, whether it was read, its words in the stream, and the evidence on it."""
    def surroundings(self) -> tuple[Floats, Floats]:
        """The rows on how that candidate's words and gaps stand to the background. Each starts with its odds so far."""
    def odds(self) -> tuple[Floats, Floats]:
        """Of that candidate's words and gaps. The caller may change them."""

class Meter:
    seconds: float
    def __init__(self, rate: int) -> None: ...
    def add(self, samples: Floats) -> None: ...
    def level(self, start: float, end: float) -> float: ...

class Gate:
    was_unsure: bool
    def __init__(self, data: bytes, threshold: float, seconds: float) -> None: ...
    def obey(self, margin: float, level: float) -> None: ...
    def set_wake_alone(self, is_alone: bool) -> None: ...
    def reset(self) -> None: ...
    def restart(self, seconds: float) -> None: ...
    def is_awake(self, now: float) -> bool: ...
    def wake(self, now: float, seconds: float) -> None: ...
    def hold_awake(self, is_held: bool) -> None: ...
    def admit(
        self, words: Sequence[_Word], confidence: float, level: float | None, intent: str | None
    ) -> tuple[int, bool, str | None]:
        """The number of words that were a wake phrase, whether that was obeyed, and why the rest is turned away."""
