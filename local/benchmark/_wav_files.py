"""Writes a data directory's utterances as files, for programs that read no tables."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.kaldi.audio import write_audio
from stressasr_bin.kaldi.tables import read_waves


@tool
def main(data: Path, folder: Path) -> None:
    """Add a WAV file to FOLDER for each utterance of DATA."""
    first = len([*folder.glob("*.wav")])
    for number, (_, wave) in enumerate(read_waves(f"data:{data}"), first):
        write_audio(folder / f"{number:04}.wav", wave)


if __name__ == "__main__":
    main()
