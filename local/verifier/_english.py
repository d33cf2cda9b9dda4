"""English words and sentences for the verifier's episodes: which words sound alike, and what commands look like."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from stressasr_bin.english import numbers
from stressasr_bin.english.dictionary import Phones, entries, look_up
from stressasr_bin.files import read_lines

T = TypeVar("T")


def pick(items: Sequence[T], random: np.random.Generator) -> T:
    return items[int(random.integers(len(items)))]


def _shapes(phones: Phones) -> Iterable[Phones]:
    """Two pronunciations share a shape if they differ by one phone that is changed, added or left out."""
    for place in range(len(phones) + 1):
        yield (*phones[:place], "?", *phones[place:])
        if place < len(phones):
            yield (*phones[:place], "?", *phones[place + 1 :])


class Vocabulary:
    """The words of some transcripts that the dictionary has, and the rest of the dictionary as rare names."""

    def __init__(self, transcripts: Iterable[Sequence[str]]) -> None:
        counts = Counter(word for words in transcripts for word in words if word.isalpha() and look_up(word))
        self.common = sorted(word for word, count in counts.items() if count > 1 and len(word) > 1)
        self.names = sorted(word for word in entries() if word.isalpha() and word.isascii() and word not in counts)
        self._by_sounds = defaultdict[Phones, list[str]](list)
        for word in self.common:
            self._by_sounds[look_up(word)[0]].append(word)
        self._by_shape = defaultdict[Phones, list[str]](list)
        for word in sorted(counts):
            for shape in _shapes(look_up(word)[0]):
                self._by_shape[shape].append(word)

    def cores(self, word: str) -> list[str]:
        """The common words that are left when it loses two or three sounds at one end, as "lock" is of "unlock"."""
        ways = look_up(word)
        parts = (part for way in ways[:1] for lost in (2, 3) for part in (way[lost:], way[:-lost]) if len(part) > 1)
        return [
            other for part in parts for other in self._by_sounds.get(part, ()) if set(ways).isdisjoint(look_up(other))
        ]

    def neighbours(self, word: str) -> list[str]:
        """The words that differ from it by one sound, however either is pronounced."""
        ways = look_up(word)
        near = {other for way in ways[:1] for shape in _shapes(way) for other in self._by_shape.get(shape, ())}
        return sorted(other for other in near if set(ways).isdisjoint(look_up(other)))


class Commands:
    """Draws sentences from `commands.txt`, in which a line is a list's name and then its items, parted by bars."""

    def __init__(self, vocabulary: Vocabulary, random: np.random.Generator) -> None:
        self._vocabulary, self._random, self._lists = vocabulary, random, defaultdict[str, list[str]](list)
        for _, line in read_lines(Path(__file__).with_name("commands.txt"), comments=True):
            name, items = line.split(None, 1)
            self._lists[name] += [item.strip() for item in items.split("|")]

    def item(self, name: str) -> str:
        random = self._random
        if name == "number":
            return pick(numbers.readings(str(random.integers(pick([10, 20, 100, 100, 1000], random))))[:2], random)
        if name in ("word", "name"):
            return pick(self._vocabulary.common if name == "word" else self._vocabulary.names, random)
        return self.draw(name)

    def draw(self, name: str) -> str:
        return re.sub(r"<(\w+)>", lambda match: self.item(match[1]), pick(self._lists[name], self._random))
