"""The scout's search, by which the core decides what the encoder hears of long talk.

It sets each state against the best sound of its frame, so a path can only lose. A command is given an allowance, which
grows with its states, and it is found if it loses less than that and has a pause on each side.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from stressasr_bin._core.table import Arrays
from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder._graphs import GraphBuilder, Runnable
from stressasr_bin.grammar._phrasing import POLITE_WEIGHT
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.listening._shipped import Scout
from stressasr_bin.listening._sounds import RecordedSounds, compared
from stressasr_bin.listening._spoken import Spoken
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

MOST_ARCS = 3000  # in a grammar that is scouted. A larger one has a sentence near to most talk
# The search's own words: any sound; the pauses round a command; and the ends of commands that need no pause.
_OTHER, _BEFORE, _AFTER, _WOKEN, _JOINED = " other", " before", " after", " woken", " joined"
_GAP = 10  # frames in each of those pauses
_COSINE_WEIGHT = 10.0  # brings a recorded state's loss to the scale of a phone's, which is a log probability
_WORST = -6.0  # loss in one frame
_JOINING = 20.0  # cost of a polite phrase or a second command, or any talk would earn allowances as a chain of them
BEAM = 150.0  # wide, since half a sentence has had the allowances of its states already
_LABELS = {_BEFORE: 0, _AFTER: 1, _WOKEN: 1}  # as the core knows them; all other words are 2


class Losses(Runnable):
    """From the scout's frames to a loss for each of a model's states, and a zero for the state that fits any sound."""

    def __init__(self, model: Model) -> None:
        self.scout, acoustics = cast(Scout, model.verifier.scout), model.hmm_sets[0].acoustics
        parts = getattr(acoustics, "recorded", [model] if model.verifier.comparison else [])
        self._phones = len(self.scout.network.tensors["head.out.bias"])
        self.typed = self._phones if model._phrasing else 1  # the first columns; a recorded model has only the pause
        self._recorded: Sequence[RecordedSounds] = [part.verifier._sounds for part in parts]

    def _graph(self) -> bytes:
        graph = GraphBuilder({}, 1)
        phones = graph.columns("frames", 0, self._phones)
        columns = [graph.node("Sub", graph.columns(phones, 0, self.typed), graph.most(phones))]
        if self._recorded:
            vectors = compared(graph, graph.columns("frames", self._phones), self.scout.mimic)
            best = graph.most(graph.node("MatMul", vectors, graph.floats(self._recorded[0].background()[1].T)))
            for part in self._recorded:
                cosines = graph.node("Max", *(graph.node("MatMul", vectors, takes[1:].T) for takes in part.takes))
                columns.append(graph.node("Mul", graph.node("Sub", cosines, best), graph.floats(_COSINE_WEIGHT)))
        losses = graph.node("Max", graph.beside(*columns), graph.floats(_WORST))
        return graph.finish(["frames"], graph.node("Pad", losses, [0, 0, 0, 1]))

    def __call__(self, frames: Floats) -> Floats:
        return self._run({"frames": np.ascontiguousarray(frames, np.float32)})


class Quarry:
    """The scout's search for one grammar. It has one state more than the model, which fits any sound."""

    def __init__(self, model: Model, spoken: Spoken, is_waker: bool, wake: Sequence[str] = ()) -> None:
        """Anything may follow the `wake` phrase, and any sentence if the listener `is_waker`."""
        self._wake = wake
        self.losses, own = Losses(model), spoken.inventory
        other, gap = (len(own.units),), own.non_words[:1] * _GAP
        words = own.words | {_OTHER: (other,), _BEFORE: (gap,), _AFTER: (other if is_waker else gap,)}
        words |= {_WOKEN: (other,), _JOINED: (gap[:1],)}
        inventory = replace(own, units=(*own.units, _OTHER), sizes=(*own.sizes, 1), words=words)
        kinds = (np.arange(own.num_states) >= self.losses.typed).astype(int)
        wholes, each = self.losses.scout.allowances[kinds].T
        whole = float(wholes[own.is_speech].max())
        grammar = spoken.grammar if is_waker else spoken.with_polite(spoken.grammar)
        graph = build_graph(inventory, self._among_others(grammar, whole))
        bonuses = np.pad(each * own.is_speech, (0, 1))[:, None] + np.log(0.5)  # staying and leaving cost alike
        self.trellis = Trellis(graph, np.full(inventory.num_states, 0.5), bonuses)

    def _among_others(self, grammar: Grammar, whole: float) -> Grammar:
        """Any number of its sentences, each between two pauses, with any sounds round them."""
        arcs = [
            (a + 1, word, b + 1, -_JOINING * (weight == POLITE_WEIGHT)) for a, word, b, weight in grammar.weighted_arcs
        ]
        arcs += [
            (0, _OTHER, 0, 0.0),
            (0, _BEFORE, 1, 0.0),
            *((final + 1, _AFTER, 0, whole) for final in grammar.finals),
        ]
        arcs += [(final + 1, _JOINED, 1, -_JOINING) for final in grammar.finals]
        states = [1, *range(grammar.num_states + 1, grammar.num_states + 1 + len(self._wake))]
        arcs += [(states[i], word, states[i + 1], 0.0) for i, word in enumerate(self._wake)]
        arcs += [(states[-1], _WOKEN, 0, whole)] if self._wake else []
        return Grammar(tuple(arc[:3] for arc in arcs), (0,), (*(arc[3] for arc in arcs), 0.0))

    def arrays(self) -> Arrays:
        graph = self.trellis.graph
        own = np.array([_LABELS.get(word, 2) for word in graph.words])[np.maximum(graph.label, -2 - graph.label)]
        return self.trellis._arrays() | {"label": np.select([graph.label >= 0, graph.label < -1], [own, -2 - own], -1)}
