"""Runs the logmmse package with its defaults, for comparison."""

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import WavIn, WavOut, tool
from stressasr_bin.kaldi.audio import WAVE, Wave
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter


def logmmse(samples: Floats, rate: int) -> Floats:
    """Padded to the input's length: the package drops the last frames."""
    with np.errstate():  # on import it makes NumPy raise on every underflow
        import logmmse as package
    result = package.logmmse(samples.astype(np.int16), rate)
    return np.pad(result, (0, len(samples) - len(result))).astype(np.float32)


@tool
def main(rspecifier: WavIn, wspecifier: WavOut) -> None:
    """Enhance a table of audio with logmmse."""
    with TableWriter(wspecifier, WAVE) as writer:
        for key, (samples, rate) in read_waves(rspecifier):
            writer.write(key, Wave(logmmse(samples, rate), rate))


if __name__ == "__main__":
    main()
