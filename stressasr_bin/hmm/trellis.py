"""Searches of a graph. They take a matrix of log likelihoods, a row a frame, and so serve every kind of emission."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.errors import UtteranceError
from stressasr_bin.hmm._trellis import Network
from stressasr_bin.hmm.graph import Graph
from stressasr_bin.hmm.inventory import Inventory

MAX_BYTES = 2_000_000_000  # for one utterance's trellis


class Span(NamedTuple):
    """Frames `start` up to `end`."""

    label: str
    start: int
    end: int


class Occupancy(NamedTuple):
    log_likelihoods: Floats  # of each utterance; -inf if no path fits it
    gamma: Floats  # the probability of each column at each frame
    exits: Floats  # how often each column is left


@dataclass(frozen=True)
class Path:
    """The best way through a graph, frame by frame."""

    graph: Graph
    score: float
    nodes: Ints
    entered: Bools  # whether the frame is the first of its stay in the node

    @functools.cached_property
    def states(self) -> Ints:
        return self.graph.state[self.nodes]

    @property
    def words(self) -> tuple[str, ...]:
        labels = self.graph.label[self.nodes[self.entered]]
        return tuple(self.graph.words[label] for label in labels[labels >= 0].tolist())

    def word_spans(self, inventory: Inventory) -> list[Span]:
        labels = self.graph.label[self.nodes]
        starts = np.flatnonzero(self.entered & ((labels >= 0) | (self.states < inventory.silence.stop))).tolist()
        ends = [*starts[1:], len(labels)]
        return [Span(self.graph.words[labels[a]], a, b) for a, b in zip(starts, ends, strict=False) if labels[a] >= 0]

    def unit_spans(self, inventory: Inventory) -> list[Span]:
        """Phones, or words in a whole-word model, and silences."""
        is_first = np.diff(inventory.unit_of, prepend=-1) > 0
        starts = np.flatnonzero(self.entered & is_first[self.states]).tolist()
        ends = [*starts[1:], len(self.nodes)]
        units = inventory.unit_of[self.states]
        return [Span(inventory.units[units[a]], a, b) for a, b in zip(starts, ends, strict=False)]


class Trellis:
    """A graph with the self-loop probability `stay` of each state.

    Scores have a column for each state, or for each of the sorted `states` if those are given. `durations[s, d - 1]`,
    if given, is the log probability that state s lasts d frames; past the table, each frame costs a self-loop.
    """

    def __init__(self, graph: Graph, stay: Floats, durations: Floats | None = None, states: Ints | None = None) -> None:
        self.graph, self._durations = graph, None
        if durations is not None:
            self._durations = np.ascontiguousarray(durations if states is None else durations[states], np.float64)
        column = graph.state if states is None else np.searchsorted(states, graph.state).astype(np.int32)
        loops = np.clip(stay[graph.state].astype(np.float64), 1e-12, 1 - 1e-12)
        links = (graph.before, graph.first_arc, graph.source, graph.weight, graph.label)
        self._network = Network(column, *links, np.log(loops), np.log1p(-loops))

    def _checked(self, scores: Floats, frames: int, node_bytes: int) -> Floats:
        if frames * (node_bytes * len(self.graph.state) + 4 * len(self.graph.first_arc)) > MAX_BYTES:
            raise UtteranceError(
                f"{frames} frames are too many for a graph of {len(self.graph.state)} states: cut it with `segments`"
            )
        return np.ascontiguousarray(scores, np.float32)

    def best_path(self, scores: Floats) -> Path:
        """Viterbi search."""
        if self._durations is None:
            found = self._network.viterbi(self._checked(scores, len(scores), 1))
        else:
            found = self._network.viterbi_with_durations(self._checked(scores, len(scores), 4), self._durations)
        if not found[0] > -np.inf or len(scores) == 0:
            raise UtteranceError(f"it is too short for any model ({len(scores)} frames)")
        return Path(self.graph, *found)

    def best_through(self, scores: Floats) -> Floats:
        """For each column, the score of the best path that visits it, by self-loops."""
        return self._network.best_through(self._checked(scores, len(scores), 8))

    def n_best(self, scores: Floats, count: int) -> list[tuple[float, tuple[str, ...]]]:
        """The best distinct word sequences with their scores, exactly, by self-loops and not explicit durations."""
        found = self._network.n_best(self._checked(scores, 0, 0), count)
        return [(score, tuple(self.graph.words[label] for label in labels)) for score, labels in found]

    def occupancy(self, scores: Floats, offsets: Ints) -> Occupancy:
        """Forward-backward over utterances laid end to end: number i is rows offsets[i]:offsets[i + 1]."""
        scores = self._checked(scores, int(np.diff(offsets).max()), 8)
        return Occupancy(*self._network.forward_backward(scores, np.asarray(offsets, np.int64)))
