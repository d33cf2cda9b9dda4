"""Every network is read from one folder, which is the package's own unless STRESSASR_NETWORKS names another."""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from stressasr_bin._networks.manifest import MANIFEST, SHIPPED, VARIABLE, Manifest, Sources, sha256
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError

EARLIER = SHIPPED.with_name("earlier")
_is_earlier = ContextVar("is_earlier", default=False)


@contextlib.contextmanager
def earlier() -> Iterator[None]:
    """Inside it, the networks are those for the encoder and scout of earlier releases, which stored models carry."""
    token = _is_earlier.set(True)
    try:
        yield
    finally:
        _is_earlier.reset(token)


def current() -> Path:
    if _is_earlier.get():
        return EARLIER
    if not (own := os.environ.get(VARIABLE)):
        return SHIPPED
    if not Path(own, MANIFEST).is_file():
        raise InputError(
            f"{VARIABLE}={own}: there is no {MANIFEST} there. Name the folder that egs/encoder/run.sh has written, "
            "or unset it to use the package's own networks"
        )
    return Path(own)


def has(name: str) -> bool:
    return f"{name}.npz" in Manifest.read(current()).files


def path_of(name: str) -> Path:
    """The file of a network, once it is known to belong with the others."""
    path = current() / f"{name}.npz"
    if not (entry := Manifest.read(path.parent).files.get(path.name)) or not path.is_file():
        raise InputError(f"{path.parent} has no {path.name}. Run egs/encoder/run.sh to its end")
    if sha256(path.read_bytes()) != entry.sha256:
        raise InputError(f"{path} is not the file that its {MANIFEST} names: it is damaged, or from another build")
    return path


def read_arrays(path: Path, prefix: str = "") -> dict[str, Floats]:
    """Those whose names start with the prefix, which is taken off."""
    with np.load(path) as file:
        return {name.removeprefix(prefix): file[name] for name in file.files if name.startswith(prefix)}


def arrays(name: str, prefix: str = "") -> dict[str, Floats]:
    return read_arrays(path_of(name), prefix)


def sources() -> Sources:
    return Manifest.read(current()).sources


def digest() -> str:
    """A short name for the networks in use, by which a report says what it has measured."""
    files = Manifest.read(current()).files
    return sha256(" ".join(files[name].sha256 for name in sorted(files)).encode())[:12]
