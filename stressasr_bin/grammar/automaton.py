"""Which word sequences may be said, as a deterministic automaton."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from stressasr_bin.errors import InputError
from stressasr_bin.grammar.meanings import Node

MAX_ARCS = 200_000
_MAX_WORK = 10 * MAX_ARCS
_LEAST_WEIGHT = -14.0  # log; a parse that is a million times less likely than another falls no further behind
_Subset = frozenset[tuple[int, float]]  # states, each with the log weight that its paths have still to pay
_TOO_LARGE = f"the grammar is too large: it expands to more than {MAX_ARCS} arcs"


@dataclass(frozen=True)
class Grammar:
    """State 0 is the start. An arc is (from, word, to)."""

    arcs: tuple[tuple[int, str, int], ...]
    finals: tuple[int, ...]
    weights: tuple[float, ...] = field(default=(), metadata={"since": 2})  # logs, of each arc and then of each final
    rules: tuple[Node, ...] = field(default=(), compare=False, repr=False, metadata={"since": 2})  # for its meanings

    @property
    def weighted_arcs(self) -> list[tuple[int, str, int, float]]:
        return [(*arc, weight) for arc, weight in zip(self.arcs, self.weights or itertools.repeat(0.0), strict=False)]

    @property
    def weighted_finals(self) -> list[tuple[int, float]]:
        return list(zip(self.finals, self.weights[len(self.arcs) :] or itertools.repeat(0.0), strict=False))

    @property
    def num_states(self) -> int:
        return 1 + max((target for _, _, target in self.arcs), default=0)

    @property
    def words(self) -> list[str]:
        return sorted({word for _, word, _ in self.arcs})

    def shortest(self) -> int:
        """The number of words in the shortest sentence."""
        leaving = defaultdict(set)
        for source, _, target in self.arcs:
            leaving[source].add(target)
        length, front, seen = 0, {0}, {0}
        while front and front.isdisjoint(self.finals):
            front = {target for state in front for target in leaving[state]} - seen
            length, seen = length + 1, seen | front
        return length


def one_word(words: Iterable[str]) -> Grammar:
    return Grammar(tuple((0, word, 1) for word in words), (1,))


def word_loop(words: Iterable[str]) -> Grammar:
    return Grammar(tuple((state, word, 1) for word in words for state in (0, 1)), (1,))


def sentence(words: Sequence[str]) -> Grammar:
    return Grammar(tuple((i, word, i + 1) for i, word in enumerate(words)), (len(words),))


class Automaton:
    """A grammar under construction, from state 0 to state 1. It may have empty arcs and need not be deterministic."""

    def __init__(self) -> None:
        self._arcs: list[list[tuple[str | None, int]]] = [[], []]
        self._size = 0
        self._work = 0
        self._weights: dict[tuple[int, int], float] = {}

    def state(self) -> int:
        self._arcs.append([])
        return len(self._arcs) - 1

    def arc(self, source: int, word: str | None, target: int, weight: float = 0.0) -> None:
        """Only an empty arc to a state of its own may have a weight, which is a log of 0 or less."""
        self._size += 1
        if self._size > MAX_ARCS:
            raise InputError(_TOO_LARGE)
        self._arcs[source].append((word, target))
        if weight:
            self._weights[source, target] = weight

    def _closure(self, states: Iterable[tuple[int, float]], useful: set[int]) -> _Subset:
        found = dict(states)
        pending = list(found)
        while pending:
            arcs = self._arcs[state := pending.pop()]
            self._work += 1 + len(arcs)
            for target in (target for word, target in arcs if word is None):
                if (weight := found[state] + self._weights.get((state, target), 0.0)) > found.get(target, -math.inf):
                    found[target] = weight
                    pending.append(target)
        if self._work > _MAX_WORK:
            raise InputError(_TOO_LARGE)
        return frozenset((state, round(weight, 3)) for state, weight in found.items() if state in useful)

    def _useful(self) -> set[int]:
        """The states from which the end can be reached."""
        sources = defaultdict(set)
        for source, arcs in enumerate(self._arcs):
            for _, target in arcs:
                sources[target].add(source)
        found, pending = {1}, [1]
        while pending:
            fresh = sources[pending.pop()] - found
            found |= fresh
            pending += fresh
        return found

    def compile(self) -> Grammar:
        """Determinise, by the subset construction. A sentence gets the weight of its heaviest parse."""
        useful = self._useful()
        subsets = [self._closure([(0, 0.0)], useful)]
        number, known = {subsets[0]: 0}, {}
        arcs: list[dict[str, tuple[int, float]]] = []
        for subset in subsets:
            targets: dict[str, dict[int, float]] = defaultdict(dict)
            for state, weight in subset:
                for word, target in self._arcs[state]:
                    if word is not None and target in useful:
                        targets[word][target] = max(weight, targets[word].get(target, weight))
            arcs.append({})
            for word in sorted(targets):
                # The arc takes the best weight, and the states keep the rest. A floor on that keeps the subsets finite.
                best = max(targets[word].values())
                key = frozenset((state, max(weight - best, _LEAST_WEIGHT)) for state, weight in targets[word].items())
                if key not in known:
                    reached = self._closure(key, useful)
                    if reached not in number:
                        number[reached] = len(subsets)
                        subsets.append(reached)
                    known[key] = number[reached]
                arcs[-1][word] = known[key], best
        if not arcs[0]:
            raise InputError("the grammar allows no word")
        return _merged(arcs, [dict(subset).get(1) for subset in subsets])


def union(grammars: Iterable[Grammar]) -> Grammar:
    """The sentences of them all."""
    joined = Automaton()
    for grammar in grammars:
        states = [joined.state() for _ in range(grammar.num_states)]
        joined.arc(0, None, states[0])
        ends = [(state, None, -1, weight) for state, weight in grammar.weighted_finals]
        for source, word, target, weight in [*grammar.weighted_arcs, *ends]:
            joined.arc(states[source], None, between := joined.state(), weight)
            joined.arc(between, word, states[target] if word else 1)
    return joined.compile()


def _merged(arcs: list[dict[str, tuple[int, float]]], final: list[float | None]) -> Grammar:
    """Merge states that have the same arcs, so that sentences with a common ending share its models."""
    same = list(range(len(arcs)))
    shapes: dict[object, int] = {}
    for state in reversed(range(1, len(arcs))):
        shape = (final[state], tuple((word, same[target], weight) for word, (target, weight) in arcs[state].items()))
        shapes[shape] = same[state] = shapes.get(shape, state)
    number = {state: i for i, state in enumerate(sorted(set(same)))}
    kept = tuple((number[s], word, number[same[target]]) for s in number for word, (target, _) in arcs[s].items())
    if len(kept) > MAX_ARCS:
        raise InputError(_TOO_LARGE)
    finals = {number[state]: weight for state in number if (weight := final[state]) is not None}
    weights = (*(weight for state in number for _, weight in arcs[state].values()), *finals.values())
    return Grammar(kept, tuple(finals), weights if any(weights) else ())
