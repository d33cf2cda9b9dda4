"""Recognising and aligning one utterance."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.hmm.grammar import Grammar, sentence
from stressasr_bin.hmm.graph import Graph, build_graph
from stressasr_bin.hmm.model import Model, Voice
from stressasr_bin.hmm.sketch import Shortlist
from stressasr_bin.hmm.trellis import Path, Trellis
from stressasr_bin.options import Options, option

_VOICE_BEAM = 1.0  # log likelihood a frame by which a voice may trail the best and still get its next pass


@dataclass(frozen=True)
class Search(Options):
    word_penalty: float = option(20.0, "Log likelihood that each word costs; more gives fewer insertions.")
    empty_penalty: float = option(10.0, "Log likelihood that hearing no word costs; inf always gives a word.")


@dataclass(frozen=True)
class Result:
    voice: Voice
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
    """Finds the best voice and path in one graph."""

    def __init__(self, model: Model, graph: Graph, shortlist: Shortlist) -> None:
        self._model, self._shortlist = model, shortlist
        self._trellis = functools.cache(lambda i: Trellis(graph, model.voices[i].stay, model.voices[i].durations))

    def __call__(self, feats: Floats, style: str | None, complete: bool) -> Result:
        model = self._model
        if len(feats) == 0:
            raise UtteranceError("it is too short for any model (0 frames)")
        if feats.shape[1] != model.dim:
            raise InputError(f"the features have {feats.shape[1]} dimensions, and the model was trained on {model.dim}")
        feats = np.asarray(feats, np.float32)
        numbers = [i for i, voice in enumerate(model.voices) if style in (None, voice.style)] or [0]
        numbers = self._shortlist(feats, numbers)
        running = {i: model.voices[i].acoustics.passes(feats, self._trellis(i), complete) for i in numbers}
        latest = {}
        while running:
            for number in list(running):
                if (found := next(running[number], None)) is None:
                    del running[number]
                else:
                    latest[number] = found
            bar = max(found.path.score for found in latest.values()) - _VOICE_BEAM * len(feats)
            latest = {number: found for number, found in latest.items() if found.path.score >= bar}
            running = {number: passes for number, passes in running.items() if number in latest}
        best = max(latest, key=lambda number: latest[number].path.score)
        return Result(model.voices[best], latest[best].path, latest[best].scores, self._trellis(best))


class Decoder:
    """Searches the model's grammar, or another."""

    def __init__(self, model: Model, search: Search | None = None, grammar: Grammar | None = None) -> None:
        search, grammar = search or Search(), grammar or model.grammar
        # The words that the grammar demands are not held against it.
        empty = -search.empty_penalty - search.word_penalty * grammar.shortest()
        graph = build_graph(model.inventory, grammar, search.word_penalty, empty if empty > -np.inf else None)
        self.model, self._search = model, _Searcher(model, graph, Shortlist(model))

    def decode(self, feats: Floats, style: str | None = None, complete: bool = False) -> Result:
        """Only voices of the given style take part; the trained one if there are none. N-best needs `complete`."""
        return self._search(feats, style, complete)


class Aligner:
    """Searches each utterance's own transcript."""

    def __init__(self, model: Model) -> None:
        self.model, shortlist = model, Shortlist(model)
        self._search = functools.lru_cache(256)(
            lambda words: _Searcher(model, build_graph(model.inventory, sentence(words)), shortlist)
        )

    def align(self, feats: Floats, words: Sequence[str], style: str | None = None) -> Result:
        if unknown := [word for word in words if word not in self.model.inventory.words]:
            raise UtteranceError(f"the word {unknown[0]!r} is not in the model's vocabulary")
        return self._search(tuple(words))(feats, style, False)
