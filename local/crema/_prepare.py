"""Makes the data directories of CREMA-D, whose files are `<actor>_<sentence>_<emotion>_<level>.wav`."""

import re
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import read_map

_HELD_OUT = 5  # the actors whose number this divides


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train, and DATA/held_out for development. The styles are ang, dis, fea, hap, neu and sad."""
    sentences = read_map(Path(__file__).with_name("sentences.txt"))
    rows = {
        path.stem: {"wav.scp": str(path), "text": sentences[name[2]], "utt2spk": name[1], "utt2style": name[3].lower()}
        for path in find_audio(corpus.absolute())
        if (name := re.match(r"(\d{4})_([A-Z]{3})_([A-Z]{3})_", path.name)) and name[2] in sentences
    }
    if not rows:
        raise InputError(f"{corpus} is not CREMA-D, whose files are named like 1005_IEO_ANG_HI.wav")
    for part, is_held_out in (("train", False), ("held_out", True)):
        own = {key: row for key, row in rows.items() if (int(row["utt2spk"]) % _HELD_OUT == 0) == is_held_out}
        from_rows(own).write(data / part)


if __name__ == "__main__":
    main()
