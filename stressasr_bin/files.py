"""The one way to read a text file that a user wrote, and the one way to write any file."""

import codecs
import contextlib
import fcntl
import functools
import itertools
import os
import re
import stat
import time
import unicodedata
import zlib
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import BinaryIO

from stressasr_bin.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HOST = f"{zlib.crc32(os.fsencode(os.uname().nodename)):08x}"
_PARTIAL = re.compile(r"(?s)\..+\.\d+\.[0-9a-f]{6}(?:\.(?P<host>[0-9a-f]{8}))?\.part")
_ABANDONED = 7 * 86400  # seconds without a write, for a partial file of another host, whose locks may not show here
_SWEPT = 2000  # names in a folder that are always looked at


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    if head.count(0) * 8 > len(head):  # UTF-16 with no mark: the high byte of each ASCII letter is zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def decode_text(data: bytes, name: str, *, compose: bool = True, legacy: str = "") -> str:
    """Decode UTF-8, -16 or -32, with line ends as LF. Pass `compose=False` for text that holds paths.

    `legacy` is the encoding of text that is none of those, if that is known.
    """
    encoding = _encoding(data)
    if legacy and encoding == "utf-8" and (b"\x1b" in data or data.decode(errors="ignore").encode() != data):
        with contextlib.suppress(LookupError, UnicodeError):
            data = data if legacy.lower().startswith("utf") else data.decode(legacy).encode()
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as problem:
        line = len(data[: problem.start + 1].splitlines())
        raise InputError(
            f"{name}:{line}: byte 0x{data[problem.start]:02X} is not {encoding.upper()}; "
            "the file may be in a legacy code page: save it as UTF-8"
        ) from None
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}:{line}: holds a NUL byte; expected text")
    return unicodedata.normalize("NFC", text) if compose else text


def read_text(path: str | Path, *, compose: bool = True, legacy: str = "") -> str:
    try:
        data = Path(path).read_bytes()
    except OSError as problem:
        raise InputError(f"cannot read {path}: {problem.strerror}") from None
    return decode_text(data, str(path), compose=compose, legacy=legacy)


def read_lines(path: str | Path, *, compose: bool = True, comments: bool = False) -> Iterator[tuple[int, str]]:
    """Yield the number and the stripped text of each line that is not blank. A comment starts with a `#` word."""
    for number, line in enumerate(read_text(path, compose=compose).split("\n"), 1):
        if text := (re.sub(r"(^|\s)#.*", "", line) if comments else line).strip():
            yield number, text


def open_file(path: str, offset: int = 0) -> BufferedReader:
    """Open a path that is never a command."""
    try:
        stream = open(path, "rb")  # noqa: SIM115
        if offset:
            stream.seek(offset)
    except OSError as problem:
        raise InputError(f"cannot read {path}: {problem.strerror}") from None
    return stream


def unquoted(text: str) -> str:
    """Without the quotes that people put round a value or a path."""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _remove_if_abandoned(partial: Path, is_local: bool) -> None:
    """A writer holds a lock for as long as it lives."""
    with contextlib.suppress(OSError):
        status = partial.lstat()
        if stat.S_ISREG(status.st_mode) and (is_local or time.time() - status.st_mtime > _ABANDONED):
            with open(partial, "rb") as stream:
                fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
                partial.unlink()


@functools.lru_cache(maxsize=1 << 16)
def _sweep(folder: Path) -> None:
    """Remove what killed writers left, once in a process.

    Many processes may each add a file to one folder, so the chance of looking at a name falls with its place there.
    """
    count = (_SWEPT << 32) // (1 + int.from_bytes(os.urandom(4), "big"))
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in itertools.islice(entries, count):
            if match := _PARTIAL.fullmatch(entry.name):
                _remove_if_abandoned(folder / entry.name, match["host"] == _HOST)


@contextlib.contextmanager
def _claimed(partial: Path) -> Iterator[int]:
    """Make the file and keep it locked. A sweep may remove it just before it is locked, and then it is made again."""
    while True:
        with open(partial, "wb") as claim:
            with contextlib.suppress(OSError):  # where there are no locks, no sweep gets one either
                fcntl.flock(claim, fcntl.LOCK_EX)
            if partial.exists():
                yield claim.fileno()
                return


@contextlib.contextmanager
def atomic_open(path: str | Path) -> Iterator[BinaryIO]:
    """Write under a hidden name and rename at the end, so that a failure leaves no half-written file."""
    final = Path(path)
    if final.parts[1:2] in (("dev",), ("proc",)) and final.is_absolute() and final.parts[2:3] != ("shm",):
        direct = True  # /dev/stdout may be a link to a regular file that the shell holds open
    else:
        direct = final.exists() and not stat.S_ISREG(final.stat().st_mode)
    if direct:
        with open(final, "wb") as stream:
            yield stream
        return
    final = Path(os.path.realpath(final))
    final.parent.mkdir(parents=True, exist_ok=True)
    partial = final.with_name(f".{final.name[:48]}.{os.getpid()}.{os.urandom(3).hex()}.{_HOST}.part")
    _sweep(final.parent)
    try:
        with _claimed(partial) as claim:
            with open(os.dup(claim), "wb") as stream:  # closing it reports a full disk, and keeps the lock
                yield stream
            partial.replace(final)
    except OSError as problem:
        if problem.filename in (None, str(partial)):
            problem.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 to a file, or to standard output if the path is `-`."""
    if str(path) == "-":
        print(text, end="", flush=True)
        return
    with atomic_open(path) as stream:
        stream.write(text.encode(errors="surrogateescape"))
