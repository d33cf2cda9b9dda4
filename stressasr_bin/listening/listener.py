"""Listening with a hybrid or typed model: segmenter → encoder → search → verifier.

The search advances over each piece once. In its graph the pauses also take in other speech, so it finds only the
stretches that sound like a command. `_rules` says when one is over, the verifier judges it, and `_doubts` says when it
is given. All counts are in frames of 20 ms.
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Literal, cast

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.listening import _doubts, _rules
from stressasr_bin.listening._doubts import Doubts, Leaning
from stressasr_bin.listening._evidence import CONTEXT
from stressasr_bin.listening._fitted import FittedVerifier
from stressasr_bin.listening._judge import Judge
from stressasr_bin.listening._released.judge import judge
from stressasr_bin.listening._rules import Restart, State
from stressasr_bin.listening._verifier import BaseVerifier, Hypothesis, Stretch, Verdict, confidence_of
from stressasr_bin.listening.commands import Command, Word
from stressasr_bin.listening.segmenter import FRAME_RATE, Piece, Segmenter
from stressasr_bin.listening.sentences import Sentences
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.recognition.decoder import Decoder, SearchOptions
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.beam import BeamSearch
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.path import Span
from stressasr_bin.search.trellis import Trellis

SURE = _doubts.SURE
_BONUS_FRAMES = 3  # of a state that gain the verifier's bonus. If all did, a word would stretch over the noise after it
_PAUSE_BONUS = 3.0  # log likelihood a frame for a pause, against which a command needs less help than against talk
_PENALTY_SCALE = 0.5  # on --word-penalty, whose default suits the scores of robust
_LAST_WORD = 25  # frames after half a command in which its end is looked for, before it is given up
_INSIDE = 10  # frames to wait for the next piece, if this one ended inside a word
_MARGIN = 15  # frames on each side of a command in which its words may yet prove to lie
_CLEAR_END = 3.0  # log odds that nothing follows a command, from which it need not wait to hear what does
_GLANCE, _WATCH = 25, 4  # frames between a waker's pieces: while a sound goes on, and while a phrase is being said
_KEPT = 300  # frames that a search keeps at most when it starts again

_Found = Command | Leaning | Literal[State.TRAILED] | None


class Searches:
    """What all the listeners for one grammar share."""

    _is_waker = False  # every sentence is a wake phrase, which is given as it ends, whatever follows it

    def __init__(self, model: Model, options: Listening, grammar: Grammar) -> None:
        self.model, self.verifier = model, cast(BaseVerifier, model.verifier)
        self.pause, self.sentences = round(options.pause * FRAME_RATE), Sentences(grammar)
        self._grammar, self._word_penalty = grammar, _PENALTY_SCALE * options.word_penalty
        self._wake = tuple(options.wake.split())
        graph = build_graph(model.inventory, self.sentences.grammar, self._word_penalty)
        stays, frames = model.hmm_sets[0].self_loop_probs[:, None], np.arange(1, _BONUS_FRAMES + 1)
        bonuses = self.verifier.bonus * frames * model.inventory.is_speech[:, None]
        durations = np.log(stays ** (frames - 1) * (1 - stays)) + bonuses
        self.trellis = Trellis(graph, stays[:, 0], durations)
        self.quiet_scores = self.scores(self.verifier.quiet[None])
        self._judge: Callable[[Stretch], Verdict | None] = (
            Judge(model, grammar, self.sentences, self._word_penalty)
            if isinstance(self.verifier, FittedVerifier)
            else functools.partial(judge, self.decoder, self.sentences)
        )

    @functools.cached_property
    def decoder(self) -> Decoder:
        return Decoder(self.model, SearchOptions(self._word_penalty, np.inf), self._grammar)

    def scores(self, frames: Floats) -> Floats:
        """Each state against the best of everything else, which is what a non-word state stands for."""
        scores = self.verifier.scores(frames)
        ratios = scores.states - np.maximum(scores.speech, scores.pause + _PAUSE_BONUS)[:, None]
        ratios[:, ~self.model.inventory.is_speech] = 0
        return ratios


class Listener:
    """Gives every command that it finds, whatever its confidence. The audio is at the model's rate."""

    def __init__(self, searches: Searches, witness: Callable[[Hypothesis], object] = lambda _: None) -> None:
        """`witness` is shown each hypothesis that is verified."""
        self._witness: Callable[[Stretch, Verdict, Command], object] = lambda _, verdict, __: witness(
            verdict.hypothesis
        )
        self._model, self._verifier, self._pause = searches.model, searches.verifier, searches.pause
        self._frontend = cast(FrontEnd, self._model.frontend)
        self._encoder = cast(Encoder, self._frontend.features)
        self._segmenter, self._doubts = Segmenter(self._frontend.rate, self._pause), Doubts()
        self._frames: list[Floats] = []  # of each piece that the search has taken
        self._scores: list[Floats] = []
        self._start = self._end = 0  # of those frames, in the stream
        self._judged = 0  # the end of the last sentence that was verified
        self._is_unclaimed = False  # a sound has come since then
        self._best_guess: Command | None = None
        self._has_found = False
        self.switch(searches)

    def switch(self, searches: Searches) -> None:
        """To another grammar of the same model. What has been heard since the last sentence is searched again."""
        self._searches, self._segmenter._glance = searches, _GLANCE if searches._is_waker else None
        self._restart(max(self._judged, self._start))

    def _restart(self, start: int) -> None:
        """A new search, over the frames that are held from `start` on."""
        self._search = BeamSearch(self._searches.trellis, self._model.hmm_sets[0].acoustics.beam)
        if start < self._end:
            self._frames, self._scores = ([np.vstack(r)[start - self._start :]] for r in (self._frames, self._scores))
            self._search.advance(self._scores[0])
        else:
            self._frames, self._scores = [], []
        self._start = start

    def _take(self, piece: Piece) -> None:
        count = piece.end - piece.start
        if piece.heard is None and not self._frames:
            self._start = self._end = piece.end
            return
        if piece.heard and (audio := self._segmenter.audio(*piece.heard)).min() < audio.max():
            audio = np.pad(audio, (0, 2), "edge")  # so that rounding loses no frame
            heard = self._encoder.encoded(audio, self._frontend.rate)
            if isinstance(self._verifier, FittedVerifier):
                heard = self._encoder._foreground(heard, audio, self._frontend.rate)
            frames, self._is_unclaimed = heard[piece.start - piece.heard[0] :][:count], True
            scores = self._searches.scores(frames)
        else:
            frames, scores = np.tile(self._verifier.quiet, (count, 1)), np.tile(self._searches.quiet_scores, (count, 1))
        self._frames.append(frames)
        self._scores.append(scores)
        self._search.advance(scores)
        self._end = piece.end

    def _verify(self, start: int, end: int, spans: list[Span], can_wait: bool = False) -> _Found:
        """The best command in these frames of the search and their margins. `spans` are all the words that it holds."""
        held = self._end - self._start
        before = max((span.end for span in spans if span.end <= start), default=0)
        after = min((span.start for span in spans if span.start >= end), default=held)
        explained = round(max(self._doubts.explained * FRAME_RATE - self._start, 0))
        core = max(start - _MARGIN, before), min(end + _MARGIN, after)
        first, last = min(max(start - CONTEXT, explained), core[0]), min(end + CONTEXT, held)
        self._frames, self._is_unclaimed = [np.vstack(self._frames)], False
        samples = self._segmenter.audio(self._start + first, self._start + last)
        stretch = Stretch(
            self._start + first, self._frames[0][first:last], samples, slice(core[0] - first, core[1] - first)
        )
        if samples.min() == samples.max() or not (verdict := self._searches._judge(stretch)):
            return None
        offset, found = self._start + core[0], verdict.hypothesis.path.word_spans(self._model.inventory)
        words = tuple(Word(name, (offset + a) / FRAME_RATE, (offset + b) / FRAME_RATE) for name, a, b in found)
        command = Command(words, confidence_of(verdict.odds), verdict.style)._with(_doubt=verdict.cause)
        alone = command._with(confidence=confidence_of(verdict.odds_alone))
        # More is expected after a wake phrase.
        is_wake = self._searches._is_waker or verdict.hypothesis.path.words == self._searches._wake
        hangs_on_its_end = alone.confidence >= SURE and verdict.odds_of_end < _CLEAR_END and not is_wake
        if hangs_on_its_end and can_wait and held - end < _rules.TRAIL:
            return State.TRAILED
        self._witness(stretch, verdict, command)
        return Leaning(alone, command) if hangs_on_its_end and after < last else alone if is_wake else command

    def _states(self, spans: list[Span], quiet: int, ended: bool) -> Iterator[tuple[list[Span], State]]:
        sentences, held = self._searches.sentences, self._end - self._start
        whole, unfinished = sentences.split(spans)
        every = [*whole, unfinished] if unfinished else whole
        for number, words in enumerate(every):
            gap = every[number + 1][0].start - words[-1].end if number + 1 < len(every) else None
            sentence = _rules.Sentence(number < len(whole), sentences.goes_on(words), gap, held - words[-1].end)
            is_woken = self._searches._is_waker and _rules.wake_phrase_is_over(sentence)
            yield words, State.OVER if is_woken else _rules.state_of(sentence, quiet, self._pause, held, ended)

    def _is_new(self, start: int, end: int) -> bool:
        """A sentence that was not sure stays in the search, and is judged again only if it has grown."""
        return self._start + (start + end) // 2 >= self._judged or self._start + end > self._judged + _rules.UNHEARD

    def _step(self, is_silent: bool, ended: bool = False) -> Iterator[Command]:
        """After each piece: judge the sentences that are over, say when the next piece is due, and start again."""
        spans, held = self._search.best().word_spans(self._model.inventory), self._end - self._start
        quiet, sure_end, waiting = held - spans[-1].end if spans else held, 0, None
        for words, state in self._states(spans, quiet, ended):
            if state not in (State.OVER, State.GIVEN_UP):
                waiting = state
                break
            if self._is_new(start := words[0].start, end := words[-1].end):
                found = self._verify(start, end + _LAST_WORD * (state is State.GIVEN_UP), spans, not is_silent)
                if found is State.TRAILED:
                    waiting = found
                    break
                self._judged, self._has_found = self._start + end, self._has_found or bool(found)
                yield from self._doubts.offer(found) if found else ()
                if isinstance(found, Leaning) or (found and found.confidence >= SURE):
                    sure_end = self._judged
        yield from self._doubts.expire(self._end / FRAME_RATE, more_words=waiting is not None)

        if self._searches._is_waker and waiting and quiet < _rules.TRAIL and not is_silent:
            self._segmenter.cut_within(_WATCH)
        elif waiting is State.TRAILED or (spans and not is_silent and not quiet):
            self._segmenter.cut_within(_INSIDE)
        elif (
            waiting is State.PAUSING and not is_silent and (wait := _rules.shortest_pause(self._pause)) < _rules.GOES_ON
        ):
            self._segmenter.cut_within(wait - quiet)

        restart = _rules.restart_for(bool(sure_end), bool(spans), quiet, held, is_silent)
        if self._is_unclaimed and not spans and (ended or restart is Restart.SILENCE):
            yield from self._guess()
        if restart is Restart.COMMAND:
            self._restart(sure_end)
        elif restart is Restart.SILENCE:
            self._restart(self._end)
        elif restart:
            self._restart(max(self._start + (spans[-1].end if spans else 0), self._end - _KEPT))

    def _guess(self) -> Iterator[Command]:
        """A sound has ended, and the search found no word in it. Its best command is judged all the same."""
        if not isinstance(guess := self._verify(0, self._end - self._start, []), Command):
            return
        if guess.confidence >= SURE:
            self._has_found = True
            yield from self._doubts.offer(guess)
        elif not self._doubts.is_beside_a_command(guess):
            self._best_guess = max(guess, self._best_guess or guess, key=lambda command: command.confidence)
            yield guess._with(_guessed=True)

    def _all(self, samples: Floats) -> Iterator[Command]:
        """As `push`, with the guesses too."""
        for start in range(0, len(samples), 4 * self._frontend.rate):  # which bounds the memory for a long block
            self._segmenter.add(samples[start : start + 4 * self._frontend.rate], self._start)
            while piece := self._segmenter.next():
                self._take(piece)
                if self._frames:
                    yield from self._step(is_silent=piece.heard is None)
                else:
                    yield from self._doubts.expire(self._end / FRAME_RATE, more_words=False)

    def _rest(self) -> Iterator[Command]:
        """As `flush`, with the guesses too and no last resort."""
        if piece := self._segmenter.last():
            self._take(piece)
        if self._frames:
            yield from self._step(is_silent=True, ended=True)
        yield from self._doubts.expire(math.inf, more_words=False)

    @property
    def _holds_words(self) -> bool:
        return bool(self._frames and self._search.best().word_spans(self._model.inventory))

    def _last_resort(self) -> Iterator[Command]:
        if self._best_guess and not self._has_found:
            yield self._best_guess

    def push(self, samples: Floats) -> Iterator[Command]:
        return (command for command in self._all(samples) if not command._is_guess)

    def flush(self) -> Iterator[Command]:
        """The stream has ended. If it gave no command at all, the best one for its sounds is given."""
        yield from (command for command in self._rest() if not command._is_guess)
        yield from self._last_resort()
