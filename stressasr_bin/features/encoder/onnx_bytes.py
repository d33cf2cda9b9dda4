"""Writes the few messages of ONNX's protocol buffers that a graph needs. Importing the onnx package takes a second.

The numbers of the fields are those of onnx.proto.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from stressasr_bin.arrays import Floats

_TYPES = {"float32": 1, "int8": 3, "int64": 7, "float16": 10}
_INT, _STRING, _INTS = 2, 3, 7  # types of an attribute
_IR_VERSION = 9


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _start(number: int, size: int) -> bytes:
    return _varint(number << 3 | 2) + _varint(size)


def _parts(*fields: tuple[int, int | str | bytes]) -> list[bytes]:
    """Each field has its number, and a value that is no negative number."""
    parts = []
    for number, value in fields:
        if isinstance(value, int):
            parts += [_varint(number << 3), _varint(value)]
        else:
            data = value.encode() if isinstance(value, str) else value
            parts += [_start(number, len(data)), data]
    return parts


def _message(*fields: tuple[int, int | str | bytes]) -> bytes:
    return b"".join(_parts(*fields))


def tensor(name: str, array: Floats) -> bytes:
    data = np.asarray(array, array.dtype.newbyteorder("<")).tobytes()
    return _message(*((1, size) for size in array.shape), (2, _TYPES[array.dtype.name]), (8, name), (9, data))


def node(
    kind: str, inputs: Sequence[str], output: str, domain: str = "", **attributes: int | str | Sequence[int]
) -> bytes:
    settings = (
        _message((1, name), (3, value), (20, _INT))
        if isinstance(value, int)
        else _message((1, name), (4, value), (20, _STRING))
        if isinstance(value, str)
        else _message((1, name), *((8, item) for item in value), (20, _INTS))
        for name, value in attributes.items()
    )
    ends = *((1, name) for name in inputs), (2, output), (3, output)  # ONNX Runtime before 1.22 needs it to have a name
    return _message(*ends, (4, kind), *((5, setting) for setting in settings), (7, domain))


def model(
    nodes: Sequence[bytes], constants: Sequence[bytes], inputs: Sequence[str], output: str, versions: Mapping[str, int]
) -> bytes:
    """The inputs and the output are float matrices of any size. `versions` is that of each domain of operators."""
    matrix = _message((1, _message((1, _TYPES["float32"]), (2, _message((1, b""), (1, b""))))))
    ends = [(11 if name != output else 12, _message((1, name), (2, matrix))) for name in (*inputs, output)]
    graph = _parts(*((1, one) for one in nodes), (2, "encoder"), *((5, one) for one in constants), *ends)
    head = _message((1, _IR_VERSION)) + _start(7, sum(map(len, graph)))  # so that the weights are copied only once
    return b"".join([head, *graph, *_parts(*((8, _message((1, d), (2, v))) for d, v in versions.items()))])
