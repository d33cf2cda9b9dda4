"""Computes what the tuned encoder is taught to give: the frames of a larger encoder on clean speech."""

from pathlib import Path

import numpy as np

from stressasr_bin.cli import Tally, tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder import hub
from stressasr_bin.features.encoder.logmel import RATE, SHIFT, log_mel
from stressasr_bin.features.encoder.whisper import read_whisper
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi.tables import read_waves

TEACHER, DEPTH = "openai/whisper-small", 6  # its sixth layer told the development words apart best
LONGEST = 400  # frames in a piece, which is 8 s; attention costs more on longer ones


@tool
def main(data: Path, folder: Path) -> None:
    """Cut each utterance of DATA into even pieces, and write their samples, F0 and frames into FOLDER."""
    network = read_whisper(hub.folder_of(TEACHER), DEPTH, LONGEST).quantized()
    with Tally() as tally:
        for key, wave in read_waves(f"data:{data}", -1, tally.skip):
            samples = resample(wave.samples, wave.rate, RATE)
            blocks = samples[: len(samples) // (2 * SHIFT) * 2 * SHIFT].reshape(-1, 2 * SHIFT)
            for number, rows in enumerate(np.array_split(blocks, -(-len(blocks) // LONGEST))):
                piece = rows.ravel() / np.abs(rows).max()
                frames, f0 = network(log_mel(piece, network.bands)), Pitch()(32767 * piece, RATE)[:, 0]
                with atomic_open(folder / f"{key}-{number}.npz") as stream:
                    np.savez(stream, samples=piece.astype(np.float16), f0=f0, frames=frames.astype(np.float16))
            tally.done += 1


if __name__ == "__main__":
    main()
