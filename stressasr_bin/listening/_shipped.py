"""What `egs/encoder` made for the verifier. It fits the frames of the tuned encoder, or those of the scout."""

import functools
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder._scout import SHIPPED as SCOUT
from stressasr_bin.features.encoder._scout import ScoutNetwork
from stressasr_bin.features.encoder.network import Network

BACKGROUND, VOICE, COMPARER, NETWORKS = (
    Path(__file__).with_name(f"{name}.npz") for name in ("background", "voice", "comparer", "verifier")
)


@dataclass(frozen=True, eq=False)
class Scout:
    """Each row of `allowances` is for a whole command and for each of its states: typed, and then recorded."""

    network: ScoutNetwork
    mimic: Floats  # from its frames to the vectors that the comparer gives for the encoder's
    allowances: Floats
    margins: Floats  # by which a sentence must lead for `decode` to need no encoder: typed, and then recorded


class Parts(NamedTuple):
    """What a verifier needs for one kind of frames."""

    comparer: Floats
    speech: Floats
    pauses: Floats
    voice: tuple[Floats, ...]
    scout: Scout | None
    odds: dict[str, float]  # that are added to a word's, by the kind of model


def arrays(path: Path, prefix: str = "") -> dict[str, Floats]:
    """Those whose names start with the prefix, which is taken off."""
    with np.load(path) as file:
        return {name.removeprefix(prefix): file[name] for name in file.files if name.startswith(prefix)}


def fingerprint(encoder: Network) -> int:
    names = sorted(name for name in encoder.tensors if name.endswith(".weight") and not name.startswith("head."))
    return zlib.crc32(b"".join(np.ascontiguousarray(encoder.tensors[name]).data for name in names))


def fits(encoder: Network) -> bool:
    own = arrays(SCOUT, "fingerprint") if isinstance(encoder, ScoutNetwork) else arrays(COMPARER, "encoder")
    return fingerprint(encoder) == own[""]


def voice() -> tuple[Floats, ...]:
    layers = arrays(VOICE)
    return tuple(layers[name].astype(np.float32) for name in ("hidden", "output"))


def parts(width: int) -> Parts:
    """For the encoder or the scout, whose frames differ in their width."""
    own, network = arrays(SCOUT), ScoutNetwork.shipped(phones=True)
    if width == network.width:
        odds = dict(zip(("typed", "recorded"), own["odds"].tolist(), strict=True))
        return Parts(own["mimic"], own["speech"], own["pauses"], (), None, odds)
    background, scout = arrays(BACKGROUND), Scout(network, own["mimic"], own["allowances"], own["margins"])
    return Parts(arrays(COMPARER)["comparer"], background["speech"], background["pauses"], voice(), scout, {})


def networks(kind: str, odds: float = 0.0) -> dict[str, Floats]:
    """For `typed` or `recorded` commands, with so many log odds more for each word that is not read."""
    found = arrays(NETWORKS, f"{kind}.")
    found["plain.words.output"][-1] += odds
    return with_streams(found)


@functools.cache
def _verifiers() -> dict[str, Floats]:
    return arrays(NETWORKS)


def with_streams(own: dict[str, Floats]) -> dict[str, Floats]:
    """Adds the networks for a stream's surroundings, if these are the typed networks that they were fitted on.

    That also gives them to a model which was stored before they existed.
    """
    shipped = _verifiers()
    if not np.array_equal(own.get("plain.gaps.hidden", ()), shipped["typed.plain.gaps.hidden"]):
        return own
    return {name: matrix for name, matrix in shipped.items() if name.startswith("stream.")} | own


def true_odds(kind: str, stage: str) -> tuple[Floats, Floats]:
    """The percentiles of the log odds of rightly recognised commands by held-out speakers: as recorded, and spoiled."""
    found = arrays(NETWORKS, f"true.{kind}.{stage}.")
    return found["clean"], found["spoiled"]
