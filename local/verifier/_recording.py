"""Runs the real listener on an episode, and keeps the evidence on all that it proposes, with the truth."""

import difflib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from _scenes import Said, Scene

from stressasr_bin.arrays import Floats
from stressasr_bin.english.dictionary import look_up
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.grammar.automaton import Automaton, Grammar
from stressasr_bin.listening._evidence import ARTICLES, Evidence
from stressasr_bin.listening._fitted import Candidate, FittedVerifier, Odds
from stressasr_bin.listening._judge import HOPELESS, Judge
from stressasr_bin.listening._verifier import Stretch, Verdict
from stressasr_bin.listening.listener import Listener, Searches
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.recognition.model import Model

Pattern = Sequence[Sequence[str]]  # the words that may come in each place; an empty one makes the place optional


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


class Unfitted(FittedVerifier):
    """It finds nothing hopeless, so that everything is read."""

    def _weigh(self, stage: str, evidence: Evidence) -> Odds:
        return Odds(np.full(len(evidence.words), 10.0), np.full(len(evidence.gaps), 10.0))


def _sound(word: str) -> object:
    return min(look_up(word), default=word)


class _Witness(Judge):
    """It tells the listener the truth, so that the listener goes on as it would with a good verifier."""

    proposals: list[Proposal]
    said: Sequence[str]
    loudest: int

    def __call__(self, stretch: Stretch) -> Verdict | None:
        self._start = stretch.start
        return super().__call__(stretch)

    def _labelled(self, candidate: Candidate, number: int) -> Proposal:
        words, following = candidate.path.words, candidate.evidence.following
        spans = candidate.aligned.words
        if not self.said or not spans[0].start - 3 <= self.loudest - self._start < spans[-1].end + 3:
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

    def _weighed(self, stage: str, candidates: Sequence[Candidate], evidence: Sequence[Evidence]) -> list[Odds]:
        if stage == "plain":
            number = len(self.proposals)
            self.proposals += [self._labelled(candidate, number) for candidate in candidates]
        latest = self.proposals[-len(candidates) :]
        for proposal, one in zip(latest, evidence, strict=True):
            proposal.evidence[stage] = one
        return [Odds(np.array([10 if proposal.is_right else HOPELESS + 1]), np.full(2, 10)) for proposal in latest]


def episode(model: Model, grammar: Grammar, said: Said, scene: Scene, case: str) -> Episode:
    """The model's verifier must be `Unfitted`."""
    searches, words = Searches(model, Listening(), grammar), () if case in ("talk", "sound") else said.words
    witness = searches._judge = _Witness(model, grammar, searches.sentences, searches._word_penalty)
    witness.proposals, witness.said, witness.loudest = [], words, scene.loudest
    witness._rivals = witness._trellis  # the model serves many episodes, and its other words belong to none
    listener = Listener(searches)
    for _ in (*listener.push(scene.samples), *listener.flush()):
        pass
    return Episode(
        said.corpus, said.speaker, case, scene.is_clean, len(words), len(scene.samples) / RATE, witness.proposals
    )
