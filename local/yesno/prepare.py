"""Makes the data directories of yesno, whose file names spell the words: 1 for yes and 0 for no."""

import re
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train from the first half of the files and DATA/test from the second."""
    paths = [path for path in find_audio(corpus) if re.fullmatch(r"[01](_[01])+", path.stem)]
    if len(paths) < 2:
        raise InputError(f"{corpus} has no recordings named like 0_0_1_1_0_1_1_0.wav")
    for name, part in (("train", paths[: len(paths) // 2]), ("test", paths[len(paths) // 2 :])):
        said = {path: " ".join(("no", "yes")[int(bit)] for bit in path.stem.split("_")) for path in part}
        rows = {path.stem: {"wav.scp": str(path), "text": text, "utt2spk": "speaker"} for path, text in said.items()}
        from_rows(rows).write(data / name)


if __name__ == "__main__":
    main()
