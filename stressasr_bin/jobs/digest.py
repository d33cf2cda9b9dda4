"""What a stage's inputs hold, in short, so that a rerun can tell whether they changed."""

import functools
import hashlib
import os
import shlex
from collections.abc import Iterable
from pathlib import Path

from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines
from stressasr_bin.kaldi.datadir import table_names
from stressasr_bin.kaldi.specifiers import split_range
from stressasr_bin.kaldi.streams import is_pipe, locate

_GRAMMARS = (".jsgf", ".gram")
_READ_UP_TO = 1 << 28  # bytes; a larger file is known by its size and time


@functools.cache
def _content(path: str) -> str:
    try:
        if not os.path.isfile(path):
            return "none"
        if (facts := os.stat(path)).st_size > _READ_UP_TO:
            return f"{facts.st_size} {facts.st_mtime_ns}"
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def _named_in(script: Path) -> Iterable[str]:
    """The files that an scp file points to. Of a command, every word is taken for a possible file."""
    try:
        entries = [line.split(None, 1)[-1] for _, line in read_lines(script, compose=False)]
    except InputError:  # the stage itself will say what is wrong
        return
    for entry in entries:
        if not is_pipe(entry):
            yield locate(split_range(entry)[0])[0]
            continue
        try:
            yield from shlex.split(entry[:-1])
        except ValueError:
            yield from entry[:-1].split()


def _files(path: Path) -> Iterable[str]:
    if path.is_dir() and (path / "wav.scp").exists():
        for name in table_names(path):
            yield from _files(path / name)
    elif path.is_dir():
        for folder, below, names in os.walk(path, followlinks=True):
            below[:] = sorted(name for name in below if name[0] != "." and name not in ("log", "__pycache__"))
            yield from (os.path.join(folder, name) for name in sorted(names) if name[0] != ".")
    else:
        yield str(path)
        if path.suffix == ".scp" and path.is_file():
            yield from dict.fromkeys(_named_in(path))
        elif path.suffix in _GRAMMARS:  # it may import those beside it
            yield from sorted(str(other) for other in path.parent.glob("*") if other.suffix in _GRAMMARS)


def digest(command: str, inputs: Iterable[Path]) -> str:
    """An input is a file, a data directory with its audio, or another folder with all but its logs."""
    total = hashlib.sha256(os.fsencode(command))
    for name in (name for path in inputs for name in _files(path)):
        total.update(os.fsencode(f"\0{name}\0{_content(name)}"))
    return total.hexdigest()
