"""Using a trained model from Python."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import Resampler
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.grammar.automaton import Grammar, sentence, union, word_loop
from stressasr_bin.grammar.meanings import Meaning, meaning_of
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import open_audio
from stressasr_bin.kaldi.samples import BYTES, BlockReader, as_mono
from stressasr_bin.kaldi.stored import read_grammar, read_object
from stressasr_bin.kaldi.vocabulary import read_thresholds, words_of
from stressasr_bin.listening._thresholds import names_something
from stressasr_bin.listening.commands import Command, Word
from stressasr_bin.listening.gate import Gate
from stressasr_bin.listening.listener import Listener, Searches
from stressasr_bin.listening.spotter import Listening, Spotter, SpotterStream
from stressasr_bin.options import Value, build
from stressasr_bin.recognition.model import Model

__all__ = ["Command", "Recognizer", "Stream", "Word"]

GrammarLike = str | Path | Sequence[str]  # `word`, `loop`, a JSGF file, or a list of commands


class _Listened(NamedTuple):
    engine: Searches | Spotter  # searches the grammar and the wake phrase
    wake_alone: bool  # that phrase is all that there is to hear
    grammar: Grammar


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
        if self._model.frontend is None:
            raise InputError("the model was trained on features, and has no front end for audio")
        self._rate, known = self._model.frontend.rate, self._model.inventory.words
        stored, self._rejected = self._model.verifier, rejected
        self.threshold = (
            stored.threshold if stored and "min_confidence" not in options else self._options.min_confidence
        )
        self._wake = words_of(self._options.wake, known, "--wake") if self._options.wake else ()
        self._listened = self._compile(grammar)
        can_be_heard = partial(names_something, grammars=[self._listened.grammar, self._model.grammar], wake=self._wake)
        guards = stored.thresholds if stored and self.threshold else {}  # a threshold of 0 asks to see everything
        self._thresholds = guards | read_thresholds(thresholds, known, can_be_heard)

    def _as_waker(self) -> "Recognizer":
        """Makes it give each of its commands as soon as that ends, whatever follows."""
        if isinstance(self._listened.engine, Searches):
            self._listened.engine._is_waker = True
        return self

    def __getstate__(self) -> dict[str, Any]:
        """The compiled search cannot go to another process, which builds its own from the grammar."""
        return vars(self) | {"_listened": self._listened.grammar}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._listened = self._listening_for(state["_listened"])

    def _compile(self, grammar: GrammarLike) -> _Listened:
        known = self._model.inventory.words
        if isinstance(grammar, str | Path):
            sentences: Grammar = read_grammar(str(grammar), known) or self._model.grammar
        else:
            sentences = union(sentence(words_of(command, known, "the grammar")) for command in grammar)
        return self._listening_for(sentences)

    def _listening_for(self, sentences: Grammar) -> _Listened:
        # A model that was trained on the phrase alone has a loop of its words, unless it was given a grammar.
        alone = any(
            set(sentences.arcs) == set(only.arcs) and sentences.finals == only.finals
            for only in (sentence(self._wake), word_loop(set(self._wake)))
        )
        searched = union([sentences, sentence(self._wake)]) if self._wake else sentences
        searched = replace(searched, rules=sentences.rules or self._model.grammar.rules)
        options = replace(self._options, wake=" ".join(self._wake))
        return _Listened(
            (Searches if self._model.verifier else Spotter)(self._model, options, searched), alone, sentences
        )

    def _with_meaning(self, command: Command, grammar: Grammar) -> Command:
        """Listed commands keep the meanings that they have in the model. The wake phrase may be a part of a rule."""
        words, wake = [word.word for word in command.words], list(self._wake)
        words = words[len(wake) :] if wake and words[: len(wake)] == wake and words != wake else words
        meaning = Meaning(None, {})
        for rules in (grammar.rules, self._model.grammar.rules):
            found = (meaning_of(rules, [*start, *words]) for start in ([], wake))
            meaning = next((one for one in found if one.intent), meaning)
            if meaning.slots or meaning.intent not in (None, " ".join(words)):
                break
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

    def recognize_file(self, path: str | Path, raw_rate: int = 0) -> list[Command]:
        """With `raw_rate`, a file that has no header is taken for 16-bit mono at that rate."""
        recording = open_audio(path, raw_rate)
        if recording.length < recording.rate / 20:
            raise UtteranceError(f"it is too short for any model ({recording.length} samples)")
        return list(Stream(self, recording.rate, live=False)._all(recording.blocks(self._channel)))


class Stream:
    """One live stream, from `Recognizer.stream`. Times count from its first sample."""

    def __init__(self, recognizer: Recognizer, rate: int, live: bool = True) -> None:
        wav.check_rate(rate)
        self._recognizer, self._rate, self._live = recognizer, rate, live
        self._listened = recognizer._listened
        if live and (reader := getattr(recognizer._model.verifier, "reader", None)):
            reader.prepare()
        self.reset()

    def reset(self) -> None:
        """Forget all the audio so far, and count times from zero again. The grammar stays."""
        engine, self._resampler = self._listened.engine, Resampler(self._rate, self._recognizer._rate)
        self._listener = Listener(engine) if isinstance(engine, Searches) else SpotterStream(engine, self._live)
        self._gate, self._reader = self._new_gate(), BlockReader(self._recognizer._channel)

    def _new_gate(self) -> Gate:
        own = self._recognizer
        return Gate(own.threshold, own._thresholds, own._wake, own._options.wake_seconds, self._listened.wake_alone)

    def _passed(self, heard: Iterable[Command]) -> list[Command]:
        own = self._recognizer
        # A guess is worth a word only to those who ask what was turned away, and at a threshold of 0 nothing is.
        wanted = (command for command in heard if not command._is_guess or (own._rejected and own.threshold))
        marked = self._gate._marked(own._with_meaning(command, self._listened.grammar) for command in wanted)
        return [command for command in marked if own._rejected or not command.rejected]

    def _heard(self, samples: Floats) -> Iterable[Command]:
        listener = self._listener
        return listener._all(samples) if isinstance(listener, Listener) else listener.push(samples)

    @property
    def _holds_words(self) -> bool:
        """A command may be under way."""
        return isinstance(self._listener, Listener) and self._listener._holds_words

    def push(self, block: Floats) -> list[Command]:
        """Take the next samples, and give the commands that they complete. The sizes of the blocks do not matter."""
        return self._passed(self._heard(self._resampler(self._reader(block))))

    def flush(self) -> list[Command]:
        """Say that the audio has ended, give the commands that were still waiting, and `reset`."""
        listener, heard = self._listener, list(self._heard(self._resampler.flush()))
        # The best guess of all can only come at the end, which a live stream never reaches. So it passes no threshold.
        heard += listener._rest() if isinstance(listener, Listener) and self._recognizer.threshold else listener.flush()
        commands = self._passed(heard)
        self.reset()
        return commands

    def set_grammar(self, grammar: GrammarLike) -> None:
        """Listen for other commands from now on. An empty name brings back the model's own."""
        was_alone, self._listened = self._listened.wake_alone, self._recognizer._compile(grammar)
        self._listener.switch(self._listened.engine)  # type: ignore[arg-type]
        self._gate = self._gate if was_alone == self._listened.wake_alone else self._new_gate()

    def _all(self, blocks: Iterable[Any]) -> Iterator[Command]:
        for block in blocks:
            yield from self.push(block)
        yield from self.flush()
