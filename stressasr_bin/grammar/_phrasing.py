"""What is said for a typed grammar's sentences: its numbers are several words, and polite words may stand round it."""

import functools
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from stressasr_bin._core import binding
from stressasr_bin._core.table import Arrays, ints, lists, pack, strings
from stressasr_bin.english import numbers
from stressasr_bin.grammar.automaton import Automaton, Grammar

POLITE = ("please", "could you", "can you", "would you", "for me", "thanks", "thank you")
ARTICLES = ("a", "an", "the")  # a command means the same with any of them, or none
NUMBER_WORDS = (*numbers._VALUES, *numbers._SCALES.values(), "and", "point", "minus", "percent")
POLITE_WEIGHT = -math.pi  # log, of each polite phrase. No grammar gives this very weight, so it also marks their arcs

_NUMBER = re.compile(r"(-)?([0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)(?:\.([0-9]+))?(%)?")
_MOST_NUMERALS = 5000  # arcs that are written out. A longer list of figures would make the search slow to build

Words = tuple[str, ...]


@dataclass(frozen=True)
class Phrasing:
    """What a typed model knows beside its grammar."""

    language: str = ""  # eSpeak NG's name for it; empty for English
    lexicon: dict[str, Sequence[Words]] = field(default_factory=dict)  # the user's, for words that come later
    polite: tuple[Words, ...] = ()
    words: dict[str, tuple[tuple[int, ...], ...]] = field(default_factory=dict)  # polite ones and numbers, as units

    def readings(self, word: str) -> list[Words]:
        """There are none for a word that is no number in figures."""
        if "point" not in self.words or word in self.lexicon or not (found := _NUMBER.fullmatch(word)):
            return []
        sign, whole, decimals, percent = found.groups("")
        endings = [f"point {figures}" for figures in numbers.one_by_one(decimals)] if decimals else [""]
        return [
            tuple(f"{'minus' * len(sign)} {text} {ending} {'percent' * len(percent)}".split())
            for text in numbers.readings(whole.replace(",", ""))
            for ending in endings
        ]


def readings_in(grammar: Grammar, phrasing: Phrasing) -> dict[str, list[Words]]:
    found = {word: ways for word in grammar.words if (ways := phrasing.readings(word))}
    return found if sum(word in found for _, word, _ in grammar.arcs) <= _MOST_NUMERALS else {}


def written_out(grammar: Grammar, readings: Mapping[str, Sequence[Words]]) -> Grammar:
    """With each way to say a word in its place."""
    if readings.keys().isdisjoint(word for _, word, _ in grammar.arcs):
        return grammar
    net = Automaton()
    states = [0, *(net.state() for _ in range(1, grammar.num_states))]

    @functools.cache
    def start_of(words: Words, end: int) -> int:
        if words:
            net.arc(start := net.state(), words[0], start_of(words[1:], end))
        return start if words else end

    for source, word, target, weight in grammar.weighted_arcs:
        net.arc(states[source], None, entry := net.state(), weight)
        for first, *rest in readings.get(word, [(word,)]):
            net.arc(entry, first, start_of(tuple(rest), states[target]))
    for state, weight in grammar.weighted_finals:
        net.arc(states[state], None, last := net.state(), weight)
        net.arc(last, None, 1)
    return net.compile()


def with_polite(grammar: Grammar, polite: Sequence[Words]) -> Grammar:
    """Any of the phrases may come before and after each sentence. The result is not deterministic, and need not be."""
    if not polite:
        return grammar
    arcs, end, count = grammar.weighted_arcs, grammar.num_states, grammar.num_states + 1
    for words in polite:
        for sources, target in (([0], 0), ([*filter(None, grammar.finals), end], end)):
            states, count = [*range(count, count + len(words) - 1), target], count + len(words) - 1
            arcs += [(source, words[0], states[0], POLITE_WEIGHT) for source in sources]
            arcs += [(states[i], word, states[i + 1], 0.0) for i, word in enumerate(words[1:])]
    weights = (*(arc[3] for arc in arcs), *(weight for _, weight in grammar.weighted_finals), 0.0)
    return Grammar(tuple(arc[:3] for arc in arcs), (*grammar.finals, end), weights)


def automaton_arrays(grammar: Grammar, numbers: Mapping[str, int]) -> Arrays:
    """As the core reads it. `numbers` has each word's place among sorted words."""
    sources, words, targets = (
        ints(column) for column in zip(*((a, numbers[w], b) for a, w, b in grammar.arcs), strict=True)
    )
    order, states = np.lexsort((words, sources)), np.arange(grammar.num_states + 1)
    arcs = {
        "words.first": np.searchsorted(sources[order], states),
        "words.items": words[order],
        "targets": targets[order],
    }
    return arcs | {"is_final": np.isin(states[:-1], grammar.finals)}


def transcriber_arrays(
    grammar: Grammar, readings: Mapping[str, Sequence[Words]], polite: Sequence[Words], numbers: Mapping[str, int]
) -> Arrays:
    ways = sorted(([numbers[said] for said in way], numbers[word]) for word, own in readings.items() for way in own)
    arrays = automaton_arrays(grammar, numbers) | lists("readings", [way for way, _ in ways])
    arrays |= lists("polite", [[numbers[word] for word in phrase] for phrase in polite])
    return arrays | {"numerals": ints(word for _, word in ways)}


def numbered(grammar: Grammar, readings: Mapping[str, Sequence[Words]], more: Iterable[Words]) -> dict[str, int]:
    """The place of each word among all that are written or said."""
    said = itertools.chain(*itertools.chain(*readings.values()), *more)
    return {word: number for number, word in enumerate(sorted({*grammar.words, *said}))}


class Transcriber:
    """From the words that were said back to a sentence of the grammar."""

    def __init__(self, grammar: Grammar, readings: Mapping[str, Sequence[Words]], polite: Sequence[Words]) -> None:
        numbers = numbered(grammar, readings, polite)
        arrays = transcriber_arrays(grammar, readings, polite, numbers) | strings("names", numbers)
        self._core = binding.Transcriber(pack(arrays))

    def __call__(self, words: Words) -> list[tuple[str, int, int]] | None:
        """Each written word, with the range of those that were said for it. Few words win, and few polite ones."""
        return self._core(words) or None
