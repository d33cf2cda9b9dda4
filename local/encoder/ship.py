"""Turns the tuned weights into the file that the package ships."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.encoder.tuning import write_tuning


@tool
def main(tuned: Path, tuning: Path, share: float = 0.6) -> None:
    """Keep only a share of the change from the pretrained weights to those in TUNED, and write that to TUNING.

    All of it would fit English, and lose part of what the encoder knew of other languages.
    """
    network, changed = Encoder().pretrained(), np.load(tuned)
    tensors = {name: old + np.float32(share) * (changed[name] - old) for name, old in network.tensors.items()}
    write_tuning(tuning, network, replace(network, tensors=tensors))


if __name__ == "__main__":
    main()
