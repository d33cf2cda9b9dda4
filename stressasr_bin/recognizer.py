"""Using a trained model from Python."""

import functools
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stressasr_bin import log
from stressasr_bin._core.binding import Meter
from stressasr_bin._dialogue import Dialogue, GrammarLike
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import Resampler
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.grammar._changes import Values
from stressasr_bin.grammar.automaton import Grammar, sentence, union, word_loop
from stressasr_bin.grammar.meanings import _understood
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import open_audio
from stressasr_bin.kaldi.samples import BYTES, BlockReader, as_mono
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.vocabulary import read_thresholds, words_of
from stressasr_bin.listening._runtime import Runtime
from stressasr_bin.listening._thresholds import names_something
from stressasr_bin.listening.commands import Command, Word
from stressasr_bin.listening.gate import Gate
from stressasr_bin.listening.listener import Listener, Searches
from stressasr_bin.listening.spotter import Listening, Spotter, SpotterStream
from stressasr_bin.options import Value, build
from stressasr_bin.recognition.model import Model

__all__ = ["Command", "Recognizer", "Stream", "Word"]

_METERED = 4  # seconds that are heard at a time, since the meter forgets what lies far back


class _Listened(NamedTuple):
    engine: Searches | Spotter  # searches the grammar and the wake phrase
    wake_alone: bool  # that phrase is all that there is to hear
    dialogue: Dialogue

    @property
    def grammar(self) -> Grammar:
        return self.dialogue.grammar


def _check_length(length: int, rate: int) -> None:
    if length < rate / 20:
        raise UtteranceError(f"it is too short for any model ({length} samples)")


class Recognizer:
    """`model` is a `Model`, or a model directory or file. `grammar` and the keywords are the options of `recognize`.

    Samples are a vector, a matrix of channels, or 16-bit bytes. Their scale does not matter to `hybrid` or `robust`;
    the papers' systems want ±32768. Bad input raises `InputError`, a `ValueError`.
    """

    def __init__(
        self,
        model: Model | str | Path,
        grammar: GrammarLike = "",
        channel: int = -1,
        *,
        thresholds: Mapping[str, float] | str | Path = "",
        rejected: bool = False,
        **options: Value,
    ) -> None:
        self._model = model if isinstance(model, Model) else read_object(model, "model")
        self._options, self._channel = build(Listening, options), channel
        if self._options.wearer_level and not self._options.ignore_fainter:
            raise InputError("--wearer-level does nothing alone: add a margin, such as --ignore-fainter=15")
        if self._model.frontend is None:
            raise InputError("the model was trained on features, and has no front end for audio")
        self._rate, known = self._model.frontend.rate, self._model.inventory.words
        stored, self._rejected = self._model.verifier, rejected
        self.threshold = (
            stored.threshold if stored and "min_confidence" not in options else self._options.min_confidence
        )
        self._wake = words_of(self._options.wake, known, "--wake") if self._options.wake else ()
        self._listened = self._listening_for(Dialogue.of(self._model).with_grammar(grammar))
        can_be_heard = functools.partial(
            names_something, grammars=[self._listened.grammar, self._model.grammar], wake=self._wake
        )
        guards = stored.thresholds if stored and self.threshold else {}  # a threshold of 0 asks to see everything
        self._thresholds = guards | read_thresholds(thresholds, known, can_be_heard)

    def _as_waker(self) -> "Recognizer":
        """Makes it give each of its commands as soon as that ends, whatever follows."""
        if isinstance(self._listened.engine, Searches):
            self._listened.engine._make_waker()
        return self

    def __getstate__(self) -> dict[str, Any]:
        """The compiled search cannot go to another process, which builds its own from the grammar."""
        own = {name: value for name, value in vars(self).items() if name != "_runtime"}
        return own | {"_listened": self._listened.dialogue}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._listened = self._listening_for(state["_listened"])

    def _listening_for(self, dialogue: Dialogue) -> _Listened:
        sentences = dialogue.grammar
        # A model that was trained on the phrase alone has a loop of its words, unless it was given a grammar.
        alone = any(
            set(sentences.arcs) == set(only.arcs) and sentences.finals == only.finals
            for only in (sentence(self._wake), word_loop(set(self._wake)))
        )
        searched = union([sentences, sentence(self._wake)]) if self._wake else sentences
        searched = replace(searched, rules=sentences.rules or self._model.grammar.rules)
        options = replace(self._options, wake=" ".join(self._wake))
        if not self._model.verifier:
            return _Listened(Spotter(dialogue.model, options, searched), alone, dialogue)
        return _Listened(Searches(dialogue.model, options, searched, _runtime=self._runtime), alone, dialogue)

    @functools.cached_property
    def _runtime(self) -> Runtime:
        return Runtime(self._model)

    def _with_meaning(self, command: Command, grammar: Grammar) -> Command:
        meaning = _understood(grammar.rules, self._model.grammar.rules, self._wake, [w.word for w in command.words])
        return command._with(_intent=meaning.intent, _slots=meaning.slots)

    def stream(self, rate: int) -> "Stream":
        """A listener to push blocks into. There may be any number at once, each with a thread of its own or not."""
        return Stream(self, rate)

    def listen(self, blocks: Iterable[Floats], rate: int) -> Iterator[Command]:
        """Yield each command of a live stream soon after its end, in constant memory."""
        is_one = isinstance(blocks, BYTES) or (
            hasattr(blocks, "shape") and (len(blocks.shape) == 1 or min(blocks.shape) <= 2)
        )
        return Stream(self, rate)._all([blocks] if is_one else blocks)

    def recognize(self, samples: Floats, rate: int) -> list[Command]:
        return list(Stream(self, rate, live=False)._all([as_mono(samples, self._channel)]))

    def _recognize_wave(self, samples: Floats, rate: int) -> list[Command]:
        """Of a table, which has chosen its channel already."""
        _check_length(len(samples), rate)
        stream = Stream(self, rate, live=False)
        stream._reader = BlockReader(-1)
        return list(stream._all([samples]))

    def recognize_file(self, path: str | Path, raw_rate: int = 0) -> list[Command]:
        """With `raw_rate`, a file that has no header is taken for 16-bit mono at that rate."""
        recording = open_audio(path, raw_rate)
        _check_length(recording.length, recording.rate)
        return list(Stream(self, recording.rate, live=False)._all(recording.blocks(self._channel)))


