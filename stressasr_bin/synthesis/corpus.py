"""Many takes: every word in every style, by one or more speakers."""

import itertools
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.errors import InputError
from stressasr_bin.options import Options, option
from stressasr_bin.synthesis.phones import LEXICON
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.synthesis.synthesizer import Speaker, Synthesizer, SyntheticUtterance


class Utterance(NamedTuple):
    key: str
    speaker: str
    style: str
    word: str
    take: SyntheticUtterance


def _chosen(name: str, text: str, known: Collection[str]) -> list[str]:
    chosen = text.replace(",", " ").split() or known
    if unknown := [item for item in chosen if item not in known]:
        raise InputError(f"--{name}: {unknown[0]!r} is not one of {' '.join(known)}")
    return sorted(set(chosen))


def _speaker(number: int) -> Speaker:
    """The first is the report's talker; the others differ from him in the length of the tract and in pitch."""
    tract, pitch = np.exp(np.random.default_rng(number).uniform(-1, 1, 2) * (0.08, 0.25)).tolist()
    return Speaker(tract, pitch) if number > 1 else Speaker()


@dataclass(frozen=True)
class Corpus(Options):
    words: str = option("", "Words, separated by commas; by default all 35.")
    styles: str = option("", f"Styles, separated by commas; by default all of {', '.join(STYLES)}.")
    num_speakers: int = option(1, "Number of speakers.", low=1, high=99)
    num_takes: int = option(1, "Takes of each word in each style by each speaker.", low=1, high=1000)
    first_take: int = option(0, "Number of the first take. Give a test set other numbers than its training set.", low=0)

    def lexicon(self) -> dict[str, tuple[str, ...]]:
        return {word: LEXICON[word] for word in _chosen("words", self.words, LEXICON)}

    def utterances(self, synthesizer: Synthesizer, seed: int) -> Iterator[Utterance]:
        """A take depends only on its key and the seed."""
        numbers = range(self.first_take, self.first_take + self.num_takes)
        styles, speakers = _chosen("styles", self.styles, STYLES), range(1, self.num_speakers + 1)
        for speaker, style, word, number in itertools.product(speakers, styles, self.lexicon(), numbers):
            key = f"s{speaker:02}_{style}_{word}_{number:02}"
            take = synthesizer(LEXICON[word], STYLES[style], [zlib.crc32(key.encode()), seed], _speaker(speaker))
            yield Utterance(key, f"s{speaker:02}", style, word, take)
