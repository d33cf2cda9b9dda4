"""Using a trained model from Python."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from stressasr_bin import log, storage
from stressasr_bin._core import binding
from stressasr_bin._dialogue import Dialogue, GrammarLike, InTurn
from stressasr_bin._networks.manifest import sha256
from stressasr_bin._streaming import BaseRecognizer, BaseStream, check_length
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import _note
from stressasr_bin.errors import InputError
from stressasr_bin.grammar._changes import Values, copied
from stressasr_bin.grammar.automaton import Grammar, sentence, union, word_loop
from stressasr_bin.grammar.meanings import _understood
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import open_audio
from stressasr_bin.kaldi.samples import BlockReader
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.vocabulary import read_thresholds, words_of
from stressasr_bin.listening import gate
from stressasr_bin.listening._streams.compiled import Compiled, compiled_as_urgent
from stressasr_bin.listening._streams.core import CoreStream, opened
from stressasr_bin.listening._streams.runtime import Runtime
from stressasr_bin.listening._streams.spotting import SpottingStream
from stressasr_bin.listening._thresholds import names_something
from stressasr_bin.listening.commands import Command, Word
from stressasr_bin.listening.spotter import Listening, Spotter
from stressasr_bin.options import Value, build
from stressasr_bin.recognition.model import Model
from stressasr_bin.takes._field import Keeper, Tape

__all__ = ["Command", "Recognizer", "Stream", "Word"]

_KEPT = "rejected", "confidence", "intent", "slots", "level", "effort", "is_urgent"  # of a command, in the record


class _Listened(NamedTuple):
    engine: Any  # for the grammar and the wake phrase: `Compiled`, or for a model with no verifier, an `Engine`
    wake_alone: bool  # that phrase is all that there is to hear
    dialogue: Dialogue
    wake: tuple[str, ...]

    @property
    def grammar(self) -> Grammar:
        return self.dialogue.grammar


class Recognizer(BaseRecognizer):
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
        urgent: str | Iterable[str] = (),
        wake_events: bool = False,
        keep: str | Path = "",
        keep_megabytes: float = 200,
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
        self._is_waker = False
        first = Dialogue.of(self._model).with_grammar(grammar)
        self._usual = first.grammar.words  # thresholds may name these, beside the model's words
        self._listened = self._listening_for(first)
        can_be_heard = functools.partial(
            names_something, grammars=[self._listened.grammar, self._model.grammar], wake=self._wake
        )
        self._thresholds = read_thresholds(thresholds, known, can_be_heard)
        self._wake_events, self._urgent = wake_events, self._urgent_among(first, urgent)
        self._keeper = Keeper(keep, keep_megabytes, sha256(storage.dumps(self._model))) if keep else None

    def _urgent_among(self, dialogue: Dialogue, names: str | Iterable[str]) -> Dialogue | None:
        listed = [names] if isinstance(names, str) else map(str, names)
        if not (chosen := [name for text in listed for name in re.split(r",(?!\d)", text) if name.strip()]):
            return None
        if not self._model.verifier or not self._runtime.is_fitted:
            raise InputError("urgent commands need a typed, hybrid or small model of format 3 or later: make it again")
        try:
            return dialogue.with_grammar(chosen)
        except InputError as problem:
            raise InputError(f"--urgent: {problem}") from None

    @functools.cached_property
    def _watched(self) -> Compiled | None:
        return compiled_as_urgent(self._runtime, self._urgent.model, self._urgent.grammar) if self._urgent else None

    def _as_waker(self) -> "Recognizer":
        """Makes it give each of its commands as soon as that ends, whatever follows."""
        self._is_waker = True
        self._listened = self._listening_for(self._listened.dialogue)
        return self

    def __getstate__(self) -> dict[str, Any]:
        """The compiled search cannot go to another process, which builds its own from the grammar."""
        own = {name: value for name, value in vars(self).items() if name not in ("_runtime", "_opened", "_watched")}
        return own | {"_listened": self._listened.dialogue}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._listened = self._listening_for(state["_listened"])

    def _wake_phrase(self, text: str) -> tuple[str, ...]:
        """Of one grammar. It is empty for none."""
        if not self._model.verifier:
            raise InputError("a grammar has a wake phrase of its own only in a typed, hybrid or small model")
        return words_of(text, self._model.inventory.words, "the wake phrase") if text.strip() else ()

    def _listening_for(self, dialogue: Dialogue, wake: tuple[str, ...] | None = None) -> _Listened:
        sentences, wake = dialogue.grammar, self._wake if wake is None else wake
        # A model that was trained on the phrase alone has a loop of its words, unless it was given a grammar.
        alone = any(
            set(sentences.arcs) == set(only.arcs) and sentences.finals == only.finals
            for only in (sentence(wake), word_loop(set(wake)))
        )
        searched = union([sentences, sentence(wake)]) if wake else sentences
        searched = replace(searched, rules=sentences.rules or self._model.grammar.rules)
        options = replace(self._options, wake=" ".join(wake))
        if self._model.verifier:
            compiled = Compiled(self._runtime, dialogue.model, options, searched, self._is_waker, self._usual)
            return _Listened(compiled.with_own_wake(), alone, dialogue, wake)
        understand = functools.partial(self._with_meaning, grammar=sentences)
        return _Listened((Spotter(dialogue.model, options, searched), understand), alone, dialogue, wake)

    @functools.cached_property
    def _runtime(self) -> Runtime:
        return Runtime(self._model)

    def _with_meaning(self, command: Command, grammar: Grammar) -> Command:
        meaning = _understood(grammar.rules, self._model.grammar.rules, self._wake, [w.word for w in command.words])
        return command._with(intent=meaning.intent, slots=meaning.slots)

    def _core_model(self) -> binding.Model:
        """A program may set `threshold` between two streams."""
        if vars(self).get("_opened", (None,))[0] != self.threshold:
            options = replace(self._options, min_confidence=self.threshold)
            limits = gate._arrays(self._model.verifier.thresholds, self._thresholds, self._wake)
            engine, wake_alone, *_ = self._listened
            self._opened = self.threshold, opened(engine, wake_alone, options, limits, self._watched)
        return self._opened[1]

    def _driver(self, rate: int, live: bool) -> CoreStream | SpottingStream:
        (engine, wake_alone, *_), options = self._listened, self._options
        rejected = self._rejected or bool(self._keeper)
        if not self._model.verifier:
            own = gate.Gate(self.threshold, self._thresholds, self._wake, options.wake_seconds, wake_alone)
            own._core.obey(options.ignore_fainter, options.wearer_level)
            return SpottingStream(engine, own, rate, live, rejected)
        _note(rate, self._rate)
        if live and (reader := getattr(self._model.verifier, "reader", None)):
            reader.prepare()
        return CoreStream(self._core_model(), engine, rate, rejected)

    def stream(self, rate: int) -> "Stream":
        """A listener to push blocks into. There may be any number at once, each with a thread of its own or not."""
        return Stream(self, rate)

    def _stream(self, rate: int, live: bool) -> "Stream":
        return Stream(self, rate, live)

    def _recognize_wave(self, samples: Floats, rate: int) -> list[Command]:
        """Of a table, which has chosen its channel already."""
        check_length(len(samples), rate)
        stream = Stream(self, rate, live=False)
        stream._reader = BlockReader(-1)
        return list(stream._all([samples]))

    def recognize_file(self, path: str | Path, raw_rate: int = 0) -> list[Command]:
        """With `raw_rate`, a file that has no header is taken for 16-bit mono at that rate."""
        recording = open_audio(path, raw_rate)
        check_length(recording.length, recording.rate)
        return list(Stream(self, recording.rate, live=False)._all(recording.blocks(self._channel)))


class Stream(BaseStream):
    """One live stream, from `Recognizer.stream`. Times count from its first sample."""

    def __init__(self, recognizer: Recognizer, rate: int, live: bool = True) -> None:
        wav.check_rate(rate)
        super().__init__(recognizer._driver(rate, live), recognizer._channel, recognizer._wake_events)
        self._recognizer, self._listened, self._changes = recognizer, recognizer._listened, InTurn()
        self._tape = Tape(recognizer._keeper, rate) if recognizer._keeper else None

    def _start_again(self) -> None:
        super()._start_again()
        if self._tape:
            self._tape.clear()

    def _taken(self, block: Floats) -> Floats:
        samples = super()._taken(block)
        if self._tape:
            self._tape.add(samples)
        return samples

    def _given(self, heard: Iterable[Command]) -> list[Command]:
        commands = list(heard)
        for command in (one for one in commands if not one.is_wake):
            if self._tape:
                about = {name: getattr(command, name) for name in _KEPT}
                text = "" if command.rejected else command.text
                self._tape.keep(command.start, command.end, {"text": text, "heard": command.text, **about})
        return [command for command in commands if self._recognizer._rejected or not command.rejected]

    def _change(
        self, change: Callable[[Dialogue], Dialogue], wait: bool, wake: tuple[str, ...] | None = None
    ) -> "Future[None] | None":
        def swap() -> None:
            try:
                phrase = self._listened.wake if wake is None else wake
                listened = self._recognizer._listening_for(change(self._listened.dialogue), phrase)
            except InputError as problem:
                if not wait:  # its future may never be looked at
                    log.warning(f"The grammar stays as it was: {problem}")
                raise
            prepared: Any = self._driver.prepared(listened.engine, listened.wake_alone)
            with self._lock:
                self._driver.switch(prepared)
                self._listened = listened

        future = self._changes.submit(swap, is_apart=not wait)
        return future.result() if wait else future

    def set_grammar(
        self, grammar: GrammarLike, *, rules: Iterable[str] | None = None, wait: bool = True, wake: str | None = None
    ) -> "Future[None] | None":
        """Listen for other commands from now on, and of those only for any named `rules`. "" is the model's own.

        Another thread may go on pushing meanwhile. With `wait=False` it returns at once, with a future of the change.
        `wake` is the phrase that these commands need, or "" for none. By default it is the recognizer's.
        """
        grammar = list(grammar) if isinstance(grammar, Iterable) and not isinstance(grammar, str) else grammar
        names = rules if rules is None or isinstance(rules, str) else list(rules)
        phrase = self._recognizer._wake if wake is None else self._recognizer._wake_phrase(wake)
        return self._change(lambda dialogue: dialogue.with_grammar(grammar, names), wait, phrase)

    def set_slot(self, name: str, values: Values, *, wait: bool = True) -> "Future[None] | None":
        """Give a slot or a rule new values: texts, whole numbers, or a mapping from what is said to its value."""
        own = values if isinstance(values, Iterator) else copied(values)  # an iterator may be slow
        return self._change(lambda dialogue: dialogue.with_slot(name, own), wait)
