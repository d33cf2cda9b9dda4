"""Opening a target: `-`, `command |`, `| command`, `file:offset` or a path."""

import contextlib
import os
import signal
import sys
import unicodedata
from collections.abc import Iterator
from io import BufferedReader
from typing import BinaryIO, cast

from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.files import atomic_open, open_file, unquoted
from stressasr_bin.kaldi import _pipelines
from stressasr_bin.processes import stop

_PIECE = 1 << 22


class TruncatedError(UtteranceError):
    """An object ends early. In a file of its own that is one bad utterance; in an archive it is fatal."""


def read_exactly(stream: BinaryIO, size: int) -> bytes:
    """Memory grows with the bytes that arrive, not with the size that a header claims."""
    data = stream.read(min(size, _PIECE))
    if len(data) == _PIECE:
        data += b"".join(stream.read(min(size - done, _PIECE)) for done in range(_PIECE, size, _PIECE))
    if len(data) < size:
        raise TruncatedError(f"it is truncated: {size - len(data)} bytes are missing")
    return data


def locate(target: str) -> tuple[str, int]:
    """The path and the offset. A file whose whole name looks like `file:offset` wins."""
    path, colon, offset = target.rpartition(":")
    if not (colon and offset.isascii() and offset.isdecimal() and len(offset) < 19) or os.path.exists(target):
        path, offset = target, "0"
    if (not path.isascii() or path != unquoted(path)) and not os.path.exists(path):
        # An editor may have composed or decomposed the accents, and the locale may not be UTF-8.
        spellings = [path, *(unicodedata.normalize(form, unquoted(path)) for form in ("NFC", "NFD")), unquoted(path)]
        spellings = [os.fsdecode(spelling.encode(errors="surrogateescape")) for spelling in spellings]
        path = next(filter(os.path.exists, spellings), spellings[0])
    return path, int(offset)


@contextlib.contextmanager
def _pipe(command: str, reading: bool) -> Iterator[BinaryIO]:
    import subprocess

    ends = (None, subprocess.PIPE) if reading else (subprocess.PIPE, None)
    process = subprocess.Popen(
        ["bash", "-o", "pipefail", "-c", _pipelines.script(command)], stdin=ends[0], stdout=ends[1]
    )
    stream = cast(BinaryIO, process.stdout if reading else process.stdin)

    def check(*harmless: int) -> None:
        if (code := process.wait()) not in harmless:
            raise InputError(f"the command `{command.strip()}` failed with exit code {code}") from None

    try:
        with stream:
            yield stream
            while reading and stream.read(_PIECE):
                pass
    except (InputError, BrokenPipeError):  # a command that failed explains a short read better than the reader can
        check(0, -signal.SIGPIPE, 128 + signal.SIGPIPE)
        raise
    except BaseException:
        stop(process)
        process.wait()
        raise
    check(0)


def is_pipe(target: str) -> bool:
    return target.rstrip().endswith("|")


def open_input(target: str) -> contextlib.AbstractContextManager[BufferedReader]:
    if target == "-":
        return contextlib.nullcontext(cast(BufferedReader, sys.stdin.buffer))
    if is_pipe(target):
        return cast(contextlib.AbstractContextManager[BufferedReader], _pipe(target.rstrip()[:-1], reading=True))
    return open_file(*locate(target))


def open_output(target: str) -> contextlib.AbstractContextManager[BinaryIO]:
    if target == "-":
        return contextlib.nullcontext(sys.stdout.buffer)
    if is_pipe(target):
        raise InputError(f"cannot write to {target!r}: an output pipe is written `| command`")
    return _pipe(target[1:], reading=False) if target.startswith("|") else atomic_open(target)


def read_bytes(target: str) -> bytes:
    with open_input(target) as stream:
        return stream.read()
