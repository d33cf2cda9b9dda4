"""A grammar spelled out in HMM states: the one graph that training, alignment and decoding search."""

import functools
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.errors import InputError
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.grammar.inventory import Inventory

MAX_NODES = 1_000_000
_TREE_WORDS = 256  # that may come at one place, above which they share the models of their first units


@dataclass(frozen=True)
class Graph:
    """Chains of emitting nodes, joined by junctions that take no time.

    An emitting node has a self-loop and one way in: from the node before it, or from a junction. Junction k has the
    index `len(state) + k`; the first is the start and the last the end, and each has arcs only from emitting nodes
    and earlier junctions.
    """

    state: Ints  # of each emitting node
    before: Ints
    label: Ints  # on a word's first node its index in `words`; elsewhere -1. See `tree` for those that share it
    first_arc: Ints  # the arcs into junction k are first_arc[k]:first_arc[k + 1]
    source: Ints
    weight: Floats  # log probability
    words: tuple[str, ...]

    @functools.cached_property
    def states(self) -> Ints:
        """Those that it uses, sorted."""
        return np.flatnonzero(np.bincount(self.state)).astype(np.int32)


class _Builder:
    """While building, junction k is written ~k, since the number of emitting nodes is not yet known."""

    def __init__(self) -> None:
        self.state: list[int] = []
        self.before: list[int] = []
        self.label: list[int] = []
        self.arcs: list[list[tuple[int, float]]] = []

    def junction(self, *arcs: tuple[int, float]) -> int:
        self.arcs.append(list(arcs))
        return ~(len(self.arcs) - 1)

    def chain(self, entry: int, states: list[int], label: int) -> int:
        first = len(self.state)
        if first + len(states) > MAX_NODES:
            raise InputError(f"the grammar is too large: it needs more than {MAX_NODES} HMM states")
        self.state += states
        self.before += [entry, *range(first, first + len(states) - 1)]
        self.label += [label] + [-1] * (len(states) - 1)
        return len(self.state) - 1

    def tree(self, entry: int, inventory: Inventory, ways: Sequence[tuple[tuple[int, ...], int]]) -> list[int]:
        """Pronunciations with their labels, which share their common beginnings. Gives the last node of each.

        A word's label is on the first node that is its own. A shared first node has −2 − the label of one of its words.
        """
        counts = Counter(units[:length] for units, _ in ways for length in range(1, len(units)))
        forks, ends = {tuple[int, ...](): entry}, []
        for units, label in ways:
            shared = 0
            while shared + 1 < len(units) and counts[prefix := units[: shared + 1]] > 1:
                if prefix not in forks:
                    last = self.chain(forks[prefix[:-1]], inventory.states(prefix[-1:]), -1 if shared else -2 - label)
                    forks[prefix] = self.junction((last, 0.0))
                shared += 1
            ends.append(self.chain(forks[units[:shared]], inventory.states(units[shared:]), label))
        return ends

    def pause(self, entry: int, inventory: Inventory) -> list[int]:
        """One non-word unit after a junction, or any sequence of them if there are several. Gives their last nodes."""
        if len(inventory.non_words) == 1:
            return [self.chain(entry, inventory.states(inventory.non_words), -1)]
        again = self.junction((entry, 0.0))
        ends = [self.chain(again, inventory.states([unit]), -1) for unit in inventory.non_words]
        self.arcs[~again] += [(end, 0.0) for end in ends]
        return ends

    def finish(self, words: list[str]) -> Graph:
        def indices(values: list[int]) -> Ints:
            array = np.array(values, np.int32)
            return np.where(array < 0, len(self.state) + ~array, array)

        arcs = [arc for arcs in self.arcs for arc in arcs]
        return Graph(
            state=np.array(self.state, np.int32),
            before=indices(self.before),
            label=np.array(self.label, np.int32),
            first_arc=np.cumsum([0, *map(len, self.arcs)], dtype=np.int32),
            source=indices([source for source, _ in arcs]),
            weight=np.array([weight for _, weight in arcs], np.float64),
            words=tuple(words),
        )


def build_graph(inventory: Inventory, grammar: Grammar, word_penalty: float = 0.0, empty: float | None = None) -> Graph:
    """A pause is optional before, between and after words. `empty`, if given, is the log weight of a pause alone."""
    words, net = grammar.words, _Builder()
    if unknown := [word for word in words if word not in inventory.words]:
        raise InputError(f"the word {unknown[0]!r} is not in the vocabulary")
    net.junction()
    arrivals = [net.junction() for _ in range(grammar.num_states)]
    net.arcs[~arrivals[0]].append((~0, 0.0))
    pauses = [[arrival, *net.pause(arrival, inventory)] for arrival in arrivals]
    departures = [net.junction(*((end, 0.0) for end in ends)) for ends in pauses]

    sources = defaultdict(list)  # arcs that say the same word and end in the same place share its models
    for source, word, target, weight in grammar.weighted_arcs:
        sources[word, target].append((source, weight))
    number = {word: i for i, word in enumerate(words)}
    fans = defaultdict[tuple[tuple[int, float], ...], list[tuple[tuple[int, ...], int, int]]](list)
    for (word, target), origins in sources.items():
        fans[tuple(origins)] += [(units, number[word], target) for units in inventory.words[word]]
    for key, ways in fans.items():
        entry = net.junction(*((departures[origin], weight - word_penalty) for origin, weight in key))
        if len({label for _, label, _ in ways}) > _TREE_WORDS:
            lasts = net.tree(entry, inventory, [way[:2] for way in ways])
        else:
            lasts = [net.chain(entry, inventory.states(units), label) for units, label, _ in ways]
        for last, (_, _, target) in zip(lasts, ways, strict=True):
            net.arcs[~arrivals[target]].append((last, 0.0))

    endings = [(departures[state], weight) for state, weight in grammar.weighted_finals]
    if empty is not None:
        endings += [(end, empty) for end in net.pause(~0, inventory)]
    net.junction(*endings)
    return net.finish(words)
