"""The options of the tools that listen as a deployed model does."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from stressasr_bin.cli._models import GRAMMAR_HELP
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.options import Value, option

Grammar = Annotated[str, Option(help=f"{GRAMMAR_HELP} By default, the model's own.")]
Thresholds = Annotated[str, Option(help="File with lines of a command or intent, and its least confidence.")]
Urgent = Annotated[
    list[str] | None, Option(help="A command or <rule> that is heard at any time, with no wake phrase; may repeat.")
]


@dataclass(frozen=True)
class ListeningOptions(Listening):
    min_confidence: float = option(-1.0, "Reject what is less sure, from 0 to 1; -1 leaves it to the model.", high=1)

    @property
    def given(self) -> dict[str, Value]:
        """As a `Recognizer` takes them."""
        return {name: value for name, value in self.values().items() if (name, value) != ("min_confidence", -1)}
