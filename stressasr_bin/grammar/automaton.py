"""Which word sequences may be said, as a deterministic automaton."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from stressasr_bin.errors import InputError

MAX_ARCS = 200_000
_MAX_WORK = 10 * MAX_ARCS
_TOO_LARGE = f"the grammar is too large: it expands to more than {MAX_ARCS} arcs"


@dataclass(frozen=True)
class Grammar:
    """State 0 is the start. An arc is (from, word, to)."""

    arcs: tuple[tuple[int, str, int], ...]
    finals: tuple[int, ...]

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

    def state(self) -> int:
        self._arcs.append([])
        return len(self._arcs) - 1

    def arc(self, source: int, word: str | None, target: int) -> None:
        self._size += 1
        if self._size > MAX_ARCS:
            raise InputError(_TOO_LARGE)
        self._arcs[source].append((word, target))

    def _closure(self, states: Iterable[int], useful: set[int]) -> frozenset[int]:
        found = set(states)
        pending = list(found)
        while pending:
            arcs = self._arcs[pending.pop()]
            self._work += 1 + len(arcs)
            fresh = {target for word, target in arcs if word is None} - found
            found |= fresh
            pending += fresh
        if self._work > _MAX_WORK:
            raise InputError(_TOO_LARGE)
        return frozenset(found & useful)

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
        """Determinise, by the subset construction."""
        useful = self._useful()
        subsets = [self._closure([0], useful)]
        number, known = {subsets[0]: 0}, {}
        arcs: list[dict[str, int]] = []
        for subset in subsets:
            targets = defaultdict(set)
            for state in subset:
                for word, target in self._arcs[state]:
                    if word is not None and target in useful:
                        targets[word].add(target)
            arcs.append({})
            for word in sorted(targets):
                if (key := frozenset(targets[word])) not in known:
                    reached = self._closure(key, useful)
                    if reached not in number:
                        number[reached] = len(subsets)
                        subsets.append(reached)
                    known[key] = number[reached]
                arcs[-1][word] = known[key]
        if not arcs[0]:
            raise InputError("the grammar allows no word")
        return _merged(arcs, [1 in subset for subset in subsets])


def union(grammars: Iterable[Grammar]) -> Grammar:
    """The sentences of them all."""
    joined = Automaton()
    for grammar in grammars:
        states = [joined.state() for _ in range(grammar.num_states)]
        joined.arc(0, None, states[0])
        for source, word, target in grammar.arcs:
            joined.arc(states[source], word, states[target])
        for final in grammar.finals:
            joined.arc(states[final], None, 1)
    return joined.compile()


def _merged(arcs: list[dict[str, int]], final: list[bool]) -> Grammar:
    """Merge states that have the same arcs, so that sentences with a common ending share its models."""
    same = list(range(len(arcs)))
    shapes: dict[object, int] = {}
    for state in reversed(range(1, len(arcs))):
        shape = (final[state], tuple((word, same[target]) for word, target in arcs[state].items()))
        shapes[shape] = same[state] = shapes.get(shape, state)
    number = {state: i for i, state in enumerate(sorted(set(same)))}
    kept = tuple((number[s], word, number[same[target]]) for s in number for word, target in arcs[s].items())
    if len(kept) > MAX_ARCS:
        raise InputError(_TOO_LARGE)
    return Grammar(kept, tuple(number[state] for state in number if final[state]))
