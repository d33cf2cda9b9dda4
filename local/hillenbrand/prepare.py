"""Makes the data directory of Hillenbrand, Getty, Clark and Wheeler's vowels, in files named like `m01ae.wav`."""

import re
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines, write_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.ctm import Interval, format_ctm
from stressasr_bin.kaldi.datadir import from_rows

GROUPS = {"m": "men", "w": "women", "b": "boys", "g": "girls"}
FOLDS = 5
_KEY = re.compile(r"[mwbg]\d\d[a-z]{2}")


class Token(NamedTuple):
    path: Path
    vowel: Interval
    formants: list[float]  # the authors' F1-F3 at mid-vowel in Hz; 0 where they could not measure one


def _rows(corpus: Path, name: str, columns: int) -> dict[str, list[float]]:
    """The rows of numbers that follow the prose at the head of the file."""
    path, rows = next(corpus.rglob(name), corpus / name), {}
    for number, line in read_lines(path):
        key, *values = line.split()
        if _KEY.fullmatch(key):
            if len(values) != columns or not all(re.fullmatch(r"\d+\.?\d*", value) for value in values):
                raise InputError(f"{path}:{number}: expected a name and {columns} numbers")
            rows[key] = [float(value) for value in values]
    return rows


def read_tokens(corpus: Path) -> dict[str, Token]:
    times, measured = _rows(corpus, "timedata.dat", 4), _rows(corpus, "vowdata.dat", 15)
    tokens = {
        key: Token(path, Interval(key[3:], times[key][0] / 1000, times[key][1] / 1000), measured[key][9:12])
        for path in find_audio(corpus)
        if (key := path.stem) in times and key in measured
    }
    if not tokens:
        raise InputError(f"{corpus} holds no file named like m01ae.wav")
    return tokens


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA, in which each utterance is a /hVd/ word and its text is the vowel's code.

    It also holds utt2group (men, women, boys or girls), utt2fold (1 to 5, by talker) and vowels.ctm, the authors'
    boundaries.
    """
    tokens = read_tokens(corpus)
    rows = {
        key: {"wav.scp": str(token.path), "text": key[3:], "utt2spk": key[:3], "utt2group": GROUPS[key[0]]}
        for key, token in tokens.items()
    }
    talkers = sorted({key[:3] for key in tokens})
    for key, row in rows.items():
        row["utt2fold"] = str(talkers.index(key[:3]) % FOLDS + 1)
    from_rows(rows).write(data)
    write_text(data / "vowels.ctm", "".join(format_ctm(key, [token.vowel]) for key, token in tokens.items()))


if __name__ == "__main__":
    main()
