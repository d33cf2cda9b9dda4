"""Writing a tool's files into a folder that may hold the user's own work under the same names."""

import contextlib
import hashlib
import itertools
import json
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.files import atomic_open

_RECORD = ".stressasr-written"  # the SHA-256 of each file as it was written
_AT_ONCE = 100  # files that are open together


def unused_name(path: Path) -> Path:
    return next(other for number in itertools.count(1) if not (other := Path(f"{path}.old{number}")).exists())


def _recorded(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def write_files(
    folder: Path, files: Mapping[str, bytes | str], is_ours: Callable[[str, bytes], bool] = lambda name, old: False
) -> None:
    """A file that is not as a tool left it is kept under another name. None is replaced until all could be written.

    `is_ours` judges a file of which there is no record, as an earlier release kept none.
    """
    record, changed = _recorded(folder), {}
    for name, given in files.items():
        new = given.encode(errors="surrogateescape") if isinstance(given, str) else given
        old = path.read_bytes() if (path := folder / name).is_file() else None
        if old != new:
            changed[name] = new
            if old and not (record[name] == hashlib.sha256(old).hexdigest() if name in record else is_ours(name, old)):
                shutil.copy2(path, kept := unused_name(path))
                log.warning(f"{path} differed, and is kept as {kept.name}")
        record[name] = hashlib.sha256(new).hexdigest()
    pending = [*changed.items(), (_RECORD, json.dumps(record, indent=0).encode())]
    for first in range(0, len(pending), _AT_ONCE):
        with contextlib.ExitStack() as stack:
            for name, contents in pending[first : first + _AT_ONCE][::-1]:  # so the record gets its name last
                (stream := stack.enter_context(atomic_open(folder / name))).write(contents)
                stream.flush()
