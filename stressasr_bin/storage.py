"""Trained things as bytes: a tree of frozen dataclasses and arrays, versioned, self-describing and free of pickle.

The layout is a line `stressasr <what> <version>`, a line of JSON, and the arrays that the JSON points to.
"""

import dataclasses
import json
import math
import zlib
from typing import Any

import numpy as np

from stressasr_bin.errors import InputError
from stressasr_bin.options import load_class

VERSION = 1

# The only classes that a file can name. The names and the classes' fields are part of the format; a field may be
# added later if it has a default.
KINDS = {
    "model": "hmm.model:Model",
    "voice": "hmm.model:Voice",
    "inventory": "hmm.inventory:Inventory",
    "grammar": "hmm.grammar:Grammar",
    "frontend": "features.frontend:FrontEnd",
    "stage": "features.frontend:Stage",
    "gmm": "hmm.gmm:Gmm",
    "vts": "hmm.vts:Vts",
    "discrete": "hmm.classic.discrete:Discrete",
    "grand": "hmm.classic.grand:Grand",
    "kalman-words": "hmm.classic.kalman:KalmanWords",
    "run-hmm": "hmm.classic.runs:RunHmm",
    "templates": "hmm.classic.templates:Templates",
    "codebook": "hmm.quantizers.codebooks:Codebook",
    "codebooks": "hmm.quantizers.codebooks:Codebooks",
    "kalman-bank": "hmm.quantizers.kalman:KalmanBank",
    "prefest": "hmm.quantizers.prefest:Prefest",
    "tone-models": "hmm.quantizers.tones:ToneModels",
    "pairwise-classifier": "classification.pairwise:Pairwise",
    "style-identifier": "stress.analysis.identification:StyleIdentifier",
}
_NAMES = {address: name for name, address in KINDS.items()}


def _pack(value: Any, blob: bytearray) -> Any:
    if isinstance(value, np.ndarray):
        array = value.astype(value.dtype.newbyteorder("<"))
        record = {"array": array.dtype.str, "shape": array.shape, "offset": len(blob)}
        blob += array.tobytes()
        return record
    if dataclasses.is_dataclass(value):
        address = f"{type(value).__module__.removeprefix('stressasr_bin.')}:{type(value).__name__}"
        fields = {f.name: _pack(getattr(value, f.name), blob) for f in dataclasses.fields(value) if f.init}
        return {"kind": _NAMES[address], "fields": fields}
    if isinstance(value, dict):
        return {"map": {key: _pack(item, blob) for key, item in value.items()}}
    if isinstance(value, tuple | list):
        return [_pack(item, blob) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _unpack(record: Any, blob: bytes) -> Any:
    if isinstance(record, list):
        return tuple(_unpack(item, blob) for item in record)
    if not isinstance(record, dict):
        return record
    if "array" in record:
        shape = record["shape"]
        return np.frombuffer(blob, np.dtype(record["array"]), math.prod(shape), record["offset"]).reshape(shape).copy()
    if "map" in record:
        return {key: _unpack(item, blob) for key, item in record["map"].items()}
    if record["kind"] not in KINDS:
        raise InputError(f"it holds a {record['kind']!r}, which this release does not know: upgrade stressasr")
    return load_class(KINDS[record["kind"]])(**{key: _unpack(item, blob) for key, item in record["fields"].items()})


def dumps(value: Any) -> bytes:
    """Serialise an object of one of the `KINDS`. Lists come back as tuples; the keys of a dict must be text."""
    blob = bytearray()
    root = _pack(value, blob)
    header = json.dumps({"crc32": zlib.crc32(blob), "root": root}, ensure_ascii=False)
    return f"stressasr {root['kind']} {VERSION}\n{header}\n".encode() + blob


def loads(data: bytes, kinds: str | tuple[str, ...], name: str) -> Any:
    """Restore an object of the given kind, or of one of several. `name` is for messages."""
    kinds = (kinds,) if isinstance(kinds, str) else kinds
    kind = " or ".join(kinds)
    first, _, rest = data.partition(b"\n")
    words = first[:200].decode(errors="replace").split()
    if len(words) != 3 or words[0] != "stressasr" or not words[2].isdecimal():
        raise InputError(f"{name} is not a stressasr {kind}")
    if words[1] not in kinds:
        raise InputError(f"{name} holds a {words[1]}, not a {kind}")
    if int(words[2]) > VERSION:
        raise InputError(
            f"{name} has format version {words[2]}, and this release reads up to {VERSION}: upgrade stressasr"
        )
    line, _, blob = rest.partition(b"\n")
    try:
        header = json.loads(line)
        if header["crc32"] != zlib.crc32(blob):
            raise ValueError("the checksum is wrong")
        return _unpack(header["root"], blob)
    except InputError as problem:
        raise InputError(f"{name}: {problem}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as problem:
        raise InputError(f"{name} is damaged or cut short ({problem})") from None
