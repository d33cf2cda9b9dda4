"""What is modelled: words, the units that spell them, and the states of each unit."""

import functools
import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Ints
from stressasr_bin.errors import InputError

SILENCE = "<sil>"
Lexicon = Mapping[str, Sequence[tuple[str, ...]]]

_TOKENS_FOR_OWN_UNIT = 4  # a phone seen less often in a position shares the unit of its commonest position


@dataclass(frozen=True)
class Inventory:
    """Unit 0 is silence. States are numbered unit after unit; they index every emission's columns."""

    units: tuple[str, ...]  # the phone or word; a phone has a unit for each position in the word
    sizes: tuple[int, ...]  # states in each unit
    words: dict[str, tuple[tuple[int, ...], ...]]  # pronunciations, as units

    @functools.cached_property
    def unit_of(self) -> Ints:
        """The unit of each state."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @functools.cached_property
    def _first(self) -> list[int]:
        return [0, *itertools.accumulate(self.sizes)]

    @property
    def num_states(self) -> int:
        return self._first[-1]

    @property
    def silence(self) -> slice:
        """The states of silence."""
        return slice(0, self.sizes[0])

    def states(self, units: Iterable[int]) -> list[int]:
        return [state for unit in units for state in range(self._first[unit], self._first[unit + 1])]


def parse_lexicon(lines: Iterable[tuple[int, str]], name: str) -> dict[str, list[tuple[str, ...]]]:
    """Read numbered lines of `word phone phone …`. A word may have several, also written `word(2)`."""
    lexicon: dict[str, list[tuple[str, ...]]] = {}
    for number, line in lines:
        word, *phones = line.split()
        if word.startswith(";;;"):  # a comment in CMUdict
            continue
        if not phones:
            raise InputError(f"{name}:{number}: {word!r} has no phones; expected `word phone phone …`")
        stem, bracket, variant = word.rpartition("(")
        known = lexicon.setdefault(stem if stem and bracket and variant[:-1].isdecimal() else word, [])
        if tuple(phones) not in known:
            known.append(tuple(phones))
    if not lexicon:
        raise InputError(f"{name} is empty")
    return dict(sorted(lexicon.items()))


def whole_words(sizes: Mapping[str, int], silence_size: int) -> Inventory:
    words = sorted(sizes)
    spelled = {word: ((unit,),) for unit, word in enumerate(words, 1)}
    return Inventory((SILENCE, *words), (silence_size, *(sizes[word] for word in words)), dict(spelled))


def phones(lexicon: Lexicon, counts: Mapping[str, int], size: int, silence_size: int, positional: bool) -> Inventory:
    """Phone units. If `positional`, a phone at the start, inside and at the end of a word has separate units."""

    def placed(spelling: tuple[str, ...]) -> list[tuple[str, int]]:
        return [(p, (i > 0) + (i == len(spelling) - 1) if positional else 0) for i, p in enumerate(spelling)]

    seen: Counter[tuple[str, int]] = Counter()
    for word, spellings in lexicon.items():
        for rank, spelling in enumerate(spellings):
            for item in placed(spelling):
                seen[item] += counts.get(word, 0) if rank == 0 else 0
    commonest = {phone: (phone, place) for phone, place in sorted(seen, key=lambda item: (seen[item], item))}
    tied = {item: item if count >= _TOKENS_FOR_OWN_UNIT else commonest[item[0]] for item, count in seen.items()}
    number = {item: unit for unit, item in enumerate(sorted(set(tied.values())), 1)}
    words = {word: tuple(tuple(number[tied[i]] for i in placed(s)) for s in lexicon[word]) for word in lexicon}
    return Inventory((SILENCE, *(phone for phone, _ in number)), (silence_size, *[size] * len(number)), words)
