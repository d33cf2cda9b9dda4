"""Joins recordings into long ones, so that a listener is tested on streams."""

from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import Blocks, read_audio, write_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import read_map

RATE = 16000


@tool
def main(source: Path, new_data: Path, count: int = 10) -> None:
    """SOURCE is a data directory, or a folder of audio. Its recordings go in order into COUNT streams."""
    is_data = (source / "wav.scp").exists()
    paths, rows = list(read_map(source / "wav.scp").values()) if is_data else find_audio(source), {}
    for number, part in enumerate(np.array_split(np.array(paths), min(count, len(paths))), 1):
        rows[f"stream{number:02}"] = {"wav.scp": str(path := new_data.absolute() / f"stream{number:02}.wav")}
        write_audio(path, Blocks((resample(*read_audio(str(file)), RATE) for file in part), RATE))
    from_rows(rows).write(new_data)


if __name__ == "__main__":
    main()
