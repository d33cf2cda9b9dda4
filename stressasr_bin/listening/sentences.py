"""A grammar made endless, for audio that holds any number of commands."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Sequence

from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.search.path import Span


class Sentences:
    """A grammar's sentences one after another, of which the last may be unfinished."""

    def __init__(self, grammar: Grammar) -> None:
        self._next, self._finals = {(source, word): to for source, word, to in grammar.arcs}, set(grammar.finals)
        openings = [(word, to) for source, word, to in grammar.arcs if source == 0]
        self._next = {(final, word): to for final in grammar.finals for word, to in openings} | self._next
        self._goes_on = {(source, word) for source, word, _ in grammar.arcs}
        self._open = Counter(source for source, _, _ in grammar.arcs)
        arcs = tuple((source, word, to) for (source, word), to in self._next.items())
        self.grammar = Grammar(arcs, tuple(range(grammar.num_states)))

    def split(self, spans: list[Span]) -> tuple[list[list[Span]], list[Span]]:
        """The whole sentences, and the words left over."""
        sentences: list[list[Span]] = [[]]
        state = 0
        for span in spans:
            if (state, span.label) not in self._goes_on:
                sentences.append([])
            sentences[-1].append(span)
            state = self._next[state, span.label]
        return (sentences, []) if spans and state in self._finals else (sentences[:-1], sentences[-1])

    def goes_on(self, spans: list[Span]) -> bool:
        """Whether the last of the sentences could have more words."""
        state = functools.reduce(lambda state, span: self._next[state, span.label], spans, 0)
        return state in self._open

    def choices(self, words: Sequence[str]) -> float:
        """log10 of the product of the numbers of words that could have come at each step of one sentence.

        A word that the grammar lacks, as a training sentence may have, leads back to its start.
        """
        return sum(self._choices(words))

    def _choices(self, words: Sequence[str]) -> list[float]:
        states = itertools.accumulate(words[:-1], lambda state, word: self._next.get((state, word), 0), initial=0)
        return [math.log10(self._open[state] or self._open[0]) for state in states]
