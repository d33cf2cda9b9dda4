"""Makes data directories of TIMIT, laid out as `{TRAIN,TEST}/DR<n>/<speaker>/<sentence>.{WAV,PHN}` in either case."""

from collections.abc import Iterator
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines, write_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.ctm import Interval, format_ctm
from stressasr_bin.kaldi.datadir import from_rows

VOWELS = {"iy", "ih", "eh", "ey", "ae", "aa", "ao", "ah", "ow", "uh", "uw", "ux", "er", "ay", "oy", "aw"}
_RATE = 16000


def _vowels(audio: Path) -> Iterator[Interval]:
    path = audio.with_suffix(".PHN") if audio.with_suffix(".PHN").exists() else audio.with_suffix(".phn")
    for number, line in read_lines(path):
        words = line.split()
        if len(words) != 3 or not (words[0].isdecimal() and words[1].isdecimal() and int(words[0]) <= int(words[1])):
            raise InputError(f"{path}:{number}: expected `start end label`, in samples")
        if words[2] in VOWELS:
            yield Interval(words[2], int(words[0]) / _RATE, int(words[1]) / _RATE)


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train, DATA/test and DATA/vowels.ctm, without the SA sentences, which every speaker says."""
    recordings, lines = [path for path in find_audio(corpus) if len(path.parts) > 4 and "." not in path.stem], []
    for part in ("train", "test"):
        rows = {}
        for path in recordings:
            speaker, sentence = path.parent.name.lower(), path.stem.lower()
            if path.parts[-4].lower() == part and sentence[:2] in ("si", "sx") and (vowels := list(_vowels(path))):
                rows[f"{speaker}_{sentence}"] = {"wav.scp": str(path), "utt2spk": speaker}
                lines.append(format_ctm(f"{speaker}_{sentence}", vowels))
        if not rows:
            raise InputError(f"{corpus} has no recording like {part.upper()}/DR1/FCJF0/SX37.WAV")
        from_rows(rows).write(data / part)
    write_text(data / "vowels.ctm", "".join(sorted(lines)))


if __name__ == "__main__":
    main()
