"""Makes larger data from a data directory, for measuring how cost grows."""

from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.dsp.noise import Coloured
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.datadir import from_rows, read_data_dir
from stressasr_bin.kaldi.tables import read_waves


@tool
def main(data: Path, new_data: Path, copies: int = 1, seconds: float = 0, quiet: bool = False) -> None:
    """List each utterance COPIES times; or with SECONDS, join them into one recording of that length.

    With QUIET, that recording holds only the faint noise of an empty room.
    """
    if seconds:
        waves = [wave for _, wave in read_waves(f"data:{data}")]
        samples = np.resize(np.concatenate([wave.samples for wave in waves]), round(seconds * waves[0].rate))
        samples = (
            30 * Coloured("pink").draw(len(samples), waves[0].rate, np.random.default_rng(0)) if quiet else samples
        )
        write_audio(path := new_data.absolute() / "long.wav", Wave(samples, waves[0].rate))
        rows = {"long": {"wav.scp": str(path)}}
    else:
        tables = read_data_dir(data, ["text"]).tables
        rows = {
            f"{key}-{n}": {name: tables[name][key] for name in tables} for key in tables["text"] for n in range(copies)
        }
    from_rows(rows).write(new_data)


if __name__ == "__main__":
    main()
