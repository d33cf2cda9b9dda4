"""Makes the data directories of DSPSpeech-20's Mandarin words, whose files are `<speaker>/<id>-<word>-<take>.wav`."""

import re
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows

WORDS = ("数字", "语音", "语言", "识别", "中国", "总工", "北京", "背景", "上海", "商行", "复旦", "饭店")
TEST_SPEAKERS = 16
_OFF_THE_LIST = (0, 5)  # places, in order of name, of the two speakers whose takes do not follow the list of words


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train, DATA/dev and DATA/test. Speakers are numbered anew, since their folders are student numbers."""
    named = [(path, m) for path in find_audio(corpus) if (m := re.fullmatch(r"\d+[-_](\d\d)[-_](\d\d)", path.stem))]
    folders = [name for i, name in enumerate(sorted({path.parent.name for path, _ in named})) if i not in _OFF_THE_LIST]
    if len(folders) != 2 * TEST_SPEAKERS:
        raise InputError(f"{corpus} does not have the 34 speakers of DSPSpeech-20, each in a folder")
    sets = {"train": (folders[:1], 5), "dev": (folders[1:-TEST_SPEAKERS], 2), "test": (folders[-TEST_SPEAKERS:], 2)}
    for name, (chosen, takes) in sets.items():
        rows = {}
        for path, m in named:
            if path.parent.name in chosen and int(m[1]) < len(WORDS) and 1 <= int(m[2]) <= takes:
                speaker = f"s{folders.index(path.parent.name) + 1:02}"
                rows[f"{speaker}_{m[1]}_{m[2]}"] = {"wav.scp": str(path), "text": WORDS[int(m[1])], "utt2spk": speaker}
        from_rows(rows).write(data / name)


if __name__ == "__main__":
    main()
