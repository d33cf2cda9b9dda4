"""Writing and reading the named arrays that the core reads. `c/table.h` describes the format."""

import itertools
import struct
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

VERSION = 4
MAGIC, _HEADER, _ENTRY = b"stressasr core\n\0", 32, struct.Struct("<48s4I")
_TYPES = {"u1": 1, "<i4": 2, "<f4": 3, "<f8": 4}

# Bytes, a number, or an array. An array of doubles stays one, and any other holds 32-bit floats or integers.
Arrays = dict[str, Any]


def within(prefix: str, arrays: Mapping[str, Any]) -> Arrays:
    return {f"{prefix}.{name}": value for name, value in arrays.items()}


def ints(values: Iterable[int]) -> Any:
    return np.fromiter(values, np.int32)


def offsets(lengths: Iterable[int]) -> Any:
    return ints(itertools.accumulate(lengths, initial=0))


def lists(name: str, rows: Sequence[Sequence[int]]) -> Arrays:
    return within(name, {"first": offsets(map(len, rows)), "items": ints(itertools.chain.from_iterable(rows))})


def strings(name: str, texts: Iterable[str]) -> Arrays:
    encoded = [text.encode(errors="surrogatepass") + b"\0" for text in texts]
    return within(name, {"first": offsets(map(len, encoded))[:-1], "text": b"".join(encoded)})


def _typed(value: Any) -> tuple[Any, int]:
    if isinstance(value, bytes):
        return np.frombuffer(value, np.uint8), _TYPES["u1"]
    array = np.asarray(value)
    kind = "<f8" if not array.ndim or array.dtype == float else "<f4" if array.dtype.kind == "f" else "<i4"
    return np.ascontiguousarray(array, kind).ravel(), _TYPES[kind]


def pack(arrays: Mapping[str, Any], is_summed: bool = False) -> bytes:
    """An object that has several names is stored once. Only a file needs its checksum."""
    entries, parts, placed, size = [], [], {}, _HEADER + _ENTRY.size * len(arrays)
    for name in sorted(arrays):
        if id(value := arrays[name]) not in placed:
            array, kind = _typed(value)
            placed[id(value)] = kind, size, len(array)
            parts += [array.data, bytes(-array.nbytes % 8)]
            size += array.nbytes + len(parts[-1])
        entries.append(_ENTRY.pack(name.encode(), *placed[id(value)], 0))
    parts, checksum = [struct.pack("<2I", size, len(arrays)), *entries, *parts], 0
    for part in parts if is_summed else ():
        checksum = zlib.crc32(part, checksum)
    return b"".join([MAGIC, struct.pack("<2I", VERSION, checksum), *parts])


def unpacked(data: bytes) -> Arrays:
    """Of a table that the core has opened, and so has checked."""
    count, kinds = struct.unpack_from("<I", data, _HEADER - 4)[0], list(_TYPES)
    entries = (_ENTRY.unpack_from(data, _HEADER + _ENTRY.size * i) for i in range(count))
    arrays = {
        name.rstrip(b"\0").decode(): np.frombuffer(data, kinds[kind - 1], length, offset)
        for name, kind, offset, length, _ in entries
    }
    return {name: array.tobytes() if array.dtype == np.uint8 else array for name, array in arrays.items()}
