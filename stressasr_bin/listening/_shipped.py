"""What `egs/encoder` made for the verifier. All of it fits the frames of one encoder."""

import zlib
from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder.network import Network

BACKGROUND, VOICE, COMPARER, NETWORKS = (
    Path(__file__).with_name(f"{name}.npz") for name in ("background", "voice", "comparer", "verifier")
)


def arrays(path: Path, prefix: str = "") -> dict[str, Floats]:
    """Those whose names start with the prefix, which is taken off."""
    with np.load(path) as file:
        return {name.removeprefix(prefix): file[name] for name in file.files if name.startswith(prefix)}


def fingerprint(encoder: Network) -> int:
    names = sorted(name for name in encoder.tensors if name.endswith(".weight"))
    return zlib.crc32(b"".join(np.ascontiguousarray(encoder.tensors[name]).data for name in names))


def fits(encoder: Network) -> bool:
    return fingerprint(encoder) == arrays(COMPARER, "encoder")[""]


def networks(kind: str) -> dict[str, Floats]:
    """For `typed` or `recorded` commands."""
    return arrays(NETWORKS, f"{kind}.")


def true_odds(kind: str, stage: str) -> tuple[Floats, Floats]:
    """The percentiles of the log odds of rightly recognised commands by held-out speakers: as recorded, and spoiled."""
    found = arrays(NETWORKS, f"true.{kind}.{stage}.")
    return found["clean"], found["spoiled"]
