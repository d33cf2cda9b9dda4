"""Makes the data directories of Speech Commands' test set, whose files are `<word>/<speaker>_nohash_<n>.wav`."""

import re
import zlib
from collections import defaultdict
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows

TAKES = 10


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train, test and unknown. DATA/dev and dev_unknown hold the other enrolling speakers."""
    sets: dict[str, dict[str, dict[str, str]]] = {
        name: {} for name in ("train", "test", "unknown", "dev", "dev_unknown")
    }
    enrolled: dict[str, set[str]] = defaultdict(set)
    for path in find_audio(corpus):
        if (word := path.parent.name) == "_silence_" or not (
            match := re.search(r"([0-9a-f]{8})_nohash_\d+", path.name)
        ):
            continue
        speaker, enrols = match[1], zlib.crc32(match[1].encode()) % 4 == 0
        if word == "_unknown_":
            name = "dev_unknown" if enrols else "unknown"
        elif not enrols or speaker in enrolled[word]:
            name = "" if enrols else "test"
        elif (name := "train" if len(enrolled[word]) < TAKES else "dev") == "train":
            enrolled[word].add(speaker)
        if name:
            sets[name][f"{word}_{path.name.split('.')[0]}"] = {"wav.scp": str(path), "text": word, "utt2spk": speaker}
    if not all(sets.values()):
        raise InputError(f"{corpus} is not the test set of Speech Commands, with a folder for each word and _unknown_")
    for name, rows in sets.items():
        from_rows(rows).write(data / name)


if __name__ == "__main__":
    main()
