"""Making the nodes of `meanings`, and compiling a grammar from them alone. That is how a stored grammar is changed."""

import itertools
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace

from stressasr_bin.grammar.automaton import Automaton, Grammar
from stressasr_bin.grammar.meanings import Node

NULL: Node = ("sequence", "", ())
VOID: Node = ("choice", "", ())


def word(text: str) -> Node:
    return "word", text, ()


def sequence(*parts: Node) -> Node:
    kept = tuple(part for part in parts if part != NULL)
    return VOID if VOID in kept else kept[0] if len(kept) == 1 else ("sequence", "", kept)


def choice(parts: Iterable[Node]) -> Node:
    kept = tuple(part for part in parts if part != VOID)
    return kept[0] if len(kept) == 1 else ("choice", "", kept)


def marked(kind: str, text: object, part: Node) -> Node:
    """A node of one part. Nothing is made of a part that cannot be said."""
    return VOID if part == VOID else (kind, text, (part,))


def phrase(words: Iterable[str]) -> Node:
    return sequence(*map(word, words))


def walk(node: Node) -> Iterator[Node]:
    """It and all its parts, without following rules."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending += node[2]


class Writer:
    """Writes nodes into an automaton from their end backwards, so that all that end alike share their states."""

    def __init__(self, net: Automaton, rules: Sequence[Node] = (), known: Container[str] | None = None) -> None:
        """What needs a word that is not `known` is left out."""
        self._net, self._rules, self._known = net, rules, known
        self._states = dict[object, int]()

    def _state(self, *arcs: tuple[str | None, int, float]) -> int:
        if (state := self._states.get(arcs)) is None:
            state = self._states[arcs] = self._net.state()
            for text, target, weight in arcs:
                self._net.arc(state, text, target, weight)
        return state

    def _arc(self, part: Node, weight: float, end: int) -> tuple[str | None, int, float]:
        if weight:
            return None, self._state((None, self.start_of(part, end), weight)), 0.0
        if part[0] == "word" and (self._known is None or part[1] in self._known):
            return part[1], end, 0.0
        return None, self._state() if part[0] == "word" else self.start_of(part, end), 0.0

    def start_of(self, node: Node, end: int) -> int:
        """The state from which the node's words lead to `end`."""
        kind, text, parts = node
        if kind == "word":
            return self._state(self._arc(node, 0, end))
        if kind == "choice":
            return self._state(*(self._arc(part, weight, end) for part, weight in itertools.zip_longest(parts, text)))
        if kind == "rule":
            if (key := (text, end)) not in self._states:
                self._states[key] = self._net.state()
                self._net.arc(self._states[key], None, self.start_of(self._rules[text], end))
            return self._states[key]
        if kind == "repeat":
            self._net.arc(again := self._net.state(), None, end)
            self._net.arc(again, None, start := self.start_of(parts[0], again))
            return start
        for part in reversed(parts):
            end = self.start_of(part, end)
        return end


def compiled(rules: Sequence[Node], known: Container[str] | None = None) -> Grammar:
    net = Automaton()
    net.arc(0, None, Writer(net, rules, known).start_of(rules[0], 1))
    return replace(net.compile(), rules=tuple(rules))
