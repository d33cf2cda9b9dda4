"""The kinds of object that a table can hold, each in its binary and its text form."""

import functools
import struct
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from io import BufferedReader
from typing import Any, Generic, TypeVar

import numpy as np

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi import matrices
from stressasr_bin.kaldi.streams import TruncatedError, read_exactly

T = TypeVar("T")
Posterior = list[list[tuple[int, float]]]


@dataclass(frozen=True)
class Kind(Generic[T]):
    """`encode(value, binary)` does all that can fail before it returns, so that no half entry is written."""

    read: Callable[[BufferedReader], T]
    encode: Callable[[Any, bool], Iterable[bytes]]
    suffix: str = ".txt"  # of a file that holds one


def _is_binary(stream: BufferedReader) -> bool:
    if stream.peek(1)[:1] != b"\0":
        return False
    if read_exactly(stream, 2) != b"\0B":
        raise InputError("its binary mark is damaged")
    return True


def _numbers(words: Sequence[Any], dtype: type) -> Floats:
    try:
        with np.errstate(over="ignore"):
            return np.array([(int if dtype is np.int32 else float)(word) for word in words], dtype)
    except (ValueError, OverflowError) as problem:
        raise InputError(f"expected numbers: {str(problem)[:100]}") from None


def _text_rows(stream: BufferedReader) -> list[list[bytes]]:
    line = stream.readline()
    while line.isspace():
        line = stream.readline()
    if not line.lstrip().startswith(b"["):
        found = "audio" if line.startswith(b"RIFF") else repr(line[:20]) if line else "nothing"
        raise InputError(f"expected a matrix or a vector, found {found}")
    lines = [line.lstrip()[1:]]
    while b"]" not in lines[-1]:
        lines.append(stream.readline())
        if not lines[-1]:
            raise TruncatedError("it is truncated: the closing ] is missing")
    lines[-1], _, rest = lines[-1].partition(b"]")
    if rest.strip():
        raise InputError(f"found {rest[:20]!r} after the closing ]")
    return [row.split() for line in lines for row in line.split(b";") if row.strip()]


def _read_array(stream: BufferedReader, ndim: int) -> Floats:
    if _is_binary(stream):
        array = matrices.read_binary(stream)
    else:
        rows = _text_rows(stream)
        if len({len(row) for row in rows}) > 1:
            raise InputError("its rows differ in length")
        array = _numbers([word for row in rows for word in row], np.float32)
        if ndim == 2 or len(rows) > 1:
            array = array.reshape(len(rows), len(rows[0]) if rows else 0)
    if array.ndim != ndim:
        raise InputError("expected a matrix, found a vector" if ndim == 2 else "expected a vector, found a matrix")
    if not np.abs(array).max(initial=0) <= np.finfo(np.float32).max:
        raise UtteranceError("it holds NaN or infinite values")
    return array


def _encode_array(array: Floats, binary: bool, compression: int | None = None, dtype: type = np.float32) -> list[bytes]:
    array = np.asarray(array, dtype)
    if array.ndim == 2 and array.size == 0:
        array = array.reshape(0, 0)  # Kaldi's only empty matrix
    if binary:
        return [matrices.encode_binary(array, compression)]
    rows = [" ".join(map(str, row)) for row in np.atleast_2d(array)]
    body = "".join(f"\n  {row} " for row in rows) if array.ndim == 2 else f" {rows[0]} "
    return [f" [{body or ' '}]\n".encode()]


def _tagged(stream: BufferedReader, count: int) -> Ints:
    """Four-byte values, each behind a byte that gives its size."""
    matrices.check_size(count)
    values = np.frombuffer(read_exactly(stream, 5 * count), "u1,<i4")
    if np.any(values["f0"] != 4):
        raise InputError("expected 32-bit values")
    return values["f1"].copy()


def _read_ints(stream: BufferedReader) -> Ints:
    if _is_binary(stream):
        return _tagged(stream, int(_tagged(stream, 1)[0]))
    return _numbers(stream.readline().split(), np.int32)


