"""What is said for a typed grammar's sentences: its numbers are several words, and polite words may stand round it."""

import functools
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from stressasr_bin._core import binding
from stressasr_bin._core.table import Arrays, ints, lists, pack, strings
from stressasr_bin.english import numbers
from stressasr_bin.grammar._numerals import Words
from stressasr_bin.grammar.automaton import MAX_ARCS, Automaton, Grammar

POLITE = ("please", "could you", "can you", "would you", "for me", "thanks", "thank you")
ARTICLES = ("a", "an", "the")  # a command means the same with any of them, or none
NUMBER_WORDS = (*numbers._VALUES, *numbers._SCALES.values(), "and", "point", "minus", "negative", "percent")
JOINERS = ("and", "then")  # which may stand between two commands
POLITE_WEIGHT = -math.pi  # log, of each polite phrase. No grammar gives this very weight, so it also marks their arcs

_NUMBER = re.compile(r"(-)?([0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)(?:\.([0-9]+))?(%)?")
_MOST_NUMERALS = 5000  # arcs that are written out. A longer list of figures would make the search slow to build

_MOST_SAID, _FORMS = (
    20_000,
    (100, 6, 3, 1),
)  # word models for numbers outside English, and the forms of each that are tried
_MOST_SKIPPED = 8000  # arcs for the polite phrases inside sentences


@dataclass(frozen=True)
class Phrasing:
    """What a typed model knows beside its grammar."""

    language: str = ""  # eSpeak NG's name for it; empty for English
    lexicon: dict[str, Sequence[Words]] = field(default_factory=dict)  # the user's, for words that come later
    polite: tuple[Words, ...] = ()
    words: dict[str, tuple[tuple[int, ...], ...]] = field(default_factory=dict)  # polite ones and numbers, as units
    numerals: dict[str, Sequence[Words]] | None = field(default=None, metadata={"since": 5})  # outside English
    joiners: tuple[Words, ...] = field(default=(), metadata={"since": 5})
    skips_inside: bool = field(default=False, metadata={"since": 5})  # the polite phrases may stand anywhere

    def readings(self, word: str) -> list[Words]:
        """There are none for a word that is no number in figures."""
        if self.language:
            return list((self.numerals or {}).get(word, ()))
        if "point" not in self.words or word in self.lexicon or not (found := _NUMBER.fullmatch(word)):
            return []
        sign, whole, decimals, percent = found.groups("")
        endings = [f"point {figures}" for figures in numbers.one_by_one(decimals)] if decimals else [""]
        return [
            tuple(f"{minus} {text} {ending} {'percent' * len(percent)}".split())
            for minus in ([name for name in ("minus", "negative") if name in self.words] if sign else [""])
            for text in numbers.readings(whole.replace(",", ""))
            for ending in endings
        ]


def _places(grammar: Grammar, readings: Mapping[str, Sequence[Words]]) -> dict[tuple[int, int, float], Grammar]:
    """The ways to say the numbers that lead from one state to another, with one weight."""
    places = defaultdict[tuple[int, int, float], list[str]](list)
    for source, word, target, weight in grammar.weighted_arcs:
        if word in readings:
            places[source, target, weight].append(word)

    @functools.cache
    def said(words: Words) -> Grammar:
        net = Automaton()

        @functools.cache
        def start_of(way: Words) -> int:
            if way:
                net.arc(start := net.state(), way[0], start_of(way[1:]))
            return start if way else 1

        for first, *rest in (way for word in words for way in readings[word]):
            net.arc(0, first, start_of(tuple(rest)))
        return net.compile()

    return {place: said(tuple(words)) for place, words in places.items()}


def readings_in(grammar: Grammar, phrasing: Phrasing) -> dict[str, list[Words]]:
    """In a grammar that has numbers in many places, those of two figures or more lose their rarer forms."""
    found = {word: ways for word in grammar.words if (ways := phrasing.readings(word))}
    if not phrasing.language:
        return found if sum(word in found for _, word, _ in grammar.arcs) <= _MOST_NUMERALS else {}
    for forms in _FORMS:
        found = {word: ways if len(word) == 1 else ways[:forms] for word, ways in found.items()}
        places = [(id(said), target, len(said.arcs)) for (_, target, _), said in _places(grammar, found).items()]
        if sum(arcs for *_, arcs in places) <= MAX_ARCS // 2 and sum(arcs for *_, arcs in set(places)) <= _MOST_SAID:
            break
    return found


