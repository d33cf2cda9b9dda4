"""Trained things as bytes: a tree of frozen dataclasses and arrays, versioned, self-describing and free of pickle.

The layout is a line `stressasr <what> <version>`, a line of JSON, and the arrays that the JSON points to.
"""

import dataclasses
import json
import math
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from stressasr_bin import plugins
from stressasr_bin.errors import InputError
from stressasr_bin.files import atomic_open, open_file
from stressasr_bin.options import address_of, load_class
from stressasr_bin.plugins import Plugin
from stressasr_bin.renaming import released_names

VERSION = 1
MODEL_FILE = "final.mdl"

# With those of installed plug-ins, the only classes that a file can name. These names and the released names of the
# classes' fields are part of the format; a field may be added later if it has a default.
KINDS = {
    "model": "recognition.model:Model",
    "voice": "acoustics.base:HmmSet",
    "inventory": "grammar.inventory:Inventory",
    "grammar": "grammar.automaton:Grammar",
    "frontend": "features.frontend:FrontEnd",
    "stage": "features.frontend:FrontEndStage",
    "gmm": "acoustics.gmm.model:Gmm",
    "vts": "acoustics.vts.model:Vts",
    "discrete": "acoustics.discrete.model:Discrete",
    "grand": "acoustics.shared_covariance.model:SharedCovariance",
    "kalman-words": "acoustics.kalman.model:KalmanWords",
    "run-hmm": "acoustics.kalman.continuous_transition:ContinuousTransitionHmm",
    "templates": "acoustics.templates.model:Templates",
    "codebook": "acoustics.quantizers.codebooks:Codebook",
    "codebooks": "acoustics.quantizers.codebooks:Codebooks",
    "kalman-bank": "acoustics.quantizers.kalman:KalmanBank",
    "prefest": "acoustics.quantizers.prefest:Prefest",
    "tone-models": "acoustics.quantizers.tones:ToneModels",
    "pairwise-classifier": "classification.pairwise:Pairwise",
    "style-identifier": "stress.analysis.identification:StyleIdentifier",
}
_NAMES = {address: name for name, address in KINDS.items()}


def kind_of(cls: type) -> str:
    """The name under which a class is stored."""
    if name := _NAMES.get(address_of(cls)) or plugins.name_of(plugins.STORED, cls):
        return name
    raise InputError(
        f"a {cls.__name__} cannot be stored: its package must list it under the entry point {plugins.STORED}"
    )


def _pack(value: Any, blob: bytearray, needed: set[Plugin]) -> Any:
    if isinstance(value, np.ndarray):
        array = value.astype(value.dtype.newbyteorder("<"))
        record = {"array": array.dtype.str, "shape": array.shape, "offset": len(blob)}
        blob += array.tobytes()
        return record
    if dataclasses.is_dataclass(value):
        kind, stored_as = kind_of(type(value)), released_names(type(value))
        needed.update([] if kind in KINDS else [plugins.describe(plugins.STORED, kind)])
        needed.update(value.plugins() if hasattr(value, "plugins") else [])
        names = [field.name for field in dataclasses.fields(value) if field.init]
        return {"kind": kind, "fields": {stored_as.get(n, n): _pack(getattr(value, n), blob, needed) for n in names}}
    if isinstance(value, dict):
        return {"map": {key: _pack(item, blob, needed) for key, item in value.items()}}
    if isinstance(value, tuple | list):
        return [_pack(item, blob, needed) for item in value]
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
    if (kind := record["kind"]) not in KINDS and kind not in plugins.installed(plugins.STORED):
        raise InputError(f"it holds a {kind!r}, which this release does not know: upgrade stressasr")
    cls = load_class(KINDS[kind]) if kind in KINDS else plugins.load(plugins.STORED, kind)
    names = {stored: name for name, stored in released_names(cls).items()}
    return cls(**{names.get(key, key): _unpack(item, blob) for key, item in record["fields"].items()})


def dumps(value: Any) -> bytes:
    """Serialise an object of one of the `KINDS`. Lists come back as tuples; the keys of a dict must be text."""
    blob, needed = bytearray(), set[Plugin]()
    root = _pack(value, blob, needed)
    header = json.dumps({"crc32": zlib.crc32(blob), "plugins": sorted(needed), "root": root}, ensure_ascii=False)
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
        for plugin in header.get("plugins", ()):
            plugins.require(Plugin(*plugin))
        return _unpack(header["root"], blob)
    except InputError as problem:
        raise InputError(f"{name}: {problem}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as problem:
        raise InputError(f"{name} is damaged or cut short ({problem})") from None


def save(path: str | Path, value: Any) -> None:
    data = dumps(value)
    with atomic_open(path) as stream:
        stream.write(data)


def load(path: str | Path, *kinds: str) -> Any:
    """Read one of the named kinds. A directory stands for the model in it."""
    path = Path(path, MODEL_FILE) if Path(path).is_dir() else path
    with open_file(str(path)) as stream:
        return loads(stream.read(), kinds, str(path))
