"""Binary matrices and vectors. This is the only module that uses kaldiio.

kaldiio gets only whole objects of the known types, already in memory: it would unpickle others, and it does not
notice truncation.
"""

import io
import struct
from typing import BinaryIO

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.streams import read_exactly

MAX_ELEMENTS = 1 << 28

# The header's layout, the bytes of an element, and the extra bytes of a column.
_TYPES = {
    b"FM ": ("<xixi", 4, 0),
    b"DM ": ("<xixi", 8, 0),
    b"FV ": ("<xi", 4, 0),
    b"DV ": ("<xi", 8, 0),
    b"CM ": ("<8xii", 1, 8),
    b"CM2 ": ("<8xii", 2, 0),
    b"CM3 ": ("<8xii", 1, 0),
}


def check_size(*shape: int) -> None:
    if min(shape) < 0 or max(*shape, shape[0] * shape[-1] if len(shape) > 1 else 0) > MAX_ELEMENTS:
        raise InputError(f"its header gives the size {' x '.join(map(str, shape))}; the limit is {MAX_ELEMENTS} values")


def read_binary(stream: BinaryIO) -> Floats:
    """Read what follows the binary mark."""
    from kaldiio.matio import read_matrix_or_vector

    name = read_exactly(stream, 3)
    name += read_exactly(stream, 1) if name in (b"CM2", b"CM3") else b""
    if name not in _TYPES:
        raise InputError(f"expected a matrix or a vector, found the type {name!r}")
    layout, width, column = _TYPES[name]
    header = read_exactly(stream, struct.calcsize(layout))
    shape = struct.unpack(layout, header)
    check_size(*shape)
    if not name.startswith(b"C") and set(header[::5]) != {4}:
        raise InputError("its header is damaged")
    count = shape[0] * shape[1] if len(shape) > 1 else shape[0]
    body = read_exactly(stream, count * width + column * shape[-1])
    if count == 0:
        return np.zeros(shape, np.float32)
    with np.errstate(all="ignore"):
        return read_matrix_or_vector(io.BytesIO(b"\0B" + name + header + body))


def encode_binary(array: Floats, compression: int | None = None) -> bytes:
    """With the binary mark. `compression` is one of Kaldi's methods, 1 to 7."""
    from kaldiio.matio import write_array

    buffer = io.BytesIO()
    if compression in (4, 6, 7):  # fixed ranges, which kaldiio would wrap around
        array = np.clip(array, *{4: (-32768, 32767), 6: (0, 255), 7: (0, 1)}[compression])
    with np.errstate(all="ignore"):
        write_array(buffer, array, compression_method=compression if array.size else None)
    return buffer.getvalue()
