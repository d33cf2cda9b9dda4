"""Listening with a model that has no verifier, such as `robust`. A file is a stream that ends.

The audio since the last command is held, and decoded afresh each time that a decision is due. That costs several
searches of each frame, but the level and the noise are then always estimated from what lies near the words.
"""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import resample_blocks
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.listening.commands import Command, Word
from stressasr_bin.listening.confidence import confidence, is_voiced, prominence
from stressasr_bin.listening.gate import Gate
from stressasr_bin.listening.sentences import Sentences
from stressasr_bin.options import Options, option
from stressasr_bin.recognition.decoder import Decoder, SearchOptions
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.path import Span

# All in seconds.
_BACKGROUND_KEPT = 1.0  # before whatever comes next, for the estimate of the noise
_SHORTEST_WAIT = 0.05  # between two decisions, which bounds the work
_CUT_FRINGE = 0.05  # after a cut in a pause, a word that starts within this is a stub of the noise before it
_WHOLE_FILE = 4.0  # a file up to this long is one utterance, and is decoded at one go
_UNFINISHED_PAUSE = 1.5  # after which half a sentence is given up
_MOST_HELD = 12.0  # of audio, which bounds the memory and the work when no pause comes


@dataclass(frozen=True)
class Listening(Options):
    min_confidence: float = option(0.05, "Reject what is less sure; 0.75 also rejects most other words.", low=0, high=1)
    pause: float = option(0.25, "Seconds of pause that end a command.", low=0.1, high=_UNFINISHED_PAUSE)
    word_penalty: float = option(40.0, "Log likelihood by which a word must beat the background.")
    wake: str = option("", "A word or phrase of the model's. A command then counts only just after it.")
    wake_seconds: float = option(4.0, "Seconds after the wake phrase within which a command must start.", low=0)
    ignore_fainter: float = option(
        0.0, "Ignore commands so many dB under the wearer's; 0 turns that off.", low=0, high=90
    )
    wearer_level: float = option(0.0, "The wearer's level, as --json shows it; 0 learns it.", low=-120, high=0)
    scout: bool = option(True, "In long talk, let the model's scout choose what the encoder hears.")
    urgent_confidence: float = option(
        -1.0, "The threshold of urgent commands; -1 leaves it to the model.", low=-1, high=1
    )


class _Decision(NamedTuple):
    commands: list[Command]  # those that are over
    drop: float  # seconds at the start of the held audio that are no longer needed
    wait: float  # seconds of new audio before the next decision


