"""The changes that `egs/encoder` made to a pretrained encoder's weights. They lie in the folder of networks.

The file holds only the differences, in a few bits each. It fits one set of pretrained weights.
"""

import io
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from stressasr_bin._networks import folder
from stressasr_bin.features.encoder.network import Network, quantize
from stressasr_bin.files import atomic_open

SHIPPED = folder.SHIPPED / "tuning.npz"
_TUNED = "; tuned by stressasr"
_MOST_BYTES = 3_900_000
# A difference is a whole number of steps, up to the first of these with which the file is small enough.
_LARGEST_STEPS = (15, 11, 7, 5, 4, 3, 2, 1)


def _checksum(network: Network) -> int:
    return zlib.crc32(b"".join(np.ascontiguousarray(network.tensors[name]).data for name in sorted(network.tensors)))


def write_tuning(path: Path, pretrained: Network, tuned: Network) -> None:
    shared = pretrained.tensors.keys() - {"positions"}
    differences = {name: tuned.tensors[name] - pretrained.tensors[name] for name in sorted(shared)}
    for largest in _LARGEST_STEPS:
        data = io.BytesIO()
        np.savez_compressed(data, checksum=_checksum(pretrained), **quantize(differences, largest))  # type: ignore[arg-type]
        if data.tell() <= _MOST_BYTES:
            break
    with atomic_open(path) as stream:
        stream.write(data.getvalue())


def apply_tuning(pretrained: Network, path: Path = SHIPPED) -> Network | None:
    """None if the tuning was made for other weights, or for another depth."""
    with np.load(path) as file:
        if file["checksum"] != _checksum(pretrained):
            return None
        tensors = dict(pretrained.tensors)
        for name in (name for name in file.files if name != "checksum" and not name.endswith(".scale")):
            scale = file[f"{name.removesuffix('.weight')}.scale"] if name.endswith(".weight") else np.float32(1)
            tensors[name] = tensors[name] + file[name] * scale
    return replace(pretrained, tensors=tensors, credit=pretrained.credit + _TUNED)


def is_tuned(network: Network) -> bool:
    """For released programs. The package goes by the manifest of its networks."""
    return _TUNED in network.credit