class Stream:
    """One live stream, from `Recognizer.stream`. Times count from its first sample."""

    def __init__(self, recognizer: Recognizer, rate: int, live: bool = True) -> None:
        wav.check_rate(rate)
        self._recognizer, self._rate, self._live = recognizer, rate, live
        self._listened, self._lock = recognizer._listened, threading.RLock()  # a new grammar comes between two pushes
        self._compiler = ThreadPoolExecutor(1)  # its thread starts with the first change, and takes them in order
        if live and (reader := getattr(recognizer._model.verifier, "reader", None)):
            reader.prepare()
        engine = self._listened.engine
        self._listener = Listener(engine) if isinstance(engine, Searches) else SpotterStream(engine, live)
        self.reset()

    def reset(self) -> None:
        """Forget all the audio so far, and count times from zero again. The grammar stays."""
        own = self._recognizer
        with self._lock:
            self._gate = Gate(
                own.threshold, own._thresholds, own._wake, own._options.wake_seconds, self._listened.wake_alone
            )
            self._gate._core.obey(own._options.ignore_fainter, own._options.wearer_level)
            self._start_again()

    def _start_again(self) -> None:
        self._meter, self._reader = Meter(self._recognizer._rate), BlockReader(self._recognizer._channel)
        engine, self._resampler = self._listened.engine, Resampler(self._rate, self._recognizer._rate)
        if isinstance(self._listener, Listener):
            self._listener._reset()
        elif isinstance(engine, Spotter):
            self._listener = SpotterStream(engine, self._live)

    def _passed(self, heard: Iterable[Command]) -> list[Command]:
        own = self._recognizer
        # A guess is worth a word only to those who ask what was turned away, and at a threshold of 0 nothing is.
        wanted = (command for command in heard if not command._is_guess or (own._rejected and own.threshold))
        measured = (command._with(_level=self._meter.level(command.start, command.end)) for command in wanted)
        marked = self._gate._marked(own._with_meaning(command, self._listened.grammar) for command in measured)
        return [command for command in marked if own._rejected or not command.rejected]

    def _heard(self, samples: Floats) -> Iterable[Command]:
        listener, size = self._listener, _METERED * self._recognizer._rate
        for start in range(0, len(samples), size):
            self._meter.add(block := np.ascontiguousarray(samples[start : start + size], np.float32))
            yield from listener._all(block) if isinstance(listener, Listener) else listener.push(block)

    @property
    def _holds_words(self) -> bool:
        """A command may be under way."""
        return isinstance(self._listener, Listener) and self._listener._holds_words

    def push(self, block: Floats) -> list[Command]:
        """Take the next samples, and give the commands that they complete. The sizes of the blocks do not matter."""
        with self._lock:
            return self._passed(self._heard(self._resampler(self._reader(block))))

    def flush(self) -> list[Command]:
        """Say that the audio has ended, give the commands that were still waiting, and `reset`.

        Only the wearer's level is kept, so that it carries over from one press of a button to the next.
        """
        with self._lock:
            listener, heard = self._listener, list(self._heard(self._resampler.flush()))
            # The best guess of all comes only at the end, which a live stream never reaches. So it passes no threshold.
            is_strict = self._recognizer.threshold
            heard += listener._rest() if isinstance(listener, Listener) and is_strict else listener.flush()
            commands = self._passed(heard)
            self._gate._core.restart(self._meter.seconds)
            self._start_again()
        return commands

    def _change(self, change: Callable[[Dialogue], Dialogue], wait: bool) -> "Future[None] | None":
        def swap() -> None:
            try:
                listened = self._recognizer._listening_for(change(self._listened.dialogue))
            except InputError as problem:
                if not wait:  # its future may never be looked at
                    log.warning(f"The grammar stays as it was: {problem}")
                raise
            with self._lock:
                self._listened = listened
                self._listener.switch(listened.engine)  # type: ignore[arg-type]
                self._gate._core.set_wake_alone(listened.wake_alone)

        future = self._compiler.submit(swap)
        return future.result() if wait else future

    def set_grammar(
        self, grammar: GrammarLike, *, rules: Iterable[str] | None = None, wait: bool = True
    ) -> "Future[None] | None":
        """Listen for other commands from now on, and of those only for any named `rules`. "" is the model's own.

        Another thread may go on pushing meanwhile. With `wait=False` it returns at once, with a future of the change.
        """
        grammar = list(grammar) if isinstance(grammar, Iterable) and not isinstance(grammar, str) else grammar
        names = rules if rules is None or isinstance(rules, str) else list(rules)
        return self._change(lambda dialogue: dialogue.with_grammar(grammar, names), wait)

    def set_slot(self, name: str, values: Values, *, wait: bool = True) -> "Future[None] | None":
        """Give a slot or a rule new values: texts, whole numbers, or a mapping from what is said to its value."""
        own = copy(values) if isinstance(values, list | set | dict) else values  # the caller may go on changing them
        return self._change(lambda dialogue: dialogue.with_slot(name, own), wait)

    def _all(self, blocks: Iterable[Any]) -> Iterator[Command]:
        for block in blocks:
            yield from self.push(block)
        yield from self.flush()
