"""Runs the real listener on an episode, and keeps the evidence on all that it proposes, with the truth."""

import difflib
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from _scenes import Said, Scene

from stressasr_bin.arrays import Floats
from stressasr_bin.english.dictionary import look_up
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.grammar._phrasing import ARTICLES
from stressasr_bin.grammar.automaton import Automaton, Grammar
from stressasr_bin.listening._fitted import FittedVerifier
from stressasr_bin.listening._reader import Reader
from stressasr_bin.listening._streams.compiled import Compiled
from stressasr_bin.listening._streams.core import CoreStream, ungated
from stressasr_bin.listening._streams.runtime import Request, Runtime
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.recognition.model import Model

Pattern = Sequence[Sequence[str]]  # the words that may come in each place; an empty one makes the place optional
_SURE, _DOUBTFUL = 10.0, -4.0  # log odds. The second is just high enough for a sentence to be read


class Evidence(NamedTuple):
    """As the core gathers it: a row for each word, and one for each gap before, between and after them."""

    words: Floats
    gaps: Floats
    following: list[int]  # the word that follows each gap


class Proposal(NamedTuple):
    stretch: int  # proposals that are rivals have the same number
    is_right: bool
    words: Floats  # for each word, 1 if it was said there, 0 if not, and NaN if that is not known
    gaps: Floats  # the same for whether nothing was said in each gap
    evidence: dict[str, Evidence]  # for each stage


class Episode(NamedTuple):
    corpus: str
    speaker: str
    case: str  # command, changed, missing, extra, other, talk or sound
    is_clean: bool
    length: int  # words that were said
    seconds: float
    proposals: list[Proposal]


def grammar_of(patterns: Iterable[Pattern]) -> Grammar:
    automaton = Automaton()
    for pattern in patterns:
        states = [0, *(automaton.state() for _ in pattern[1:]), 1]
        for place, words in enumerate(pattern):
            for word in words:
                automaton.arc(states[place], word or None, states[place + 1])
    return automaton.compile()


def blank_networks() -> dict[str, Floats]:
    """They find nothing hopeless, so that everything is read."""
    layers = {"hidden": np.zeros(0), "output": np.array([_SURE])}
    names = itertools.product(("plain", "read"), ("words", "gaps"), layers)
    return {f"{stage}.{part}.{layer}": layers[layer] for stage, part, layer in names}


def unfitted(verifier: FittedVerifier, reader: Reader | None) -> FittedVerifier:
    return FittedVerifier(blank_networks(), verifier.comparison, reader, quiet=verifier.quiet, voice=verifier.voice)


def _sound(word: str) -> object:
    return min(look_up(word), default=word)


class _Witness(CoreStream):
    """It keeps the evidence on every sentence that the core weighs."""

    def __init__(self, compiled: Compiled, said: Sequence[str], loudest: int) -> None:
        super().__init__(ungated(compiled), compiled, RATE, rejected=False)
        self.core.show_candidates()
        self.proposals, self.said, self._loudest, self._first = list[Proposal](), said, loudest, 0

    def _labelled(self, spans: Sequence[tuple[str, int, int]], following: list[int], number: int) -> Proposal:
        words = [word for word, _, _ in spans]
        if not self.said or not spans[0][1] - 3 <= self._loudest < spans[-1][2] + 3:
            return Proposal(number, False, np.full(len(words), np.nan), np.full(len(following), np.nan), {})
        places, said = (
            [i for i, w in enumerate(s) if w not in ARTICLES or i == len(s) - 1] for s in (words, self.said)
        )
        matcher = difflib.SequenceMatcher(
            None, [_sound(words[i]) for i in places], [_sound(self.said[i]) for i in said]
        )
        right, empty = np.ones(len(words)), np.ones(len(following))
        for change, start, end, _, _ in (changes := [code for code in matcher.get_opcodes() if code[0] != "equal"]):
            right[places[start:end]] = 0
            before, after = [-1, *places][start] + 1, [*places, len(words)][end]
            beside = (before <= np.array(following)) & (np.array(following) <= after)
            empty[beside] = 0 if change == "insert" else np.nan
            if change == "insert":  # a word beside the gap may have been stretched over it
                right[max(before - 1, 0) : after + 1] *= np.nan
        return Proposal(number, not changes, right, empty, {})

    def result(self, request: int) -> Floats | None:
        if request != Request.ODDS:
            return super().result(request)
        rank, is_read, spans, rows = self.core.candidate()
        if not is_read:
            self._first = self._first if rank else len(self.proposals)
            self.proposals.append(self._labelled(spans, rows[2], self._first))
        proposal, (words, gaps) = self.proposals[self._first + rank], self.core.odds()
        if self.compiled.model.verifier.networks["plain.words.hidden"].size:  # it is fitted on clips already
            proposal.evidence["stream"] = Evidence(*self.core.surroundings(), rows[2])
            return None
        proposal.evidence["read" if is_read else "plain"] = Evidence(*rows)
        # The core is told the truth, so that it goes on as it would with a good verifier.
        words[:], gaps[:] = 100 * _SURE, 100 * _SURE
        words[0], gaps[[0, -1]] = _SURE if proposal.is_right else _DOUBTFUL, _SURE
        return None


def episode(model: Model, grammar: Grammar, said: Said, scene: Scene, case: str) -> Episode:
    """The model serves many episodes, and its other words belong to none."""
    own = replace(model, grammar=grammar)
    compiled = Compiled(Runtime(own), own, Listening(scout=False), grammar)
    witness = _Witness(compiled, () if case in ("talk", "sound") else said.words, scene.loudest)
    for _ in (*witness.push(scene.samples), *witness.flush()):
        pass
    seconds = len(scene.samples) / RATE
    return Episode(said.corpus, said.speaker, case, scene.is_clean, len(witness.said), seconds, witness.proposals)