class Spotter:
    def __init__(self, model: Model, options: Listening, grammar: Grammar | None = None) -> None:
        if model.frontend is None:
            raise InputError("the model was trained on features, and has no front end for audio")
        self._model, self._frontend, self._options = model, model.frontend, options
        self._sentences = Sentences(grammar or model.grammar)
        self._decoder = Decoder(model, SearchOptions(options.word_penalty, np.inf), self._sentences.grammar)

    def _words(self, audio: Floats) -> tuple[Floats, list[Span]]:
        """The features, and the words that are heard in them. Digital silence and a few frames hold none."""
        if audio.min() < audio.max():
            with contextlib.suppress(UtteranceError):
                feats = self._frontend(audio, self._frontend.rate)
                return feats, self._decoder.decode(feats).path.word_spans(self._model.inventory)
        return np.zeros((0, self._model.dim)), []

    def _commands(self, audio: Floats, feats: Floats, offset: float) -> list[Command]:
        """The whole sentences in the audio. Each is judged by its words' mean confidence and its own prominence."""
        shift, rate, commands = self._model.frame_shift, self._frontend.rate, []
        result = self._decoder.decode(feats, complete=True)
        spans = result.path.word_spans(self._model.inventory)
        for sentence in self._sentences.split(spans)[0]:
            start, end = sentence[0].start, sentence[-1].end
            before = max((span.end for span in spans if span.end <= start), default=0)
            after = min((span.start for span in spans if span.start >= end), default=len(feats))
            sure = prominence(audio, rate, (before * shift, start * shift, end * shift, after * shift))
            voiced = is_voiced(audio[round(start * shift * rate) : round(end * shift * rate)], rate)
            sure *= float(np.mean([confidence(result, feats, slice(a, b), voiced) for _, a, b in sentence]))
            words = (Word(name, round(offset + a * shift, 3), round(offset + b * shift, 3)) for name, a, b in sentence)
            commands.append(Command(tuple(words), round(sure, 4), result.hmm_set.style))
        return commands

    def _decide(self, audio: Floats, offset: float, ended: bool) -> _Decision:
        """What to do with the held audio, which starts `offset` seconds into the stream."""
        shift, length, pause = self._model.frame_shift, len(audio) / self._frontend.rate, self._options.pause
        feats, words = self._words(audio)
        if not words:
            return _Decision([], drop=max(length - _BACKGROUND_KEPT, 0), wait=pause)

        speech_end, unfinished = words[-1].end * shift, self._sentences.split(words)[1]
        quiet = length - speech_end
        if ended or quiet >= (_UNFINISHED_PAUSE if unfinished else pause):  # the speaker has stopped
            commands = self._commands(audio, feats, offset)
            return _Decision(commands, drop=max([speech_end, *(c.end - offset for c in commands)]), wait=pause)

        if length < _MOST_HELD:  # look again when the pause could be long enough
            return _Decision([], drop=0, wait=max(pause - quiet, _SHORTEST_WAIT) if quiet < pause else pause)

        # No pause has come for too long. Give out what lies well behind us, or else keep only the last word.
        commands = [c for c in self._commands(audio, feats, offset) if c.end < offset + length - _BACKGROUND_KEPT]
        drop = commands[-1].end - offset if commands else words[max(len(words) - 2, 0)].end * shift
        return _Decision(commands, drop, wait=pause)

    def listen(self, blocks: Iterable[Floats], rate: int, live: bool = True) -> Iterator[Command]:
        """Yield each command soon after its end. How the audio is cut into blocks makes no difference.

        Unless `live`, the first seconds are decoded at one go, which is the more accurate for a short recording.
        """
        stream = SpotterStream(self, live)
        heard = map(stream.push, resample_blocks(blocks, rate, self._frontend.rate))
        gate = Gate(self._options.min_confidence, {}, (), 0, alone=False)
        return gate(itertools.chain(itertools.chain.from_iterable(heard), stream.flush()))


class SpotterStream:
    """Gives every command that it finds. Decisions fall at samples that depend on the audio alone, not its blocks."""

    def __init__(self, spotter: Spotter, live: bool) -> None:
        self._spotter, self._rate = spotter, spotter._frontend.rate
        self._held, self._dropped, self._earliest, self._cut_in_pause = np.zeros(0, np.float32), 0, 0.0, False
        self._due = round((2 * spotter._options.pause if live else _WHOLE_FILE) * self._rate)

    def switch(self, spotter: Spotter) -> None:
        self._spotter = spotter

    def push(self, block: Floats) -> Iterator[Command]:
        rate, self._held = self._rate, np.concatenate([self._held, block])
        while len(self._held) > (due := self._due):
            commands, drop, wait = self._spotter._decide(self._held[:due], self._dropped / rate, ended=False)
            yield from (command for command in commands if command.start >= self._earliest)
            self._cut_in_pause = due < _MOST_HELD * rate if drop else self._cut_in_pause
            cut = min(round(drop * rate), due)
            self._held, self._dropped, self._due = self._held[cut:], self._dropped + cut, due - cut + round(wait * rate)
            self._earliest = self._dropped / rate + _CUT_FRINGE if self._dropped and self._cut_in_pause else 0

    def flush(self) -> Iterator[Command]:
        if len(self._held):
            commands = self._spotter._decide(self._held, self._dropped / self._rate, ended=True).commands
            yield from (command for command in commands if command.start >= self._earliest)
