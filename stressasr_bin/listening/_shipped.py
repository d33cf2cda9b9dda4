"""What `egs/encoder` made for the verifier. It fits the frames of the tuned encoder, or those of the scout."""

import contextlib
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin._networks.folder import arrays, earlier, has
from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder._scout import ScoutNetwork
from stressasr_bin.features.encoder.network import Network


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
    is_small: bool = False


def fingerprint(encoder: Network) -> int:
    names = sorted(name for name in encoder.tensors if name.endswith(".weight") and not name.startswith("head."))
    return zlib.crc32(b"".join(np.ascontiguousarray(encoder.tensors[name]).data for name in names))


def fits(encoder: Network) -> bool:
    own = arrays("scout", "fingerprint") if isinstance(encoder, ScoutNetwork) else arrays("comparer", "encoder")
    return fingerprint(encoder) == own[""]


@contextlib.contextmanager
def those_for(encoder: Network) -> Iterator[bool]:
    """Inside it, networks are read from the folder that fits the encoder. It gives whether there is such a folder."""
    if fits(encoder):
        yield True
    else:
        with earlier():
            yield fits(encoder)


def voice() -> tuple[Floats, ...]:
    layers = arrays("voice")
    return tuple(layers[name].astype(np.float32) for name in ("hidden", "output"))


def parts(width: int) -> Parts:
    """For the encoder or the scout, whose frames differ in their width. A build has no scout until near its end."""
    scout = None
    if has("scout"):
        own, network = arrays("scout"), ScoutNetwork.shipped(phones=True)
        if width == network.width:
            return Parts(own["mimic"], own["speech"], own["pauses"], (), None, is_small=True)
        scout = Scout(network, own["mimic"], own["allowances"], own["margins"])
    background = arrays("background")
    return Parts(arrays("comparer")["comparer"], background["speech"], background["pauses"], voice(), scout)


def urgent_networks(kind: str) -> dict[str, Floats]:
    return arrays("urgent", f"{kind}.") if has("urgent") else {}


def networks(kind: str, is_small: bool = False) -> dict[str, Floats]:
    """For `typed`, `foreign` or `recorded` commands. The small system has its own for words that are not read."""
    if kind == "foreign":  # a build has none until it has tried the English ones
        return networks("typed") | (arrays("foreign", "verifier.") if has("foreign") else {})
    found = arrays("verifier", f"{kind}.") | (arrays("small", f"{kind}.") if is_small and has("small") else {})
    for_streams = arrays("verifier", "stream.") if kind == "typed" else {}
    return found | {f"stream.{name}": matrix for name, matrix in for_streams.items()} | urgent_networks(kind)


def true_odds(kind: str, stage: str) -> tuple[Floats, Floats]:
    """The percentiles of the log odds of rightly recognised commands by held-out speakers: as recorded, and spoiled."""
    found = arrays("verifier", f"true.{kind}.{stage}.")
    return found["clean"], found["spoiled"]