def _encode_ints(values: Ints, binary: bool) -> list[bytes]:
    if not binary:
        return ["".join(f"{value} " for value in np.asarray(values).tolist()).encode(), b"\n"]
    tagged = np.empty(len(values) + 1, "u1,<i4")
    tagged["f0"], tagged["f1"][0], tagged["f1"][1:] = 4, len(values), values
    return [b"\0B", tagged.tobytes()]


def _read_words(stream: BufferedReader) -> tuple[str, ...]:
    try:
        return tuple(unicodedata.normalize("NFC", stream.readline().decode()).removeprefix("\0B").split())
    except UnicodeDecodeError:
        raise InputError("it is not UTF-8; the file may be in a legacy code page: save it as UTF-8") from None


def _read_token(stream: BufferedReader) -> str:
    if len(words := _read_words(stream)) != 1:
        raise InputError(f"expected one word, found {len(words)}")
    return words[0]


def _read_posterior(stream: BufferedReader) -> Posterior:
    if _is_binary(stream):
        matrices.check_size(count := int(_tagged(stream, 1)[0]))
        frames = (_tagged(stream, 2 * int(_tagged(stream, 1)[0])) for _ in range(count))
        pairs = [(values[::2], values.view(np.float32)[1::2]) for values in frames]
    else:
        *groups, rest = (group.replace(b"[", b" [ ").split() for group in stream.readline().split(b"]"))
        if rest or any(group[:1] != [b"["] or len(group) % 2 == 0 for group in groups):
            raise InputError("expected `[ index weight … ]` for each frame")
        pairs = [(_numbers(group[1::2], np.int32), _numbers(group[2::2], np.float32)) for group in groups]
    return [list(zip(indices.tolist(), weights.tolist(), strict=True)) for indices, weights in pairs]


def _encode_posterior(frames: Posterior, binary: bool) -> list[bytes]:
    if not binary:
        texts = ("".join(f"{index} {weight:.7g} " for index, weight in frame) for frame in frames)
        return [*(f"[ {text}] ".encode() for text in texts), b"\n"]
    pieces = [b"\0B", struct.pack("<bi", 4, len(frames))]
    for frame in frames:
        pieces += [struct.pack("<bi", 4, len(frame)), *(struct.pack("<bibf", 4, i, 4, w) for i, w in frame)]
    return pieces


def _number(form: str) -> Kind[Any]:
    """One value in the `struct` format `i`, `f` or `d`."""

    def read(stream: BufferedReader) -> Any:
        if _is_binary(stream):
            if (size := read_exactly(stream, 1)[0]) not in (4, 8):
                raise InputError("expected one number")
            return np.frombuffer(read_exactly(stream, size), f"<{'i' if form == 'i' else 'f'}{size}").item()
        return _numbers([_read_token(stream)], np.int32 if form == "i" else np.float32).item()

    return Kind(
        read,
        lambda v, binary: [
            struct.pack(f"<2sb{form}", b"\0B", struct.calcsize(form), v) if binary else f"{v:.10g} \n".encode()
        ],
    )


def compressed(method: int) -> Kind[Floats]:
    """Matrices written with one of Kaldi's compression methods."""
    return Kind(MATRIX.read, lambda array, binary: _encode_array(array, binary, method), MATRIX.suffix)


MATRIX: Kind[Floats] = Kind(lambda stream: _read_array(stream, 2), _encode_array, ".mat")
DOUBLE_MATRIX: Kind[Floats] = Kind(MATRIX.read, functools.partial(_encode_array, dtype=np.float64), ".mat")
VECTOR: Kind[Floats] = Kind(lambda stream: _read_array(stream, 1), _encode_array, ".vec")
INT: Kind[int] = _number("i")
DOUBLE: Kind[float] = _number("d")
FLOAT: Kind[float] = _number("f")
INTS: Kind[Ints] = Kind(_read_ints, _encode_ints, ".ints")
POSTERIOR: Kind[Posterior] = Kind(_read_posterior, _encode_posterior, ".post")
WORDS: Kind[tuple[str, ...]] = Kind(_read_words, lambda words, _: [" ".join(words).encode(), b"\n"])
TOKEN: Kind[str] = Kind(_read_token, lambda word, _: [word.encode(), b"\n"])