def written_out(grammar: Grammar, readings: Mapping[str, Sequence[Words]]) -> Grammar:
    """With each way to say a word in its place."""
    if not (places := _places(grammar, readings)):
        return grammar
    net = Automaton()
    states = [0, *(net.state() for _ in range(1, grammar.num_states))]

    def entry(source: int, weight: float) -> int:
        if weight:
            net.arc(states[source], None, between := net.state(), weight)
        return between if weight else states[source]

    for source, word, target, weight in grammar.weighted_arcs:
        if word not in readings:
            net.arc(entry(source, weight), word, states[target])
    for (source, target, weight), said in places.items():
        own = [entry(source, weight), *(net.state() for _ in range(1, said.num_states))]
        for start, word, end in said.arcs:
            net.arc(own[start], word, own[end])
        for final in said.finals:
            net.arc(own[final], None, states[target])
    for state, weight in grammar.weighted_finals:
        net.arc(entry(state, weight), None, 1)
    return net.compile()


def with_polite(
    grammar: Grammar, polite: Sequence[Words], joiners: Sequence[Words] = (), skips_inside: bool = False
) -> Grammar:
    """Any of the phrases may come before and after each sentence, and any of the joiners before it.

    Inside a large grammar's sentences there is room only for the shortest phrases. The result is not deterministic,
    and need not be.
    """
    if not (polite or joiners):
        return grammar
    arcs, end, count = grammar.weighted_arcs, grammar.num_states, grammar.num_states + 1
    inner = sorted({source for source, _, _ in grammar.arcs if source}) if skips_inside else []
    places = [([0], 0, words) for words in joiners]
    places += [(*ends, words) for words in polite for ends in (([0], 0), ([*filter(None, grammar.finals), end], end))]
    shortest = sorted(polite, key=lambda words: len(" ".join(words)))
    for words, total in zip(shortest, itertools.accumulate(map(len, shortest)), strict=True):
        places += [([state], state, words) for state in inner if total * len(inner) <= _MOST_SKIPPED]
    for sources, target, words in places:
        states, count = [*range(count, count + len(words) - 1), target], count + len(words) - 1
        arcs += [(source, words[0], states[0], POLITE_WEIGHT) for source in sources]
        arcs += [(states[i], word, states[i + 1], 0.0) for i, word in enumerate(words[1:])]
    finals = [*grammar.weighted_finals, *[(end, 0.0)] * bool(polite)]
    weights = (*(arc[3] for arc in arcs), *(weight for _, weight in finals))
    return Grammar(tuple(arc[:3] for arc in arcs), tuple(state for state, _ in finals), weights)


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
    grammar: Grammar, readings: Mapping[str, Sequence[Words]], phrasing: Phrasing, numbers: Mapping[str, int]
) -> Arrays:
    ways = sorted(([numbers[said] for said in way], numbers[word]) for word, own in readings.items() for way in own)
    arrays = automaton_arrays(grammar, numbers) | lists("readings", [way for way, _ in ways])
    for name, phrases in (("polite", phrasing.polite), ("joiners", phrasing.joiners)):
        arrays |= lists(name, [[numbers[word] for word in phrase] for phrase in phrases])
    return arrays | {"numerals": ints(word for _, word in ways), "skips_inside": ints([phrasing.skips_inside])}


def numbered(grammar: Grammar, readings: Mapping[str, Sequence[Words]], more: Iterable[Words]) -> dict[str, int]:
    """The place of each word among all that are written or said."""
    said = itertools.chain(*itertools.chain(*readings.values()), *more)
    return {word: number for number, word in enumerate(sorted({*grammar.words, *said}))}


class Transcriber:
    """From the words that were said back to a sentence of the grammar."""

    def __init__(self, grammar: Grammar, readings: Mapping[str, Sequence[Words]], polite: Sequence[Words]) -> None:
        numbers = numbered(grammar, readings, polite)
        arrays = transcriber_arrays(grammar, readings, Phrasing(polite=tuple(polite)), numbers) | strings(
            "names", numbers
        )
        self._core = binding.Transcriber(pack(arrays))

    def __call__(self, words: Words) -> list[tuple[str, int, int]] | None:
        """Each written word, with the range of those that were said for it. Few words win, and few polite ones."""
        return self._core(words) or None
