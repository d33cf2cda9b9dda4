"""Lays out FSDD's digits as a picker would record them: a folder for each thing that is said."""

import itertools
from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.english.numbers import SMALL
from stressasr_bin.errors import InputError
from stressasr_bin.files import write_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import Wave, read_audio, write_audio

_TAKES, _TESTS = range(5, 8), range(5)
_PAIRS = ("07", "52", *(f"{first}{(3 * first + step) % 10}" for first in range(10) for step in (1, 4, 6, 8)))[:40]
_GAP, _MARGIN = 0.075, 0.5  # seconds between the digits of a pair, and on each side


@tool
def main(corpus: Path, data: Path, speakers: list[str]) -> None:
    """For each speaker, write the takes of all digits and of the even ones, single test digits, and pairs of those."""
    paths, random = {path.stem: path for path in find_audio(corpus)}, np.random.default_rng(0)
    write_text(data / "digits.txt", "".join(f"{word}\n" for word in SMALL[:10]))

    def said(digit: int, speaker: str, take: int) -> Wave:
        if (name := f"{digit}_{speaker}_{take}") not in paths:
            raise InputError(f"{corpus} has no {name}.wav")
        return read_audio(paths[name])

    for speaker in speakers:
        for digit, take in itertools.product(range(10), [*_TESTS, *_TAKES]):
            for part in ["test"] if take in _TESTS else ["takes", *["even"] * (digit % 2 == 0)]:
                write_audio(data / speaker / part / SMALL[digit] / f"{take}.wav", said(digit, speaker, take))
        for number, pair in enumerate(_PAIRS):
            (first, rate), (second, _) = (said(int(digit), speaker, _TESTS[number % len(_TESTS)]) for digit in pair)
            words = np.concatenate([first - first.mean(), np.zeros(round(_GAP * rate)), second - second.mean()])
            sound = np.pad(words, round(_MARGIN * rate))
            sound += random.normal(0, np.abs(sound).max() / 1000, len(sound))
            name = " ".join(SMALL[int(digit)] for digit in pair)
            write_audio(data / speaker / "pairs" / name / f"{number}.wav", Wave(sound, rate))


if __name__ == "__main__":
    main()
