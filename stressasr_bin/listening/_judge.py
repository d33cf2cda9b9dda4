"""Judging a stretch: the grammar's best few sentences for it are weighed, and read if they stand any chance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.grammar.automaton import Grammar, sentence
from stressasr_bin.grammar.meanings import meaning_of
from stressasr_bin.listening import _causes
from stressasr_bin.listening._evidence import Evidence, levels_of
from stressasr_bin.listening._fitted import NO_RIVAL, Candidate, FittedVerifier, Odds
from stressasr_bin.listening._reader import Reading
from stressasr_bin.listening._rivals import acceptor, widened
from stressasr_bin.listening._verifier import Hypothesis, Stretch, Verdict
from stressasr_bin.listening.segmenter import FRAME_RATE
from stressasr_bin.listening.sentences import Sentences
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.beam import BeamSearch
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.path import Path
from stressasr_bin.search.trellis import Trellis

HOPELESS = -6.0  # log odds under which a hypothesis is not read. In talk nearly all are, and reading is dear
_CANDIDATES, _BEAM = 3, 50.0  # sentences that are weighed at most, and the log likelihood by which they may trail
_SPEECH_COST = 12.0  # log likelihood a frame for speech in a pause. If it were cheap, a wrong word would hide beside it
_READ_BESIDE = 22  # frames on each side of the words that the reader hears
_MOST_LEAD = 10.0  # log probability by which one reading leads another

# For naming the cause.
_INHUMAN = 3.0  # log odds by which a sound falls short of being surely a voice
_UNSPOKEN = 0.45  # a word is missing if it has under this share of its usual length, or of frames that are talk
_FAR = -6.0  # log odds of a word that is nothing like what was said
_CLOSE = 1.5  # log odds within which two sentences are too close to call


class Judge:
    """For one grammar."""

    def __init__(self, model: Model, grammar: Grammar, sentences: Sentences, word_penalty: float) -> None:
        self._model, self._verifier, self._sentences = model, cast(FittedVerifier, model.verifier), sentences
        self._rules, self._word_penalty = grammar.rules, word_penalty
        self._trellis, self._allows = self._trellis_of(grammar), acceptor(grammar)
        wider = widened(grammar, model.grammar)
        self._rivals = self._trellis if wider is grammar else self._trellis_of(wider)

    def _trellis_of(self, grammar: Grammar) -> Trellis:
        graph = build_graph(self._model.inventory, grammar, self._word_penalty)
        return Trellis(graph, self._model.hmm_sets[0].self_loop_probs)

    def _best(self, scores: Floats) -> Path:
        search = BeamSearch(self._trellis, self._model.hmm_sets[0].acoustics.beam)
        search.advance(scores)
        try:
            return search.finish()
        except UtteranceError:  # the beam may have dropped every path that could end
            return self._trellis.best_path(scores)

    def _paths(self, scores: Floats, best: Path) -> list[Path]:
        """The grammar's best sentence, and its rivals. Of those that sound the very same, one stands for all."""
        found, beam = {best.states.tobytes(): best}, self._model.hmm_sets[0].acoustics.beam + NO_RIVAL
        for score, words in self._rivals.n_best(scores, _CANDIDATES, beam):
            if words != best.words and best.score - score < NO_RIVAL:
                path = self._trellis_of(sentence(words)).best_path(scores)
                found.setdefault(path.states.tobytes(), replace(path, score=score))  # with the grammar's weights
        return list(found.values())

    def _leads(self, paths: Sequence[Path], scores: Sequence[float], most: float) -> list[float]:
        """By how much each beats the best of those that mean something else."""
        meanings = [meaning_of(self._rules, path.words) if len(paths) > 1 else None for path in paths]
        senses = [
            meaning if meaning and meaning.intent else path.words for meaning, path in zip(meanings, paths, strict=True)
        ]
        pairs = list(zip(senses, scores, strict=True))
        return [min([most, *(own - other for that, other in pairs if that != this)]) for this, own in pairs]

    def _readings(self, stretch: Stretch, candidates: Sequence[Candidate]) -> list[Evidence] | None:
        reader, paths = self._verifier.reader, [candidate.path for candidate in candidates]
        if reader is None or not all(reader.can_read(path.words) for path in paths):
            return None
        rate, words = cast(FrontEnd, self._model.frontend).rate, [w for c in candidates for w in c.aligned.words]
        frames = max(min(w.start for w in words) - _READ_BESIDE, 0), max(w.end for w in words) + _READ_BESIDE
        samples = stretch.samples[slice(*(frame * rate // FRAME_RATE for frame in frames))]
        readings = reader(resample(samples, rate, RATE), [path.words for path in paths])
        totals = [reading[:-1, Reading._fields.index("log_probability")].sum() for reading in readings]
        found = zip(candidates, readings, self._leads(paths, totals, _MOST_LEAD), strict=True)
        return [candidate.evidence.with_reading(reading, lead) for candidate, reading, lead in found]

    def _weighed(self, stage: str, candidates: Sequence[Candidate], evidence: Sequence[Evidence]) -> list[Odds]:
        """The recipe that fits the networks takes its examples here."""
        return [self._verifier._weigh(stage, one) for one in evidence]

    def __call__(self, stretch: Stretch) -> Verdict | None:
        verifier, inventory, core = self._verifier, self._model.inventory, stretch.core
        heard = verifier._sounds(stretch.frames)
        hmm_set = int(heard.states[:, core][:, :, inventory.is_speech].max(axis=2).sum(axis=1).argmax())
        # A pause may also hold noise and, at a price, other speech. The evidence then shows it in a gap.
        scores, filler = heard.states[hmm_set, core], np.maximum(heard.pause, heard.speech - _SPEECH_COST)[core]
        scores = np.where(inventory.is_speech, scores, np.maximum(scores, filler[:, None]))
        try:
            best = self._best(scores)
        except UtteranceError:
            return None
        sound = stretch.frames, heard, hmm_set, levels_of(stretch.samples, len(stretch.frames))

        def candidate(path: Path, lead: float) -> Candidate:
            return verifier._candidate(path, core.start, inventory, sound, self._sentences._choices(path.words), lead)

        candidates = [candidate(best, NO_RIVAL)]
        odds = [verifier._weigh("plain", candidates[0].evidence)]
        if odds[0].alone >= HOPELESS:
            paths = self._paths(scores, best)
            leads = self._leads(paths, [path.score for path in paths], NO_RIVAL)
            candidates = [
                candidate(*pair) for pair in zip(paths, leads, strict=True) if best.score - pair[0].score < _BEAM
            ]
            odds = self._weighed("plain", candidates, [one.evidence for one in candidates])
            if max(one.alone for one in odds) >= HOPELESS and (read := self._readings(stretch, candidates)):
                odds = self._weighed("read", candidates, read)
        chosen = max(
            (i for i, one in enumerate(candidates) if self._allows(one.path.words)), key=lambda i: odds[i].whole
        )
        lead = self._leads([one.path for one in candidates], [one.whole for one in odds], _CLOSE)[chosen]
        alone = odds[chosen].alone if lead >= 0 else min(odds[chosen].alone, lead)  # a word outside the grammar won
        path, cause = candidates[chosen].path, _cause(candidates[chosen], odds[chosen], lead, heard.talk)
        hypothesis = Hypothesis(stretch.frames[core], path, self._sentences.choices(path.words))
        style = self._model.hmm_sets[hmm_set].style
        return Verdict(hypothesis, style, alone, float(odds[chosen].gaps[-1]), cause)


def _cause(candidate: Candidate, odds: Odds, lead: float, talk: Floats) -> str:
    """`lead` is the log odds by which it beats the best sentence of another meaning."""
    (_, aligned, inhuman, _), (words, gaps) = candidate, odds
    _, start, end = aligned.words[int(words.argmin())]
    firsts = aligned.visits.frames[aligned.visits.firsts]
    hurry = np.exp(aligned.stretches[(start <= firsts) & (firsts < end)].mean())
    if inhuman > _INHUMAN or talk[aligned.visits.frames].mean() < _UNSPOKEN / 2:
        return _causes.NO_VOICE
    if np.mean(words < _FAR) > 0.5:
        return _causes.NO_COMMAND
    if gaps.min() < words.min():
        return _causes.EXTRA_SPEECH
    if abs(lead) < _CLOSE and words.min() > -2 * _CLOSE:
        return _causes.AMBIGUOUS
    is_missing = len(words) > 1 and min(hurry, talk[start:end].mean()) < _UNSPOKEN
    return _causes.MISSING_WORD if is_missing else _causes.UNCLEAR_WORD
