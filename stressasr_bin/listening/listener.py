"""Listening with a hybrid model: segmenter → encoder → search → verifier.

The search advances over each piece once. In its graph the pauses also take in other speech, so it finds only the
stretches that sound like a command. Each of those is decoded once more, from the frames that are already there, by the
whole model. The verifier then gives it a confidence. All counts are in frames of 20 ms.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import cast

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.listening.commands import Command, Word
from stressasr_bin.listening.segmenter import FRAME_RATE, Piece, Segmenter
from stressasr_bin.listening.sentences import Sentences
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.listening.verifier import BaseVerifier, Hypothesis, confidence_of
from stressasr_bin.recognition.decoder import Decoder, SearchOptions
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.beam import BeamSearch
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.path import Span
from stressasr_bin.search.trellis import Trellis

_BONUS_FRAMES = 3  # of a state that gain the verifier's bonus. If all did, a word would stretch over the noise after it
_PAUSE_BONUS = 3.0  # log likelihood a frame for a pause, against which a command needs less help than against talk
_PENALTY_SCALE = 0.5  # on --word-penalty, whose default suits the scores of robust
SURE = 0.35  # the confidence from which a command ends the search. It is fixed, so that a threshold only filters
_DOUBT = 50  # frames for which a command that is less sure waits, in case it is part of a better one
_UNHEARD = 6  # frames of --pause that the search need not have seen, as the encoder's edge and the cut take them
_GOES_ON = 30  # frames of pause after which a command that could go on is taken to be over
_UNDECIDED = 100  # frames for which such a command waits if words follow it closely, as they may be its own
_UNFINISHED = 75  # frames of pause after which half a command is given up
_LAST_WORD = 25  # frames after half a command in which its end is looked for, before it is given up
_INSIDE = 10  # frames to wait for the next piece, if this one ended inside a word
_MARGIN = 15  # frames on each side of a command that are decoded with it
_HELD, _KEPT = 600, 300  # when the search holds so many frames and no word, it starts again from the last so many
_MOST_HELD = 1500  # frames in the longest command


class Searches:
    """What all the listeners for one grammar share."""

    def __init__(self, model: Model, options: Listening, grammar: Grammar) -> None:
        self.model, self.verifier = model, cast(BaseVerifier, model.verifier)
        self.pause, self.sentences = round(options.pause * FRAME_RATE), Sentences(grammar)
        word_penalty = _PENALTY_SCALE * options.word_penalty
        graph = build_graph(model.inventory, self.sentences.grammar, word_penalty)
        stays, frames = model.hmm_sets[0].self_loop_probs[:, None], np.arange(1, _BONUS_FRAMES + 1)
        bonuses = self.verifier.bonus * frames * model.inventory.is_speech[:, None]
        durations = np.log(stays ** (frames - 1) * (1 - stays)) + bonuses
        self.trellis = Trellis(graph, stays[:, 0], durations)
        self.decoder = Decoder(model, SearchOptions(word_penalty, np.inf), grammar)
        self.quiet_scores = self.scores(self.verifier.quiet[None])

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
        self._witness = witness
        self._model, self._verifier, self._pause = searches.model, searches.verifier, searches.pause
        self._frontend = cast(FrontEnd, self._model.frontend)
        self._encoder = cast(Encoder, self._frontend.features)
        self._segmenter = Segmenter(self._frontend.rate, self._pause)
        self._frames: list[Floats] = []  # of each piece that the search has taken
        self._scores: list[Floats] = []
        self._start = self._end = 0  # of those frames, in the stream
        self._judged = 0  # the end of the last sentence that was verified
        self._doubtful: list[Command] = []
        self._last_resort: Command | None = None
        self._last_sure, self._has_given = -np.inf, False  # when the last sure command ended, in seconds
        self.switch(searches)

    def switch(self, searches: Searches) -> None:
        """To another grammar of the same model. What has been heard since the last sentence is searched again."""
        self._searches = searches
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
            heard = self._encoder.encoded(np.pad(audio, (0, 2), "edge"), self._frontend.rate)  # rounding loses no frame
            frames = heard[piece.start - piece.heard[0] :][:count]
            scores = self._searches.scores(frames)
        else:
            frames, scores = np.tile(self._verifier.quiet, (count, 1)), np.tile(self._searches.quiet_scores, (count, 1))
        self._frames.append(frames)
        self._scores.append(scores)
        self._search.advance(scores)
        self._end = piece.end

    def _verify(self, start: int, end: int, spans: list[Span]) -> Command | None:
        """The best command in these frames of the search and their margins. `spans` are all the words that it holds."""
        before = max((span.end for span in spans if span.end <= start), default=0)
        after = min((span.start for span in spans if span.start >= end), default=self._end - self._start)
        start, end = max(start - _MARGIN, before), min(end + _MARGIN, after)
        frames, offset = np.vstack(self._frames)[start:end], self._start + start
        audio = self._segmenter.audio(offset, offset + len(frames))
        try:
            result = self._searches.decoder.decode(self._encoder.with_cepstra(frames, audio, self._frontend.rate))
        except UtteranceError:
            return None
        if not (found := result.path.word_spans(self._model.inventory)) or audio.min() == audio.max():
            return None
        hypothesis = Hypothesis(frames, result.path, self._searches.sentences.choices(result.path.words))
        self._witness(hypothesis)
        confidence = confidence_of(self._verifier.odds(hypothesis, self._model.inventory))
        words = (Word(name, (offset + a) / FRAME_RATE, (offset + b) / FRAME_RATE) for name, a, b in found)
        return Command(tuple(words), confidence, result.hmm_set.style)

    def _release(self, command: Command | None = None, ended: bool = False) -> Iterator[Command]:
        """Of doubtful commands that lie near each other or near a sure one, only the best is given."""
        wait = _DOUBT / FRAME_RATE
        if self._doubtful:
            held = self._doubtful[0]
            if command and command.start < held.end + wait:
                self._doubtful, command = ([], command) if command.confidence > held.confidence else ([held], None)
            elif command or ended or self._end / FRAME_RATE > held.end + 3 * wait:
                self._has_given = True
                yield self._doubtful.pop()
        if command and command.confidence >= SURE:
            self._last_sure, self._has_given = command.end, True
            yield command
        elif command and command.start > self._last_sure + wait:
            self._doubtful = [command]

    def _is_undecided(self, sentence: list[Span], spans: list[Span]) -> bool:
        """Whether the words after a sentence, which now look like the start of another, may yet prove to be its end."""
        end, held = sentence[-1].end, self._end - self._start
        following = min((span.start for span in spans if span.start >= end), default=held)
        return following - end < _GOES_ON and held - end < _UNDECIDED and self._searches.sentences.goes_on(sentence)

    def _decide(self, quiet: bool, ended: bool = False) -> Iterator[Command]:
        spans = self._search.best().word_spans(self._model.inventory)
        held, restart = self._end - self._start, None
        pause = held - spans[-1].end if spans else held
        sentences, unfinished = self._searches.sentences.split(spans)
        wait = max(_GOES_ON, self._pause) if self._searches.sentences.goes_on(spans) else max(self._pause - _UNHEARD, 1)
        if is_open := bool(sentences) and not unfinished and pause < wait and not ended and held < _MOST_HELD:
            sentences.pop()
        if pause < _GOES_ON and not ended and held < _MOST_HELD:
            sentences = list(itertools.takewhile(lambda sentence: not self._is_undecided(sentence, spans), sentences))
        if unfinished and (pause >= _UNFINISHED or ended):  # noise may have covered its last word
            sentences.append(unfinished)
        for start, end in ((sentence[0].start, sentence[-1].end) for sentence in sentences):
            if self._start + (start + end) // 2 >= self._judged or self._start + end > self._judged + _UNHEARD:
                reach = _LAST_WORD * bool(unfinished and start == unfinished[0].start)
                command, self._judged = self._verify(start, end + reach, spans), self._start + end
                yield from self._release(command)
                restart = self._judged if command and command.confidence >= SURE else restart
        yield from self._release()

        if not quiet and spans and (is_open or not pause) and (not pause or wait < _GOES_ON):
            self._segmenter.cut_within(wait - pause if pause else _INSIDE)
        if restart is not None:
            self._restart(restart)
        elif held >= _MOST_HELD or (pause >= _UNFINISHED and (spans or quiet)):
            self._force()
            self._restart(self._end if quiet else max(self._start + spans[-1].end if spans else 0, self._end - _KEPT))
        elif held >= _HELD and not spans:
            self._restart(self._end - _KEPT)

    def _force(self) -> None:
        """While nothing has been found, keep the best command for any sound, in case the stream ends like that."""
        if self._frames and not self._has_given and not self._doubtful:
            found = filter(None, [self._last_resort, self._verify(0, self._end - self._start, [])])
            self._last_resort = max(found, key=lambda command: command.confidence, default=None)

    def push(self, samples: Floats) -> Iterator[Command]:
        for start in range(0, len(samples), 4 * self._frontend.rate):  # which bounds the memory for a long block
            self._segmenter.add(samples[start : start + 4 * self._frontend.rate], self._start)
            while piece := self._segmenter.next():
                self._take(piece)
                yield from self._decide(piece.heard is None) if self._frames else self._release()

    def flush(self) -> Iterator[Command]:
        """The stream has ended. If it gave no command at all, the best one for its sounds is given."""
        if piece := self._segmenter.last():
            self._take(piece)
        if self._frames:
            yield from self._decide(quiet=True, ended=True)
        self._force()
        yield from self._release(ended=True)
        if not self._has_given and self._last_resort:
            yield self._last_resort
