"""Computes what the tuned encoder is taught to give: the frames of a larger encoder on clean speech."""

import itertools
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import Tally, tool
from stressasr_bin.dsp.filters import without_offset
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder import hub
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.encoder.logmel import RATE, SHIFT, log_mel
from stressasr_bin.features.encoder.whisper import read_whisper
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi.tables import read_waves

TEACHER, DEPTH = "openai/whisper-small", 6  # its sixth layer told the development words apart best
LONGEST = 400  # frames in a piece, which is 8 s; attention costs more on longer ones
_SHORTEST, _MARGIN = 40, 12  # frames in an utterance, and frames of quiet that are kept at each of its ends
_SPOKEN = 0.1  # the share of the greatest amplitude from which a frame is surely speech


def _spoken(blocks: Floats) -> Floats:
    """Without the long quiet at the ends, and the click of the button that may lie in it."""
    levels = np.median(sliding_window_view(np.pad(blocks.std(axis=1), 2), 5), axis=1) if len(blocks) else np.zeros(1)
    loud = np.flatnonzero(levels > _SPOKEN * levels.max())
    return blocks[max(loud[0] - _MARGIN, 0) : loud[-1] + _MARGIN] if len(loud) else blocks[:0]


@tool
def main(
    data: Path,
    folder: Path,
    for_scout: bool = False,
    teacher: str = TEACHER,
    depth: int = DEPTH,
    job: int = 1,
    nj: int = 1,
) -> None:
    """Cut each utterance of DATA into even pieces, and write their samples, F0 and frames into FOLDER.

    With --for-scout the teacher is the encoder in use, and its phones are written too. This is one JOB of NJ, and it
    leaves the pieces that are there already.
    """
    if for_scout:
        network = Encoder(phones=True).weights
    else:
        network = read_whisper(hub.folder_of(teacher), depth, LONGEST).quantized()
    longest, width = len(network.tensors["positions"]), len(network.tensors["conv2.bias"])
    with Tally() as tally:
        for key, wave in itertools.islice(read_waves(f"data:{data}", -1, tally.skip), job - 1, None, nj):
            samples = resample(wave.samples, wave.rate, RATE)
            blocks = _spoken(samples[: len(samples) // (2 * SHIFT) * 2 * SHIFT].reshape(-1, 2 * SHIFT))
            if len(blocks) < _SHORTEST:
                tally.skip(key, "it holds too little speech")
                continue
            for number, rows in enumerate(np.array_split(blocks, -(-len(blocks) // longest))):
                if (path := folder / f"{key}-{number}.npz").exists():
                    continue
                piece = without_offset(rows.ravel())
                piece /= max(np.abs(piece).max(), 1e-20)
                frames, f0 = network(log_mel(piece, network.bands)), Pitch()(32767 * piece, RATE)[:, 0]
                phones, frames = np.exp(frames[:, :-width]).astype(np.float16), frames[:, -width:].astype(np.float16)
                with atomic_open(path) as stream:
                    np.savez(stream, samples=piece.astype(np.float16), f0=f0, frames=frames, phones=phones)
            tally.done += 1


if __name__ == "__main__":
    main()
