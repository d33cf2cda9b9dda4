"""Writes a verifier that has learnt nothing. The models that gather the first episodes are made with it."""

from pathlib import Path

import numpy as np
from _recording import blank_networks

from stressasr_bin.cli import tool
from stressasr_bin.files import atomic_open


@tool
def main(networks: Path) -> None:
    blank = {f"{kind}.{name}": matrix for kind in ("typed", "recorded") for name, matrix in blank_networks().items()}
    with atomic_open(networks) as stream:
        np.savez(stream, **blank)


if __name__ == "__main__":
    main()
