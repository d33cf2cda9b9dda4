"""Matrices of features as HTK and Sphinx store them."""

import struct
from io import BufferedReader

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.matrices import check_size
from stressasr_bin.kaldi.objects import MATRIX, Kind
from stressasr_bin.kaldi.streams import read_exactly

_COMPRESSED, _CHECKSUM, _BASE = 0o2000, 0o10000, 0o77  # bits of HTK's kind
_INTEGER_KINDS = (0, 5, 10)  # waveforms, IREFC and VQ
_SPHINX_COLUMNS = 13


def _floats(data: bytes, order: str, columns: int) -> Floats:
    if not np.isfinite(values := np.frombuffer(data, f"{order}f4").astype(np.float32)).all():
        raise UtteranceError("it holds NaN or infinite values")
    return values.reshape(-1, columns)


def _read_htk(stream: BufferedReader) -> Floats:
    rows, _, row_bytes, kind = struct.unpack(">iihH", read_exactly(stream, 12))
    if kind & _COMPRESSED or kind & _BASE in _INTEGER_KINDS or row_bytes <= 0 or row_bytes % 4:
        raise InputError("expected HTK features as floats; as in Kaldi, compressed and integer kinds are not read")
    check_size(rows, row_bytes // 4)
    data = read_exactly(stream, rows * row_bytes + 2 * bool(kind & _CHECKSUM))
    return _floats(data[: rows * row_bytes], ">", row_bytes // 4)


def _read_sphinx(stream: BufferedReader) -> Floats:
    """The file does not say its byte order, and only one of them gives a count that can be right."""
    head = read_exactly(stream, 4)
    counts = {order: struct.unpack(f"{order}I", head)[0] for order in "<>"}
    if not (fitting := [order for order in counts if counts[order] % _SPHINX_COLUMNS == 0]):
        raise InputError(f"expected Sphinx features, with {_SPHINX_COLUMNS} values a frame")
    check_size(count := counts[order := min(fitting, key=counts.__getitem__)])
    return _floats(read_exactly(stream, 4 * count), order, _SPHINX_COLUMNS)


HTK: Kind[Floats] = Kind(_read_htk, MATRIX.encode)
SPHINX: Kind[Floats] = Kind(_read_sphinx, MATRIX.encode)
