"""Makes the data directories of the Toronto Emotional Speech Set, whose files are `<speaker>_<word>_<style>.wav`."""

import re
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows

CARRIER = ("say", "the", "word")
SPEAKERS = {"oa": "OAF", "oaf": "OAF", "yaf": "YAF"}  # one file is named OA_bite_neutral


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train (neutral), adapt and test (alternate words, stressed), and train_adapt (the first two)."""
    words = sorted({line.split()[0] for _, line in read_lines(Path(__file__).with_name("lexicon.txt"))} - {*CARRIER})
    sets: dict[str, dict[str, dict[str, str]]] = {"train": {}, "adapt": {}, "test": {}}
    for path in find_audio(corpus):
        match = re.fullmatch(r"(oaf?|yaf)_([a-z]+)_([a-z]+)", path.stem.lower())
        if not match or match[2] not in words:
            log.warning(f"Skipping {path}: it is not named like OAF_back_angry, with one of the 200 words")
            continue
        speaker, word, style = SPEAKERS[match[1]], match[2], match[3]
        name = "train" if style == NEUTRAL else ("adapt", "test")[words.index(word) % 2]
        row = {"wav.scp": str(path), "text": " ".join([*CARRIER, word]), "utt2spk": speaker, "utt2style": style}
        key = f"{speaker}_{style}_{word}"
        sets[name][key] = row | {"utt2cond": "clean", "utt2uniq": key}
    if not all(sets.values()):
        raise InputError(f"{corpus} must have neutral and stressed recordings, named like OAF_back_angry.wav")
    for name, rows in (sets | {"train_adapt": sets["train"] | sets["adapt"]}).items():
        from_rows(rows).write(data / name)


if __name__ == "__main__":
    main()
