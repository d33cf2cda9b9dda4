"""A graph with its transition weights, and the exact recursions over a whole matrix of log likelihoods.

Decoding uses `BeamSearch`. The exact Viterbi search here is the reference that the tests hold it to.
"""

import functools
from typing import NamedTuple

import numpy as np

from stressasr_bin._core.binding import Transitions
from stressasr_bin._core.table import Arrays
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.errors import UtteranceError
from stressasr_bin.renaming import formerly
from stressasr_bin.search._trellis import Network
from stressasr_bin.search.graph import Graph
from stressasr_bin.search.path import Path

MAX_BYTES = 2_000_000_000  # for one utterance's trellis


class Occupancy(NamedTuple):
    log_likelihoods: Floats  # of each utterance; -inf if no path fits it
    gamma: Floats  # the probability of each column at each frame
    exits: Floats  # how often each column is left


@formerly(self_loop_probs="stay")
class Trellis:
    """A graph with the self-loop probability of each state.

    Scores have a column for each state, or for each of the sorted `states` if those are given. `durations[s, d - 1]`,
    if given, is the log probability that state s lasts d frames; past the table, each frame costs a self-loop.
    """

    def __init__(
        self, graph: Graph, self_loop_probs: Floats, durations: Floats | None = None, states: Ints | None = None
    ) -> None:
        self.graph, self.num_states, self._durations = graph, len(self_loop_probs), None
        if durations is not None:
            self._durations = np.ascontiguousarray(durations if states is None else durations[states], np.float64)
        column = graph.state if states is None else np.searchsorted(states, graph.state).astype(np.int32)
        loops = np.clip(self_loop_probs[graph.state].astype(np.float64), 1e-12, 1 - 1e-12)
        self._links = (column, graph.before, graph.first_arc, graph.source, graph.weight)
        self._weights = (np.log(loops), np.log1p(-loops))
        self._network = Network(*self._links, graph.label, *self._weights)

    @functools.cached_property
    def transitions(self) -> Transitions:
        """The same graph and weights, as `BeamSearch` needs them."""
        return Transitions(*self._links, self.graph.label, *self._weights, self._durations)

    def _arrays(self) -> Arrays:
        """As the core reads them."""
        names = "column", "before", "first_arc", "source", "weight", "label", "self_loop", "leave"
        arrays = dict(zip(names, (*self._links, self.graph.label, *self._weights), strict=True))
        if self._durations is None:
            return arrays
        return arrays | {"durations": self._durations, "longest": self._durations.shape[1]}

    def check_size(self, frames: int, node_bytes: int = 1) -> None:
        if frames * (node_bytes * len(self.graph.state) + 4 * len(self.graph.first_arc)) > MAX_BYTES:
            raise UtteranceError(
                f"{frames} frames are too many for a graph of {len(self.graph.state)} states: cut it with `segments`"
            )

    def _checked(self, scores: Floats, frames: int, node_bytes: int) -> Floats:
        self.check_size(frames, node_bytes)
        return np.ascontiguousarray(scores, np.float32)

    def best_path(self, scores: Floats) -> Path:
        """Viterbi search with no pruning."""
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

    def n_best(self, scores: Floats, count: int, beam: float = np.inf) -> list[tuple[float, tuple[str, ...]]]:
        """The best distinct word sequences with their scores, by self-loops and not explicit durations.

        They are exact unless there is a `beam`. A path that trails the best by more then enters no further node.
        """
        found = self.transitions.n_best(self._checked(scores, 0, 0), count, beam)
        return [(score, tuple(self.graph.words[label] for label in labels)) for score, labels in found]

    def occupancy(self, scores: Floats, offsets: Ints) -> Occupancy:
        """Forward-backward over utterances laid end to end: number i is rows offsets[i]:offsets[i + 1]."""
        scores = self._checked(scores, int(np.diff(offsets).max()), 8)
        return Occupancy(*self._network.forward_backward(scores, np.asarray(offsets, np.int64)))
