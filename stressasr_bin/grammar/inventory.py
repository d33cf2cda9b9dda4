"""What is modelled: words, the units that spell them, and the states of each unit."""

import functools
import itertools
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from stressasr_bin.arrays import Bools, Ints
from stressasr_bin.grammar.lexicon import Lexicon

SILENCE = "<sil>"
StateSet = int | tuple[int, ...]  # the states themselves; or their count, if they are the first ones

_TOKENS_FOR_OWN_UNIT = 4  # a phone seen less often in a position shares the unit of its commonest position


def state_mask(states: StateSet, num_states: int) -> Bools:
    return np.isin(np.arange(num_states), states) if isinstance(states, tuple) else np.arange(num_states) < states


@dataclass(frozen=True)
class Inventory:
    """States are numbered unit after unit, and are the columns of every acoustic model's scores."""

    units: tuple[str, ...]  # the phone or word; a phone has a unit for each position in the word
    sizes: tuple[int, ...]  # states in each unit
    words: dict[str, tuple[tuple[int, ...], ...]]  # pronunciations, as units
    non_words: tuple[int, ...] = field(default=(0,), metadata={"since": 2})  # fill pauses: silence, noise, talk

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

    @functools.cached_property
    def is_speech(self) -> Bools:
        """For each state, whether it belongs to a word or a phone, and not to a non-word unit."""
        return ~np.isin(self.unit_of, self.non_words)

    @property
    def non_word_states(self) -> StateSet:
        """In the form that acoustic models store."""
        states = sorted(self.states(self.non_words))
        return len(states) if states == [*range(len(states))] else tuple(states)

    @property
    def word_units(self) -> list[int]:
        return [unit for unit in range(len(self.units)) if unit not in self.non_words]

    @property
    def silence(self) -> slice:
        """The states of the first non-word unit."""
        return slice(self._first[self.non_words[0]], self._first[self.non_words[0] + 1])

    def states(self, units: Iterable[int]) -> list[int]:
        return [state for unit in units for state in range(self._first[unit], self._first[unit + 1])]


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
