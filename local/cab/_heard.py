"""What a listener gave out, as it is kept between the stages."""

import json
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.files import read_text, write_text


class Given(NamedTuple):
    """One command. Times are seconds of the recording."""

    recording: str
    text: str
    slots: dict[str, str | int | float]
    start: float
    end: float
    given: float  # the end of the block that brought it out
    confidence: float
    rejected: str | None = None  # the cause, if rejections were asked for


class Hearing(NamedTuple):
    commands: list[Given]
    seconds: float
    cpu_seconds: float  # of listening alone, without loading the model or the audio

    @property
    def cpu_percent(self) -> float:
        return 100 * self.cpu_seconds / self.seconds

    def write(self, folder: Path) -> None:
        """speed.txt is as from steps/decode.sh."""
        write_text(folder / "heard.jsonl", "".join(f"{json.dumps(command._asdict())}\n" for command in self.commands))
        write_text(folder / "speed.txt", f"{self.seconds:.3f} {self.cpu_seconds:.3f}\n")

    @classmethod
    def read(cls, folder: Path) -> "Hearing":
        commands = [Given(**json.loads(line)) for line in read_text(folder / "heard.jsonl").splitlines()]
        return cls(commands, *map(float, read_text(folder / "speed.txt").split()))
