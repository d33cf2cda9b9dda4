"""Makes the data directories of the Free Spoken Digit Dataset, whose files are `<digit>_<speaker>_<take>.wav`."""

import re
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows

DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
TAKES = {
    "test": range(5),
    "train": range(5, 50),
    "train_five": range(5, 10),
    "train_ten": range(5, 15),
    "train_dev": range(5, 45),  # what is trained on while tuning on `dev`
    "dev": range(45, 50),
}


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train, DATA/test and the other sets of takes."""
    named = [(path, m) for path in find_audio(corpus) if (m := re.fullmatch(r"(\d)_([^\W_]+)_(\d+)", path.stem))]
    for name, takes in TAKES.items():
        rows = {
            f"{m[2]}_{m[1]}_{int(m[3]):02}": {"wav.scp": str(path), "text": DIGITS[int(m[1])], "utt2spk": m[2]}
            for path, m in named
            if int(m[3]) in takes
        }
        if rows:
            from_rows(rows).write(data / name)
        elif name in ("train", "test"):
            raise InputError(f"{corpus} has no takes {takes[0]} to {takes[-1]}, named like 7_theo_{takes[0]}.wav")


if __name__ == "__main__":
    main()
