"""Recognising and aligning one utterance."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.endpointed import Endpointed, GivenEndpoints
from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.grammar.automaton import Grammar, sentence
from stressasr_bin.options import Options, option
from stressasr_bin.recognition.fast_match import FastMatch
from stressasr_bin.recognition.model import Model
from stressasr_bin.recognition.passes import passes_of
from stressasr_bin.renaming import formerly
from stressasr_bin.search.graph import Graph, build_graph
from stressasr_bin.search.path import Path
from stressasr_bin.search.trellis import Trellis

_HMM_SET_BEAM = 1.0  # log likelihood a frame by which an HMM set may trail the best and still get its next pass


@dataclass(frozen=True)
class SearchOptions(Options):
    word_penalty: float = option(20.0, "Log likelihood that each word costs; more gives fewer insertions.")
    empty_penalty: float = option(10.0, "Log likelihood that hearing no word costs; inf always gives a word.")
    beam: float = option(0.0, "Log likelihood by which a path may trail the best; 0 leaves it to the model.", low=0)


@formerly(hmm_set="voice")
@dataclass(frozen=True)
class Result:
    hmm_set: HmmSet
    path: Path
    scores: Floats
    trellis: Trellis

    def n_best(self, count: int) -> list[tuple[float, tuple[str, ...]]]:
        """Distinct word sequences with their log likelihoods, the path's own first."""
        found = self.trellis.n_best(self.scores, count) if count > 1 else []
        # The list comes from self-loops. With explicit durations it is set against the path's score, order kept.
        shift = self.path.score - found[0][0] if found else 0
        others = [(score + shift, words) for score, words in found if words != self.path.words]
        return [(self.path.score, self.path.words), *others[: count - 1]]


class _Searcher:
    """Finds the best HMM set, and so the style, and the best path in one graph. The sets race, pass by pass."""

    def __init__(self, model: Model, graph: Graph, fast_match: FastMatch, beam: float) -> None:
        self._model, self._fast_match, self._beam = model, fast_match, beam
        self._trellis = functools.cache(
            lambda i: Trellis(graph, model.hmm_sets[i].self_loop_probs, model.hmm_sets[i].durations)
        )

    def __call__(self, feats: Floats, style: str | None, complete: bool, speech: Bools | None = None) -> Result:
        model = self._model
        if len(feats) == 0:
            raise UtteranceError("it is too short for any model (0 frames)")
        if feats.shape[1] != model.dim:
            raise InputError(f"the features have {feats.shape[1]} dimensions, and the model was trained on {model.dim}")
        feats = np.asarray(feats, np.float32)
        numbers = [i for i, hmm_set in enumerate(model.hmm_sets) if style in (None, hmm_set.style)] or [0]
        running = {}
        for number in self._fast_match(feats, numbers):
            acoustics = model.hmm_sets[number].acoustics
            if speech is not None:
                acoustics = GivenEndpoints(cast(Endpointed, acoustics), speech)
            running[number] = passes_of(acoustics, feats, self._trellis(number), complete, self._beam or acoustics.beam)
        latest = {}
        while running:
            for number in list(running):
                if (found := next(running[number], None)) is None:
                    del running[number]
                else:
                    latest[number] = found
            bar = max(found.path.score for found in latest.values()) - _HMM_SET_BEAM * len(feats)
            latest = {number: found for number, found in latest.items() if found.path.score >= bar}
            running = {number: passes for number, passes in running.items() if number in latest}
        best = max(latest, key=lambda number: latest[number].path.score)
        return Result(model.hmm_sets[best], latest[best].path, latest[best].scores, self._trellis(best))


class Decoder:
    """Searches the model's grammar, or another."""

    def __init__(self, model: Model, search: SearchOptions | None = None, grammar: Grammar | None = None) -> None:
        search, grammar = search or SearchOptions(), grammar or model.grammar
        # The words that the grammar demands are not held against it.
        empty = -search.empty_penalty - search.word_penalty * grammar.shortest()
        graph = build_graph(model.inventory, grammar, search.word_penalty, empty if empty > -np.inf else None)
        self.model, self._search = model, _Searcher(model, graph, FastMatch(model), search.beam)

    def decode(self, feats: Floats, style: str | None = None, complete: bool = False) -> Result:
        """Only HMM sets of the given style take part; the trained one if there are none. N-best needs `complete`."""
        return self._search(feats, style, complete)

    def decode_between(self, feats: Floats, words: Sequence[tuple[float, float]], complete: bool = False) -> Result:
        """The same for a model with no silence of its own, given the start and end of each word in seconds."""
        model = self.model
        if not isinstance(model.hmm_sets[0].acoustics, Endpointed):
            raise InputError("this model has its own model of silence, and takes no endpoints: use a segments file")
        half = model.frontend.features.frame_length / 2000 if model.frontend else 0
        centres, speech = half + model.frame_shift * np.arange(len(feats)), np.zeros(len(feats), bool)
        for start, end in words:
            speech |= (start <= centres) & (centres < end)
        if not speech.any():
            raise UtteranceError("no frame lies between its endpoints")
        return self._search(feats, None, complete, speech)


class Aligner:
    """Searches each utterance's own transcript."""

    def __init__(self, model: Model) -> None:
        self.model, fast_match = model, FastMatch(model)
        self._search = functools.lru_cache(256)(
            lambda words: _Searcher(model, build_graph(model.inventory, sentence(words)), fast_match, np.inf)
        )

    def align(self, feats: Floats, words: Sequence[str], style: str | None = None) -> Result:
        if unknown := [word for word in words if word not in self.model.inventory.words]:
            raise UtteranceError(f"the word {unknown[0]!r} is not in the model's vocabulary")
        return self._search(tuple(words))(feats, style, False)
