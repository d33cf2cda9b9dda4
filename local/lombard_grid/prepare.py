"""Makes the data directories of Lombard GRID, whose files are `s<talker>_<p or l>_<code>.wav`."""

import re
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows

STYLES = {"p": NEUTRAL, "l": "lombard"}
DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
SLOTS = (
    {"b": "bin", "l": "lay", "p": "place", "s": "set"},
    {"b": "blue", "g": "green", "r": "red", "w": "white"},
    {"a": "at", "b": "by", "i": "in", "w": "with"},
    {letter: letter for letter in "abcdefghijklmnopqrstuvxyz"},
    dict(zip("z123456789", DIGITS, strict=True)),
    {"a": "again", "n": "now", "p": "please", "s": "soon"},
)
# In a name with _WRONG_, the last code is what was said.
NAME = re.compile(rf"s(\d+)_([pl])_(?:\w*_)?({''.join('[' + ''.join(slot) + ']' for slot in SLOTS)})")


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/test (every fourth talker), and of the others DATA/train (plain) and DATA/adapt (Lombard)."""
    named = []
    for path in find_audio(corpus):
        if match := NAME.fullmatch(path.stem):
            named.append((path, int(match[1]), STYLES[match[2]], match[3]))
        else:
            log.warning(f"Skipping {path}: its name does not spell a sentence, as s2_l_bbim3a does")
    held_out = sorted({talker for _, talker, _, _ in named})[1::4]
    sets: dict[str, dict[str, dict[str, str]]] = {"train": {}, "adapt": {}, "test": {}}
    for path, talker, style, code in named:
        text = " ".join(slot[letter] for slot, letter in zip(SLOTS, code, strict=True))
        name = "test" if talker in held_out else "train" if style == NEUTRAL else "adapt"
        row = {"wav.scp": str(path), "text": text, "utt2spk": f"s{talker:02}", "utt2style": style}
        sets[name][f"s{talker:02}_{path.stem.partition('_')[2]}"] = row
    if not all(sets.values()):
        raise InputError(f"{corpus} must have plain and Lombard sentences of two talkers, named like s2_l_bbim3a.wav")
    for name, rows in sets.items():
        from_rows(rows).write(data / name)


if __name__ == "__main__":
    main()
