"""Reading tables, one entry at a time."""

import codecs
import functools
import io
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, TypeVar, cast

import numpy as np

from stressasr_bin import log
from stressasr_bin.errors import InputError, OnError, UtteranceError
from stressasr_bin.files import decode_text
from stressasr_bin.kaldi.audio import (
    MATRIX_OR_WAVE,
    MATRIX_WAVE_OR_LONG,
    RECORDING,
    WAVE,
    WAVE_OR_LONG,
    Recording,
    Wave,
    mono,
)
from stressasr_bin.kaldi.maps import ChannelSegment, Line, Segment, parse_lines, read_numbered, read_segments
from stressasr_bin.kaldi.objects import TOKEN, WORDS, Kind
from stressasr_bin.kaldi.specifiers import parse_rspecifier, split_range
from stressasr_bin.kaldi.streams import TruncatedError, open_input, read_bytes

T = TypeVar("T")

MAX_KEY_BYTES = 4096
MAX_OVERSHOOT = 0.5  # seconds that a segment may run past its recording, as in Kaldi
scripts_read: set[str] = set()  # so that a writer can refuse to overwrite its own input

_KEY = re.compile(rb"[^\x00-\x20]*")


def _read_key(stream: io.BufferedReader) -> str | None:
    key = b""
    while head := stream.peek(1)[:256]:
        if not key and head[:1].isspace():
            stream.read(1)
            continue
        size = _KEY.match(head).end()  # type: ignore[union-attr]
        key += stream.read(size)
        after = head[size : size + 1]
        if len(key) > MAX_KEY_BYTES or (after and not after.isspace()):
            raise InputError(f"expected a key, found {(key + after)[:20]!r}")
        if after:
            stream.read(after != b"\n")
            break
    try:
        return unicodedata.normalize("NFC", key.decode()) or None
    except UnicodeDecodeError:
        raise InputError(f"the key {key[:20]!r} is not UTF-8") from None


def _entries(stream: io.BufferedReader, kind: Kind[T], name: str, on_error: OnError) -> Iterator[tuple[str, T]]:
    seen: set[str] = set()
    while True:
        key = None
        try:
            if (key := _read_key(stream)) is None:
                return
            if key in seen:
                raise InputError("the key stands twice")
            seen.add(key)
            value = kind.read(stream)
        except InputError as problem:
            if isinstance(problem, TruncatedError) or not isinstance(problem, UtteranceError):
                raise InputError(f"{name}, entry {key or len(seen) + 1}: {problem}") from None
            on_error(cast(str, key), problem)
        else:
            yield key, value


def _archive(target: str, kind: Kind[T], on_error: OnError) -> Iterator[tuple[str, T]]:
    name = "standard input" if target == "-" else target
    with open_input(target) as stream:
        marked = stream.peek(3).startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        if marked or kind in (WORDS, TOKEN):  # text that an editor may have saved
            text = decode_text(stream.read().replace(b" \0B", b" ") if not marked else stream.read(), name)
            if kind in (WORDS, TOKEN):
                parse_lines(text, name, empty=kind is WORDS)  # for its messages, which give the line
            stream = io.BufferedReader(io.BytesIO(text.encode()))
        yield from _entries(stream, kind, name, on_error)


def _read_script(target: str) -> dict[str, Line]:
    scripts_read.add(os.path.realpath(target))
    return parse_lines(decode_text(read_bytes(target), target, compose=False), target)


def load(location: str, kind: Kind[T]) -> T:
    """The object that an scp entry names."""
    target, spans = split_range(location)
    if spans and os.path.exists(location):
        target, spans = location, ()
    with open_input(target) as stream:
        value = kind.read(stream)
    if not spans:
        return value
    if not isinstance(value, np.ndarray) or value.ndim < len(spans):
        raise InputError(f"the range in {location} needs a matrix")
    for span, size, slack in zip(spans, value.shape, (3, 0), strict=False):  # Kaldi forgives three rows
        if span.start is not None and not (span.start < min(span.stop, size) and span.stop <= size + slack):
            raise InputError(f"the range in {location} does not fit the size {' x '.join(map(str, value.shape))}")
    return cast(T, value[spans])


def _script(target: str, kind: Kind[T], permissive: bool, on_error: OnError, sort: bool) -> Iterator[tuple[str, T]]:
    lines = _read_script(target)
    for key in log.progress(sorted(lines) if sort else lines, "Utterances", len(lines)):
        try:
            value = load(lines[key].value, kind)
        except InputError as problem:
            if not permissive and not isinstance(problem, UtteranceError):
                raise InputError(f"{target}:{lines[key].number}: {key}: {problem}; scp,p: would skip it") from None
            on_error(key, problem)
        else:
            yield key, value


