"""The result of a search: a way through a graph, and the words and units along it."""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Bools, Ints
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.search.graph import Graph


class Span(NamedTuple):
    """Frames `start` up to `end`."""

    label: str
    start: int
    end: int


@dataclass(frozen=True)
class Path:
    """The best way through a graph, frame by frame."""

    graph: Graph
    score: float
    nodes: Ints
    entered: Bools  # whether the frame is the first of its visit to the node

    @functools.cached_property
    def states(self) -> Ints:
        return self.graph.state[self.nodes]

    @property
    def words(self) -> tuple[str, ...]:
        labels = self.graph.label[self.nodes[self.entered]]
        return tuple(self.graph.words[label] for label in labels[labels >= 0].tolist())

    def word_spans(self, inventory: Inventory) -> list[Span]:
        labels = self.graph.label[self.nodes]
        starts = np.flatnonzero(self.entered & ((labels != -1) | ~inventory.is_speech[self.states])).tolist()
        spans, shared = list[Span](), False
        for start, end in itertools.pairwise([*starts, len(labels)]):
            if (label := int(labels[start])) != -1:  # a shared beginning has one of its words, until its own comes
                spans.append(
                    Span(self.graph.words[max(label, -2 - label)], spans.pop().start if shared else start, end)
                )
            shared = label < -1
        return spans

    def unit_spans(self, inventory: Inventory) -> list[Span]:
        """Phones, or words in a whole-word model, and non-word units."""
        is_first = np.diff(inventory.unit_of, prepend=-1) > 0
        starts = np.flatnonzero(self.entered & is_first[self.states]).tolist()
        ends = [*starts[1:], len(self.nodes)]
        units = inventory.unit_of[self.states]
        return [Span(inventory.units[units[a]], a, b) for a, b in zip(starts, ends, strict=False)]
