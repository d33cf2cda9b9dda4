"""Fits the small system's verifier. The scout's frames give weaker evidence than the encoder's, and of other sizes."""

from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
import torch
from _fit import _MEMBERS, _fitted, _weight, read_episodes
from _recording import Episode

from stressasr_bin.arrays import Floats
from stressasr_bin.files import atomic_open

# The scout can seldom tell a typed sentence from its near miss, so at their full weight it turns most of both away.
_TYPED_NEAR_MISS = 0.6


def _typed_weight(episode: Episode) -> float:
    is_near_miss = episode.length > 1 and episode.case in ("changed", "missing")
    return _weight(episode) * (_TYPED_NEAR_MISS if is_near_miss else 1)


@tool
def main(work: Path, networks: Path) -> None:
    """Write the NETWORKS, from the small system's episodes in WORK/exp/episodes."""
    torch.set_num_threads(1)
    found = dict[str, Floats]()
    for kind in ("typed", "recorded"):
        weigh = _typed_weight if kind == "typed" else _weight
        fitted = _fitted(read_episodes(work, f"small-{kind}"), "plain", _MEMBERS, {}, weigh)
        found |= {f"{kind}.{name}": matrix for name, matrix in fitted.items()}
    with atomic_open(networks) as stream:
        np.savez(stream, **found)  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
