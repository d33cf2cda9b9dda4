"""Make a data directory of Hillenbrand, Getty, Clark and Wheeler's vowels."""

import re
from pathlib import Path
from typing import Annotated

import typer

from stressasr_bin import log
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.files import read_lines, write_text

GROUPS = {"m": "men", "w": "women", "b": "boys", "g": "girls"}
_KEY = re.compile(r"[mwbg]\d\d[a-z]{2}")


def _rows(path: Path, columns: int) -> dict[str, list[str]]:
    """The rows of numbers that follow the prose at the head of the file."""
    rows = {}
    for number, line in read_lines(path):
        key, *values = line.split()
        if _KEY.fullmatch(key):
            if len(values) != columns or not all(re.fullmatch(r"\d+\.?\d*", value) for value in values):
                raise InputError(f"{path}:{number}: expected a name and {columns} numbers")
            rows[key] = values
    return rows


@tool
def main(
    corpus: Annotated[Path, typer.Argument(help="Folder that holds men/, women/, kids/ and the .dat files.")],
    data: Annotated[Path, typer.Argument(help="Data directory to write.")],
) -> None:
    """Write a data directory in which each utterance is a /hVd/ word and its text is the vowel's code.

    It also holds utt2group (men, women, boys, girls), vowels.ctm (the authors' boundaries) and utt2formants (their
    F1-F3 in Hz at mid-vowel; 0 where they could not measure one).

    Example:
      stressasr python local/hillenbrand/prepare.py downloads/hillenbrand data/hillenbrand
    """
    times, measured = _rows(corpus / "timedata.dat", 4), _rows(corpus / "vowdata.dat", 15)
    audio = {path.stem: path for path in corpus.glob("*/*") if path.suffix.lower() in (".wav", ".flac")}
    keys = sorted(audio.keys() & times.keys() & measured.keys())
    if not keys:
        raise InputError(f"{corpus} holds no file named like men/m01ae.wav")
    spans = {key: (float(times[key][0]) / 1000, float(times[key][1]) / 1000) for key in keys}
    speakers = sorted({key[:3] for key in keys})
    tables = {
        "wav.scp": {key: audio[key].absolute() for key in keys},
        "text": {key: key[3:] for key in keys},
        "utt2spk": {key: key[:3] for key in keys},
        "spk2utt": {speaker: " ".join(key for key in keys if key[:3] == speaker) for speaker in speakers},
        "utt2group": {key: GROUPS[key[0]] for key in keys},
        "utt2formants": {key: " ".join(measured[key][9:12]) for key in keys},
        "vowels.ctm": {key: f"1 {start:.4f} {end - start:.4f} {key[3:]}" for key, (start, end) in spans.items()},
    }
    for name, table in tables.items():
        write_text(data / name, "".join(f"{key} {value}\n" for key, value in table.items()))
    log.info(f"Wrote {len(keys)} utterances of {len(speakers)} speakers to {data}")


if __name__ == "__main__":
    main()
