"""A record of what a listener has heard: a folder of clips, with a line of JSON for each in `heard.jsonl`.

A line's `text` is what was obeyed, and is empty for a rejection. The user corrects it to what was really said.
"""

import collections
import contextlib
import fcntl
import json
import os
import uuid
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines, write_text
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.samples import as_wave

LINES = "heard.jsonl"
_MARGIN, _HELD = 0.4, 40.0  # seconds round a command, and seconds of audio that are held for it
_FREED = 0.1  # of the limit, when it is reached

Line = dict[str, Any]


def _parsed(place: str, text: str) -> Line:
    try:
        line = json.loads(text)
    except ValueError as problem:
        raise InputError(f"{place}: this is not JSON: {problem}") from None
    if not isinstance(line, dict) or not all(isinstance(line.get(name), str) for name in ("file", "text")):
        raise InputError(f'{place}: expected a "file" and a "text", which is "" if no command was said')
    return line


def lines_of(folder: Path) -> Iterator[tuple[str, Line]]:
    """Each with its place. There are none in any other folder."""
    if (path := folder / LINES).is_file():
        yield from ((f"{path}:{number}", _parsed(f"{path}:{number}", text)) for number, text in read_lines(path))


def _is_corrected(line: Line) -> bool:
    return line["text"] != ("" if line.get("rejected") else line.get("heard"))


class Keeper:
    """The oldest clips make room for new ones, but a clip whose line was corrected is never removed."""

    def __init__(self, folder: str | Path, megabytes: float, digest: str) -> None:
        if not megabytes > 0:
            raise InputError(f"--keep-megabytes={megabytes} leaves no room")
        self.folder, self._limit, self.digest = Path(folder).absolute(), megabytes * 1e6, digest
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with (self.folder / LINES).open("a"):
                list(lines_of(self.folder))
        except OSError as problem:
            raise InputError(f"the record cannot be kept in {folder}: {problem.strerror}") from None

    def _size(self) -> int:
        return sum(entry.stat().st_size for entry in os.scandir(self.folder) if entry.is_file())

    def _make_room(self, needed: int) -> bool:
        if (excess := self._size() + needed - self._limit) <= 0:
            return True
        kept, removed, excess = [], [], excess + _FREED * self._limit
        for _, line in lines_of(self.folder):
            path = self.folder / Path(line["file"]).name
            if excess > 0 and not _is_corrected(line):
                excess -= path.stat().st_size if path.exists() else 0
                removed.append(path)
            else:
                kept.append(line)
        write_text(self.folder / LINES, "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in kept))
        for path in removed:
            path.unlink(missing_ok=True)
        return self._size() + needed <= self._limit

    @contextlib.contextmanager
    def _alone(self) -> Iterator[None]:
        descriptor = os.open(self.folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)

    def write(self, clip: bytes, time: datetime, about: Mapping[str, object]) -> None:
        """A fault is only reported, since listening must go on."""
        name = f"{time:%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:8]}.wav"
        line = {"file": name, **about, "time": time.isoformat(timespec="milliseconds"), "model": self.digest}
        text = (json.dumps(line, ensure_ascii=False) + "\n").encode()
        try:
            with self._alone():
                if not self._make_room(len(clip) + len(text) + 1):
                    raise InputError("its limit is too small for what it must keep")
                (self.folder / name).write_bytes(clip)
                with (self.folder / LINES).open("a+b") as file:
                    file.seek(max(file.tell() - 1, 0))
                    file.write(b"\n" * (file.read(1) not in (b"", b"\n")) + text)  # an editor may have dropped it
        except (OSError, InputError) as problem:
            log.info_once(f"no more clips are kept in {self.folder}: {getattr(problem, 'strerror', problem)}")


class Tape:
    """The latest audio of one stream."""

    def __init__(self, keeper: Keeper, rate: int) -> None:
        self._keeper, self._rate = keeper, rate
        self.clear()

    def clear(self) -> None:
        self._blocks, self._first, self._end = collections.deque[Floats](), 0, 0

    def add(self, block: Floats) -> None:
        while self._blocks and self._end - self._first - len(self._blocks[0]) > _HELD * self._rate:
            self._first += len(self._blocks.popleft())
        self._blocks.append(block.copy())
        self._end += len(block)

    def keep(self, start: float, end: float, about: Mapping[str, object]) -> None:
        first, last = (max(round(time * self._rate) - self._first, 0) for time in (start - _MARGIN, end + _MARGIN))
        samples = as_wave(np.concatenate(self._blocks)[first:last], self._rate).samples
        time = datetime.now().astimezone() - timedelta(seconds=self._end / self._rate - start)
        self._keeper.write(wav.encode(samples, self._rate), time, about)
