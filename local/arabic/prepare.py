"""Makes the data directories of the Arabic Speech Commands, whose files are `<word>/<speaker>_NO_<take>.wav`."""

import re
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows

SETS = {"train": (range(1, 2), range(1, 6)), "dev": (range(2, 11), range(1, 2)), "test": (range(11, 31), range(1, 2))}


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train, DATA/dev and DATA/test, each of some takes by some speakers."""
    named = [(path, m) for path in find_audio(corpus) if (m := re.fullmatch(r"(\d{8})_NO_(\d\d)", path.stem))]
    for name, (speakers, takes) in SETS.items():
        rows = {
            f"s{m[1][-2:]}_{word}_{m[2]}": {"wav.scp": str(path), "text": word, "utt2spk": f"s{m[1][-2:]}"}
            for path, m in named
            if int(m[1]) in speakers and int(m[2]) in takes and (word := path.parent.name.replace(" ", "_"))
        }
        if not rows:
            raise InputError(f"{corpus} has no take by speaker {speakers[0]}, named like up/{speakers[0]:08}_NO_01.wav")
        from_rows(rows).write(data / name)


if __name__ == "__main__":
    main()
