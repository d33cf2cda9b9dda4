"""Models and other trained things as files."""

import sys
from pathlib import Path
from typing import Any

from stressasr_bin import storage
from stressasr_bin.kaldi.files import atomic_open
from stressasr_bin.kaldi.streams import open_file

MODEL_FILE = "final.mdl"


def read_object(path: str | Path, *kinds: str) -> Any:
    """Read one of the named `storage.KINDS`. A directory stands for the model in it, and `-` for standard input."""
    if str(path) == "-":
        return storage.loads(sys.stdin.buffer.read(), kinds, "standard input")
    path = Path(path, MODEL_FILE) if Path(path).is_dir() else path
    with open_file(str(path)) as stream:
        return storage.loads(stream.read(), kinds, str(path))


def write_object(path: str | Path, value: Any) -> None:
    data = storage.dumps(value)
    with atomic_open("/dev/stdout" if str(path) == "-" else path) as stream:
        stream.write(data)
