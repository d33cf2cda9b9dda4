"""Trained things as bytes: a tree of frozen dataclasses and arrays, versioned, self-describing and free of pickle.

The layout is a line `stressasr <what> <version>`, a line of JSON, and the arrays that the JSON points to.
A file gets the lowest version that can hold it, so that earlier releases open what they know.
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

VERSION = 6
MODEL_FILE = "final.mdl"
_HEADER_SUM = b', "header_crc32": '  # the last key of the JSON, and the checksum of all the bytes before it

# With those of installed plug-ins, the only classes that a file can name. These names and the released names of the
# classes' fields are part of the format; a field may be added later if it has a default, and the version
# that brought it as `since` in its metadata.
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
_SINCE_2 = {
    "hybrid": "acoustics.hybrid.model:Hybrid",
    "encoder": "features.encoder.network:Network",
    "phone-posteriors": "acoustics.phones.model:PhonePosteriors",
    "phone-verifier": "listening._released.phones:PhoneVerifier",
    "verifier": "listening._released.whitened:Verifier",
}
_SINCE_3 = {
    "comparison": "listening._sounds:Comparison",
    "fitted-verifier": "listening._fitted:FittedVerifier",
    "mixed": "listening._mixed:Mixed",
    "mixed-verifier": "listening._mixed:MixedVerifier",
    "phrasing": "grammar._phrasing:Phrasing",
    "scout": "listening._shipped:Scout",
    "scout-network": "features.encoder._scout:ScoutNetwork",
    "reader": "listening._reader:Reader",
}
KINDS |= _SINCE_2 | _SINCE_3 | {"tones": "listening._tones:Tones"}  # whose field gives its version
_NAMES = {address: name for name, address in KINDS.items()}


def kind_of(cls: type) -> str:
    """The name under which a class is stored."""
    if name := _NAMES.get(address_of(cls)) or plugins.name_of(plugins.STORED, cls):
        return name
    raise InputError(
        f"a {cls.__name__} cannot be stored: its package must list it under the entry point {plugins.STORED}"
    )


class _Packer:
    def __init__(self) -> None:
        self.blob, self.plugins, self.version = bytearray(), set[Plugin](), 1

    def _object(self, value: Any) -> Any:
        kind, stored_as, fields = kind_of(type(value)), released_names(type(value)), {}
        self.plugins.update([] if kind in KINDS else [plugins.describe(plugins.STORED, kind)])
        self.plugins.update(value.plugins() if hasattr(value, "plugins") else [])
        self.version = max(self.version, 3 if kind in _SINCE_3 else 2 if kind in _SINCE_2 else 1)
        for field in dataclasses.fields(value):
            item, since = getattr(value, field.name), field.metadata.get("since", 1)
            if field.init and (since == 1 or item != field.default):
                fields[stored_as.get(field.name, field.name)] = self.pack(item)
                self.version = max(self.version, since)
        return {"kind": kind, "fields": fields}

    def pack(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            array = value.astype(value.dtype.newbyteorder("<"))
            record = {"array": array.dtype.str, "shape": array.shape, "offset": len(self.blob)}
            self.blob += array.tobytes()
            return record
        if dataclasses.is_dataclass(value):
            return self._object(value)
        if isinstance(value, dict):
            return {"map": {key: self.pack(item) for key, item in value.items()}}
        if isinstance(value, tuple | list):
            return [self.pack(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value


def _unpack(record: Any, blob: memoryview) -> Any:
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
    packer = _Packer()
    root = packer.pack(value)
    header = {"crc32": zlib.crc32(packer.blob), "plugins": sorted(packer.plugins), "root": root}
    text = f"stressasr {root['kind']} {packer.version}\n{json.dumps(header, ensure_ascii=False)[:-1]}".encode()
    return text + _HEADER_SUM + b"%d}\n" % zlib.crc32(text) + packer.blob


def loads(data: bytes, kinds: str | tuple[str, ...], name: str) -> Any:
    """Restore an object of the given kind, or of one of several. `name` is for messages."""
    kinds = (kinds,) if isinstance(kinds, str) else kinds
    kind = " or ".join(kinds)
    first = data[:200].partition(b"\n")[0]
    words = first.decode(errors="replace").split()
    if len(words) != 3 or words[0] != "stressasr" or not words[2].isdecimal():
        raise InputError(f"{name} is not a stressasr {kind}")
    if words[1] not in kinds:
        raise InputError(f"{name} holds a {words[1]}, not a {kind}")
    if int(words[2]) > VERSION:
        raise InputError(
            f"{name} has format version {words[2]}, and this release reads up to {VERSION}: upgrade stressasr"
        )
    try:
        end = data.index(b"\n", len(first) + 1)
        header, blob = json.loads(data[len(first) : end]), memoryview(data)[end + 1 :]  # with no copy of the arrays
        if header["crc32"] != zlib.crc32(blob):
            raise ValueError("the checksum is wrong")
        if "header_crc32" in header and header["header_crc32"] != zlib.crc32(data[: data.rfind(_HEADER_SUM, 0, end)]):
            raise ValueError("the checksum of its header is wrong")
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
    """Read one of the named kinds. A directory stands for the model in it, or in the exp/model of egs/custom."""
    if Path(path).is_dir():
        places = Path(path, MODEL_FILE), Path(path, "exp", "model", MODEL_FILE)
        path = next(filter(Path.exists, places), places[0])
    with open_file(str(path)) as stream:
        return loads(stream.read(), kinds, str(path))
