"""The `Recognizer` of the package `stressasr_listen`. It and all that it imports are copied into that package."""

import functools
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from stressasr_bin._core import binding
from stressasr_bin._streaming import BaseRecognizer, BaseStream, check_length
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.encoder._graphs import Runnable
from stressasr_bin.files import open_file
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi._waves import mono
from stressasr_bin.kaldi.streams import read_exactly
from stressasr_bin.listening._streams.driver import Driver
from stressasr_bin.listening.commands import Command

OPTIONS = "min_confidence", "wake_seconds", "ignore_fainter", "wearer_level", "urgent_confidence"
_OWN = Path(__file__).parent.with_name("model.bin")
_NETWORKS, _BLOCK = 5, 1 << 16

GrammarLike = str | Path | bytes  # the name of an exported grammar, or a file from `export-grammar`, or its bytes


def header_of(stream: io.BufferedReader, raw_rate: int) -> wav.Header:
    """Audio with no header is 16-bit mono at `raw_rate`."""
    if (start := stream.peek(12)[:4]) != b"RIFF" and raw_rate:
        return wav.Header(raw_rate, 1, "PCM_16", 2)
    if start != b"RIFF" or (start := read_exactly(stream, 12))[8:] != b"WAVE":
        raise UtteranceError("it is not WAV; for raw 16-bit mono, give --raw-rate" if start else "it is empty")
    if not (header := wav.read_header(stream, start)).subtype:
        raise UtteranceError("its WAV is compressed: convert it to PCM")
    return header


def _blocks(stream: io.BufferedReader, header: wav.Header, channel: int) -> Iterator[Floats]:
    most, size, length = _BLOCK * header.frame_bytes, header.data_bytes, 0
    pieces = (read_exactly(stream, min(size - done, most)) for done in range(0, size, most)) if size else None
    for data in pieces or iter(lambda: stream.read(most), b""):
        length += len(block := mono(wav.decode(data, header), channel))
        yield block
    check_length(length, header.rate)


def _bytes_of(path: str | Path) -> bytes:
    with open_file(str(path)) as stream:
        return stream.read()


class _Network(Runnable):
    def __init__(self, model: binding.Model, number: int) -> None:
        self._model, self._number = model, number

    def _graph(self) -> bytes:
        return self._model.network(self._number)


class _Driver(Driver):
    def __init__(self, core: binding.Stream, networks: list[_Network]) -> None:
        self.core, self._networks = core, networks

    def result(self, request: int) -> Floats:
        return self._networks[request]._run(self.core.inputs())


class Recognizer(BaseRecognizer):
    """`model` is a model.bin or its folder; by default, this package's own. The keywords are options of `recognize`.

    Samples are a vector, a matrix of channels, or 16-bit bytes. Bad input raises `InputError`, a `ValueError`.
    """

    def __init__(
        self,
        model: str | Path = "",
        grammar: GrammarLike = "",
        channel: int = -1,
        *,
        rejected: bool = False,
        wake_events: bool = False,
        **options: float,
    ) -> None:
        if fixed := sorted(options.keys() - OPTIONS):
            raise InputError(f"{fixed[0]} can be set only by export-model. The options here are: {' '.join(OPTIONS)}")
        path = Path(model or _OWN)
        data = _bytes_of(path := path / _OWN.name if path.is_dir() else path)
        try:
            self._model = binding.Model(data, is_exported=True)
        except ValueError as problem:
            raise InputError(f"{path}: {problem}") from None
        self._channel, self._rejected, self._wake_events, self._options = channel, rejected, wake_events, options
        self.threshold = options.pop("min_confidence", self._model.min_confidence)
        self.grammars = list(filter(None, map(self._model.grammar, range(256))))
        self._networks = [_Network(self._model, number) for number in range(_NETWORKS)]
        self._grammar = self._opened(grammar or self.grammars[0])
        self._core(wav.MIN_RATE)  # which checks the options now
        self._made = functools.partial(Recognizer, model, grammar, channel, rejected=rejected, wake_events=wake_events)

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(self._made, min_confidence=self.threshold, **self._options), ()

    def _opened(self, grammar: GrammarLike) -> binding.Grammar | str:
        if isinstance(grammar, str) and grammar in self.grammars:
            return grammar
        if not (
            isinstance(grammar, bytes) or (isinstance(grammar, str | Path) and Path(str(grammar)[:4000]).is_file())
        ):
            names = " ".join(self.grammars)
            raise InputError(f"{grammar!r:.80} is no file from export-grammar, and no exported grammar: {names}")
        name, data = ("the grammar", grammar) if isinstance(grammar, bytes) else (grammar, _bytes_of(grammar))
        try:
            return binding.Grammar(data, self._model)
        except ValueError as problem:
            raise InputError(f"{name}: {problem}") from None

    def _core(self, rate: int) -> binding.Stream:
        wav.check_rate(rate)
        try:
            core = binding.Stream(self._model, rate, self._rejected, min_confidence=self.threshold, **self._options)
            if (urgent := self._options.get("urgent_confidence", -1)) != -1:
                core.set_urgent_confidence(urgent)
        except (ValueError, TypeError) as problem:
            raise InputError(str(problem)) from None
        core.set_grammar(self._grammar)
        return core

    def _stream(self, rate: int, live: bool) -> "Stream":
        for network in self._networks if live else ():  # so that the first command does not wait for them
            if "_session" not in vars(network) and network._graph():
                _ = network._session
        return Stream(self, rate)

    def stream(self, rate: int) -> "Stream":
        """A listener to push blocks into. There may be any number at once, each with a thread of its own or not."""
        return self._stream(rate, True)

    def recognize_file(self, path: str | Path, raw_rate: int = 0) -> list[Command]:
        """Of WAV. With `raw_rate`, a file that has no header is taken for 16-bit mono at that rate."""
        with open_file(str(path)) as stream:
            header = header_of(stream, raw_rate)
            return list(Stream(self, header.rate)._all(_blocks(stream, header, self._channel)))


class Stream(BaseStream):
    """One live stream, from `Recognizer.stream`. Times count from its first sample."""

    def __init__(self, recognizer: Recognizer, rate: int) -> None:
        driver, self._recognizer = _Driver(recognizer._core(rate), recognizer._networks), recognizer
        super().__init__(driver, recognizer._channel, recognizer._wake_events)

    def set_grammar(self, grammar: GrammarLike) -> None:
        """Listen for an exported grammar, or for a file from `export-grammar` or its bytes. "" is the model's own."""
        opened = self._recognizer._opened(grammar or "model")
        with self._lock:
            self._driver.core.set_grammar(opened)

    def set_slot(self, name: str, values: object) -> None:
        raise InputError(f"this package compiles nothing: give set_grammar a file from `export-grammar --slot={name}=`")
