"""Makes the labelled speech for the tables by sound class, since NOIZEUS has no phone labels."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.files import read_text, write_text
from stressasr_bin.kaldi.audio import Wave, read_audio, write_audio
from stressasr_bin.kaldi.ctm import read_ctm
from stressasr_bin.kaldi.datadir import from_rows, read_data_dir

RATE = 8000
HEADROOM = 0.25  # EmoDB peaks at full scale, which leaves no room for noise


@tool
def main(emodb: Path, data: Path) -> None:
    """Write DATA with the labelled neutral sentences of the data directory EMODB, at the report's 8 kHz."""
    tables, labelled, rows = read_data_dir(emodb).tables, read_ctm(emodb / "phones.ctm"), {}
    for key in (key for key in labelled if tables["utt2style"][key] == "neutral"):
        path, wave = data.absolute() / "wav" / f"{key}.wav", read_audio(tables["wav.scp"][key])
        write_audio(path, Wave(HEADROOM * resample(*wave, RATE), RATE))
        rows[key] = {"wav.scp": str(path), "utt2spk": tables["utt2spk"][key]}
    from_rows(rows).write(data)
    write_text(data / "phones.ctm", read_text(emodb / "phones.ctm"))


if __name__ == "__main__":
    main()
