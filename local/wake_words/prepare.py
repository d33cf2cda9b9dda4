"""Makes data directories for each phrase of Picovoice's wake-word benchmark, which has a folder of takes for each."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.datadir import from_rows

PHRASES = ("alexa", "computer", "jarvis", "smart mirror", "snowboy", "view glass")
TRAIN, TEST = 5, 100


def _readable(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        try:
            read_audio(path)
            yield path
        except InputError as problem:
            log.skipped(path.name, problem)


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/phrases/<phrase>/train from its first five files, and test from the next hundred."""
    found = find_audio(corpus)
    for phrase in PHRASES:
        takes, word = _readable([path for path in found if path.parent.name == phrase]), phrase.replace(" ", "_")
        for name, count in (("train", TRAIN), ("test", TEST)):
            rows = {
                f"{word}_{path.stem}": {"wav.scp": str(path), "text": word} for path in itertools.islice(takes, count)
            }
            if len(rows) < count:
                raise InputError(f"{corpus} has too few takes in a folder named {phrase!r}")
            from_rows(rows).write(data / "phrases" / word / name)


if __name__ == "__main__":
    main()
