"""Makes the data directories of SUSAS, whose files are `<speaker>/<style>/<word><take>.sph` at any depth."""

import re
from pathlib import Path

from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows

STEMS = (
    "break change degree destin east eight eighty enter fifty fix freeze gain go hello help histog hot mark nav no oh "
    "on out point six south stand steer strafe ten thirty three white wide zero"
)
WORDS = {stem: stem for stem in STEMS.split()} | {"destin": "destination", "histog": "histogram"}


def _name(*parts: str) -> str:
    return re.sub(r"\s+", "_", "_".join(parts).lower())


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train (odd neutral takes, and folders named `train`), adapt (other odd takes) and test (even ones)."""
    sets: dict[str, dict[str, dict[str, str]]] = {"train": {}, "adapt": {}, "test": {}}
    for path in find_audio(corpus):
        folders, match = (
            path.relative_to(corpus.absolute()).parts[:-1],
            re.fullmatch(r"([a-z]+)(\d+)", path.stem.lower()),
        )
        if not match or match[1] not in WORDS or len(folders) < 2 or "_oov" in _name(*folders):
            continue
        # Speakers of different domains may share a name.
        speaker, folder, take = _name(*folders[-3:-1]), _name(folders[-1]), int(match[2])
        style = NEUTRAL if folder == "train" else folder
        name = "test" if take % 2 == 0 and folder != "train" else "train" if style == NEUTRAL else "adapt"
        row = {"wav.scp": str(path), "text": WORDS[match[1]], "utt2spk": speaker, "utt2style": style}
        sets[name][f"{speaker}_{folder}_{match[1]}_{take:02}"] = row
    if missing := [name for name, rows in sets.items() if not rows]:
        raise InputError(
            f"{corpus} has nothing for the {missing[0]} set: expected odd and even takes of neutral and stressed "
            "speech, named like f1/neutral/break1.sph"
        )
    for name, rows in sets.items():
        from_rows(rows).write(data / name)


if __name__ == "__main__":
    main()