def cut_segments(
    recordings: Callable[[str], Recording], segments: Mapping[str, Segment], on_error: OnError, overshoot: float
) -> Iterator[tuple[str, Wave]]:
    """Times are rounded to the nearest sample."""
    recordings = functools.lru_cache(maxsize=4)(recordings)
    for key, segment in segments.items():
        name, start, end = segment
        try:
            recording = recordings(name)
            rate, length = recording.rate, recording.length
            first, last = int(start * rate + 0.5), length if end == -1 else int(end * rate + 0.5)
            if first >= min(last, length) or last > length + overshoot * rate:
                raise UtteranceError(f"{start:g} to {end:g} s is not within {name}, which lasts {length / rate:.2f} s")
            wave = recording.read(first, last)
            wave = Wave(mono(wave.samples, segment.channel), rate) if isinstance(segment, ChannelSegment) else wave
        except InputError as problem:
            on_error(key, problem)
        else:
            yield key, wave


def _data_dir(folder: str, kind: Kind[Any], on_error: OnError) -> Iterator[tuple[str, Any]]:
    script, path = os.path.join(folder, "wav.scp"), os.path.join(folder, "segments")
    if kind not in (WAVE, RECORDING, MATRIX_OR_WAVE, WAVE_OR_LONG, MATRIX_WAVE_OR_LONG):
        raise InputError(f"data:{folder} gives audio, and this argument takes another kind of table")
    if not os.path.exists(path):
        yield from _script(script, kind, True, on_error, sort=True)
        return
    lines, segments = _read_script(script), read_segments(path)
    for key, segment in segments.items():
        if segment.recording not in lines:
            raise InputError(f"{path}:{read_numbered(path)[key].number}: {segment.recording!r} is not in {script}")
    waves = cut_segments(lambda name: load(lines[name].value, RECORDING), segments, on_error, MAX_OVERSHOOT)
    for key, wave in waves:
        if kind is RECORDING:
            yield key, kind.read(io.BufferedReader(io.BytesIO(b"".join(kind.encode(wave, True)))))
        else:
            yield key, wave


def read_table(rspecifier: str, kind: Kind[T], on_error: OnError = log.skipped) -> Iterator[tuple[str, T]]:
    """Yield each key and object. One that is there but unusable, such as empty audio, goes to `on_error` instead."""
    specifier = parse_rspecifier(rspecifier)
    if specifier.form == "data":
        yield from _data_dir(specifier.target, kind, on_error)
    elif specifier.form == "scp":
        yield from _script(specifier.target, kind, specifier.permissive, on_error, sort=False)
    else:
        try:
            yield from _archive(specifier.target, kind, on_error)
        except InputError as problem:
            if not specifier.permissive:
                raise
            log.warning(f"Stopping early: {problem}")


def read_waves(
    rspecifier: str, channel: int = -1, on_error: OnError = log.skipped, kind: Kind[Any] = WAVE
) -> Iterator[tuple[str, Any]]:
    """Yield each key and mono `Wave`. With `MATRIX_OR_WAVE`, features pass as they are."""
    for key, value in read_table(rspecifier, kind, on_error):
        try:
            value = Wave(mono(value.samples, channel), value.rate) if isinstance(value, Wave) else value
        except UtteranceError as problem:
            on_error(key, problem)
        else:
            yield key, value


class RandomAccess(Generic[T]):
    """Looks up keys. An archive is read only as far as needed; a missing key is an `UtteranceError`."""

    def __init__(self, rspecifier: str, kind: Kind[T]) -> None:
        self._name, self._kind, self._specifier = rspecifier, kind, parse_rspecifier(rspecifier)
        self._lines = _read_script(self._specifier.target) if self._specifier.form == "scp" else {}
        self._ahead = iter(()) if self._specifier.form == "scp" else read_table(rspecifier, kind)
        self._held: dict[str, T] = {}
        self._last: str | None = None

    def __getitem__(self, key: str) -> T:
        if key in self._lines:
            try:
                return load(self._lines[key].value, self._kind)
            except InputError as problem:
                lenient = self._specifier.permissive or isinstance(problem, UtteranceError)
                place = f"{self._specifier.target}:{self._lines[key].number}"
                raise (UtteranceError if lenient else InputError)(f"{place}: {problem}") from None
        if self._specifier.forget and self._last not in (None, key):
            self._held.pop(cast(str, self._last), None)
        self._last = key
        while key not in self._held:
            if (entry := next(self._ahead, None)) is None:
                raise UtteranceError(f"{key} is not in {self._name}")
            self._held[entry[0]] = entry[1]
        return self._held[key]
