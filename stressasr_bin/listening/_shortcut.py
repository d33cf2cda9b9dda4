"""Decoding a file by the scout alone, where that is sure."""

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.listening._scouting import MOST_ARCS, Losses
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

_LONGEST = 10.0  # seconds
_WORD_COST = 3.0  # on the scale of the scout's losses


class Shortcut:
    def __init__(self, model: Model, grammar: Grammar) -> None:
        self._losses, graph = Losses(model), build_graph(model.inventory, grammar, _WORD_COST, empty=0.0)
        self._trellis = Trellis(graph, np.full(model.inventory.num_states, 0.5))
        self._encoder, kind = Encoder(), int(model.inventory.num_states > self._losses.typed)
        object.__setattr__(self._encoder, "weights", self._losses.scout.network)
        self._margin = float(self._losses.scout.margins[kind])

    @staticmethod
    def suits(model: Model, grammar: Grammar) -> bool:
        """It cannot tell styles apart, and is never sure of one among thousands of words."""
        has_scout = getattr(model.verifier, "scout", None) is not None
        return has_scout and len(model.hmm_sets) == 1 and len(grammar.arcs) <= MOST_ARCS

    def lead(self, samples: Floats, rate: int) -> tuple[tuple[str, ...], float]:
        """The best sentence, and by how much it beats the next, or no sentence at all."""
        if not len(frames := self._encoder.encoded(samples, rate)):
            return (), 0.0
        found = self._trellis.n_best(self._losses(frames), 2, 2 * self._margin)
        if not found or not found[0][1]:
            return (), 0.0
        return found[0][1], found[0][0] - found[1][0] if found[1:] else 2 * self._margin

    def __call__(self, samples: Floats, rate: int) -> tuple[str, ...] | None:
        words, lead = self.lead(samples, rate) if len(samples) <= _LONGEST * rate else ((), 0.0)
        return words if lead >= self._margin else None
