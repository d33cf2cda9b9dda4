"""Finding commands in audio of any length, as it arrives.

A few seconds of audio are decoded again and again, so the noise is always estimated from what lies near the words. A
command is given out once a pause has followed it, and its audio is then dropped.
"""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import resample_blocks
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.hmm.confidence import confidence, is_voiced, prominence
from stressasr_bin.hmm.decoder import Decoder, Result, Search
from stressasr_bin.hmm.grammar import Grammar
from stressasr_bin.hmm.model import Model
from stressasr_bin.hmm.trellis import Span
from stressasr_bin.options import Options, option

# In seconds.
_CONTEXT = 1.0  # of background kept before whatever comes next
_LEAST_WAIT = 0.05
_FRINGE = 0.05
_SHORT = 4.0
_PATIENCE = 1.5  # of pause, after which half a sentence is given up
_LONGEST = 12.0  # of audio held


class Word(NamedTuple):
    word: str
    start: float  # in seconds
    end: float


@dataclass(frozen=True)
class Command:
    """One sentence of the grammar."""

    words: tuple[Word, ...]
    confidence: float
    style: str

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)

    @property
    def start(self) -> float:
        return self.words[0].start

    @property
    def end(self) -> float:
        return self.words[-1].end


@dataclass(frozen=True)
class Listening(Options):
    min_confidence: float = option(0.05, "Reject what is less sure; 0.75 also rejects most other words.", low=0, high=1)
    pause: float = option(0.25, "Seconds of pause that end a command.", low=0.1, high=_PATIENCE)
    word_penalty: float = option(40.0, "Log likelihood by which a word must beat the background.")


class _Sentences:
    """A grammar's sentences one after another, of which the last may be unfinished."""

    def __init__(self, grammar: Grammar) -> None:
        self._next, self._finals = {(source, word): to for source, word, to in grammar.arcs}, set(grammar.finals)
        openings = [(word, to) for source, word, to in grammar.arcs if source == 0]
        self._next = {(final, word): to for final in grammar.finals for word, to in openings} | self._next
        self._goes_on = {(source, word) for source, word, _ in grammar.arcs}
        arcs = tuple((source, word, to) for (source, word), to in self._next.items())
        self.grammar = Grammar(arcs, tuple(range(grammar.num_states)))

    def split(self, spans: list[Span]) -> tuple[list[list[Span]], list[Span]]:
        """The whole sentences, and the words left over."""
        sentences: list[list[Span]] = [[]]
        state = 0
        for span in spans:
            if (state, span.label) not in self._goes_on:
                sentences.append([])
            sentences[-1].append(span)
            state = self._next[state, span.label]
        return (sentences, []) if spans and state in self._finals else (sentences[:-1], sentences[-1])


class Spotter:
    def __init__(self, model: Model, options: Listening, grammar: Grammar | None = None) -> None:
        if model.frontend is None:
            raise InputError("the model was trained on features, and has no front end for audio")
        self._model, self._frontend, self._options = model, model.frontend, options
        self._sentences = _Sentences(grammar or model.grammar)
        self._decoder = Decoder(model, Search(options.word_penalty, np.inf), self._sentences.grammar)

    def _commands(self, audio: Floats, result: Result, feats: Floats, offset: float) -> list[Command]:
        """The whole sentences on the path. Each is judged by its words' mean confidence and its own prominence."""
        shift, rate, commands = self._model.frame_shift, self._frontend.rate, []
        spans = result.path.word_spans(self._model.inventory)
        for sentence in self._sentences.split(spans)[0]:
            start, end = sentence[0].start, sentence[-1].end
            before = max((span.end for span in spans if span.end <= start), default=0)
            after = min((span.start for span in spans if span.start >= end), default=len(feats))
            sure = prominence(audio, rate, (before * shift, start * shift, end * shift, after * shift))
            voiced = is_voiced(audio[round(start * shift * rate) : round(end * shift * rate)], rate)
            sure *= float(np.mean([confidence(result, feats, slice(a, b), voiced) for _, a, b in sentence]))
            words = (Word(name, round(offset + a * shift, 3), round(offset + b * shift, 3)) for name, a, b in sentence)
            commands.append(Command(tuple(words), round(sure, 4), result.voice.style))
        return commands

    def _look(self, audio: Floats, offset: float, last: bool) -> tuple[list[Command], float, float]:
        """The commands that are over, the seconds of audio that can go, and the seconds to wait for more."""
        shift, length, pause = self._model.frame_shift, len(audio) / self._frontend.rate, self._options.pause
        spans: list[Span] = []
        if audio.min() < audio.max():
            with contextlib.suppress(UtteranceError):  # too short as yet
                feats = self._frontend(audio, self._frontend.rate)
                spans = self._decoder.decode(feats).path.word_spans(self._model.inventory)
        if not spans:
            return [], max(length - _CONTEXT, 0), pause
        quiet = length - spans[-1].end * shift
        over = last or quiet >= (_PATIENCE if self._sentences.split(spans)[1] else pause)
        if not over and length < _LONGEST:
            return [], 0, max(pause - quiet, _LEAST_WAIT) if quiet < pause else pause
        commands = self._commands(audio, self._decoder.decode(feats, complete=True), feats, offset)
        if over:
            return commands, max([spans[-1].end * shift, *(command.end - offset for command in commands)]), pause
        commands = [command for command in commands if command.end < offset + length - _CONTEXT]
        spent = commands[-1].end - offset if commands else spans[max(len(spans) - 2, 0)].end * shift
        return commands, spent, pause

    def listen(self, blocks: Iterable[Floats], rate: int, live: bool = True) -> Iterator[Command]:
        """Yield each command soon after its end. How the audio is cut into blocks makes no difference.

        Unless `live`, the first seconds are decoded at one go, which is the more accurate for a short recording.
        """
        own_rate, held = self._frontend.rate, np.zeros(0, np.float32)
        paused, dropped, due = False, 0, round((2 * self._options.pause if live else _SHORT) * own_rate)

        def look(end: int, last: bool) -> Iterator[Command]:
            nonlocal held, dropped, due, paused
            commands, spent, wait = self._look(held[:end], offset := dropped / own_rate, last)
            # What is left after a cut starts with a pause, so a word right there is a stub of the noise before it.
            earliest = offset + _FRINGE if dropped and paused else 0
            commands = [command for command in commands if command.start >= earliest]
            paused = end < _LONGEST * own_rate if spent else paused
            cut = min(round(spent * own_rate), end)
            held, dropped, due = held[cut:], dropped + cut, end - cut + round(wait * own_rate)
            for command in commands:
                if command.confidence >= self._options.min_confidence:
                    yield command
                else:
                    log.info_once("rejecting sounds that fit no command well; --min-confidence=0 shows them")

        for block in resample_blocks(blocks, rate, own_rate):
            held = np.concatenate([held, block])
            while len(held) > due:
                yield from look(due, False)
        if len(held):
            yield from look(len(held), True)
