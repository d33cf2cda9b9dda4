"""Makes the data directories of NOIZEUS, whose files are `sp01.wav` and `sp01_<noise>_sn<snr>.wav`."""

import re
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/clean, and DATA/noizeus for the car and babble noises. Its utt2uniq names the clean sentences."""
    sets: dict[str, dict[str, dict[str, str]]] = {"clean": {}, "noizeus": {}}
    for path in find_audio(corpus):
        if match := re.fullmatch(r"(sp\d\d)(?:_(car|babble)_sn(\d+))?", key := path.stem.lower()):
            sentence, noise, snr = match.groups()
            name, condition = ("noizeus", f"{noise}_{snr}") if noise else ("clean", "clean")
            sets[name][key] = {"wav.scp": str(path), "utt2spk": sentence, "utt2uniq": sentence, "utt2cond": condition}
    if not all(sets.values()):
        raise InputError(f"{corpus} needs files named like sp01.wav and like sp01_car_sn5.wav")
    for name, rows in sets.items():
        from_rows(rows).write(data / name)


if __name__ == "__main__":
    main()
