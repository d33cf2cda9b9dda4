"""Audio in any common format, on one scale: whole, in blocks, or as it arrives."""

import contextlib
import io
import itertools
import os
import re
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.files import atomic_open, open_file
from stressasr_bin.kaldi import containers, wav
from stressasr_bin.kaldi._waves import Blocks, Wave, arriving, mono
from stressasr_bin.kaldi.objects import MATRIX, Kind
from stressasr_bin.kaldi.streams import TruncatedError, read_exactly

AUDIO_SUFFIXES: tuple[str, ...] = (".wav", ".flac", ".ogg", ".mp3", ".sph", ".aif", ".aiff", ".au")
AUDIO_SUFFIXES += (".m4a", ".aac", ".mp4", ".mov", ".3gp", ".amr", ".webm", ".mkv", ".mka", ".opus", ".oga", ".caf")
MAX_SAMPLES = 1 << 28  # of an utterance that is held whole: 4.6 hours at 16 kHz
_BLOCK = 1 << 16
_LONG_SECONDS = 60
_AFTER_DATA = re.compile(rb"\0?(ID3|TAG|APETAGEX|[A-Za-z][\w ]{3}...\0|\S+ RIFF|RIFF)", re.DOTALL)


class Recording:
    """Audio that is decoded only when it is asked for, and only that part. It may be read more than once."""

    def __init__(self, file: IO[bytes], header: wav.Header | None, size: int) -> None:
        """`file` stands at the samples if there is a header, and otherwise at the start of a file for libsndfile."""
        if header is None and not (name := containers.ffmpeg_format(file, size)):
            file = containers.with_true_sizes(file, size)
            name = self._open(file, size)
        if header is None and name:
            with file as coded:
                coded.seek(0)
                file, header, size = containers.decoded(_Nameless(coded), name)
        self._file, self._header, self._start = file, header, file.tell()
        if header:
            self.rate, self.length = header.rate, size // header.frame_bytes
        if not isinstance(file, io.BytesIO):
            weakref.finalize(self, file.close)
        wav.check_rate(self.rate)
        if self.length == 0:
            raise UtteranceError("it is empty")

    def _open(self, file: IO[bytes], size: int) -> str | None:
        """Through libsndfile. If that finds no audio and FFmpeg might, the format's name there is returned."""
        import soundfile

        _check_container(file, size)
        other = containers.ffmpeg_format(file, size, unsized=True)
        try:
            self._sound = soundfile.SoundFile(_Nameless(file))
        except soundfile.SoundFileError as problem:
            if other:
                return other
            raise UtteranceError(f"it is not audio in a known format ({str(problem).split(': ')[-1]})") from None
        self.rate, self.length = self._sound.samplerate, self._sound.frames
        return other if not self.length or self._sound.subtype.startswith("MPEG") else None  # its length is a guess

    def _frames(self, start: int, count: int) -> Floats:
        if header := self._header:
            self._file.seek(self._start + start * header.frame_bytes)
            return wav.decode(self._file.read(count * header.frame_bytes), header)
        try:
            if self._sound.seekable() and self._sound.tell() != start:
                self._sound.seek(start)
            samples = self._sound.read(count, "float32", always_2d=True)
        except RuntimeError as problem:
            raise UtteranceError(f"it is damaged or truncated ({problem})") from None
        if len(samples) < count and self._sound.format != "MP3":  # layer 2, whose length is an estimate
            raise UtteranceError("it is truncated")
        return wav.scaled(samples)

    def read(self, start: int = 0, end: int | None = None) -> Wave:
        count = min(self.length if end is None else end, self.length) - start
        if count > MAX_SAMPLES:
            raise UtteranceError(f"it has {count} samples, and the limit is {MAX_SAMPLES}: cut it with `segments`")
        samples = self._frames(start, count)
        return Wave(samples[:, 0] if samples.shape[1] == 1 else samples, self.rate)

    def blocks(self, channel: int = -1) -> Iterator[Floats]:
        for start in range(0, self.length, _BLOCK):
            yield mono(self._frames(start, min(_BLOCK, self.length - start)), channel)


class _Nameless:
    """A file without its name, from which soundfile would guess the format."""

    def __init__(self, file: IO[bytes]) -> None:
        self.read, self._seek, self.tell = file.read, file.seek, file.tell

    def seek(self, offset: int, whence: int = 0) -> int:
        # A damaged header can ask for any place. libsndfile notices; an exception here would only be printed.
        with contextlib.suppress(ValueError, OSError, OverflowError):
            self._seek(offset, whence)
        return self.tell()


def _check_container(file: IO[bytes], size: int) -> None:
    """Catch what libsndfile cannot read, and the truncation that it passes over."""
    head = file.read(1024)
    file.seek(max(size - 65536, 0))
    tail = file.read()
    file.seek(0)
    whole = head[:4] != b"FORM" or int.from_bytes(head[4:8], "big") + 7 <= size
    if head.startswith(b"NIST_1A"):
        if b"shorten" in head:
            raise UtteranceError("shortened SPHERE needs converting; in wav.scp write: KEY sph2pipe -f wav FILE |")
        sizes = re.findall(rb"(?:sample_count|sample_n_bytes|channel_count) -\w+ (\d+)", head)
        whole = size >= 1024 + np.prod([float(value) for value in sizes])
    elif head.startswith(b"OggS"):
        whole = re.search(rb"OggS\0[\4-\7]", tail) is not None  # the last page says that it is the last
    if not whole:
        raise UtteranceError("it is truncated")


def _pieces(stream: io.BufferedReader, size: int | None) -> Iterator[bytes]:
    if size is None:
        return iter(lambda: stream.read(_BLOCK), b"")
    return (read_exactly(stream, min(size - done, wav.IN_MEMORY)) for done in range(0, size, wav.IN_MEMORY))


def _hold(stream: io.BufferedReader, size: int | None, start: bytes = b"") -> tuple[IO[bytes], int]:
    """The next `size` bytes, or the rest, in a file that outlives the stream."""
    if size is not None and size <= wav.IN_MEMORY:
        return io.BytesIO(start + read_exactly(stream, size)), len(start) + size
    name = getattr(stream, "name", None)
    if isinstance(name, str) and os.path.isfile(name) and (not start or stream.tell() == len(start)):
        here, left = stream.tell(), os.path.getsize(name) - stream.tell()
        if size is not None and size > left:
            raise TruncatedError(f"it is truncated: {size - left} bytes are missing")
        stream.seek(size or left, os.SEEK_CUR)
        return open_file(name, here - len(start)), len(start) + (size or left)
    held = wav.spool(itertools.chain([start], _pieces(stream, size)))
    size = held.tell()
    held.seek(0)
    return held, size


def _read_start(stream: io.BufferedReader) -> tuple[bytes, wav.Header | None]:
    start = stream.read(12)
    if not start:
        raise TruncatedError("it is empty")
    if start.startswith((b"\0B", b" [")):
        raise InputError("expected audio, found features")
    is_wav = start.startswith(b"RIFF") and start[8:] == b"WAVE"
    return start, wav.read_header(stream, start) if is_wav else None


def _has_more_data(stream: io.BufferedReader, header: wav.Header) -> bool:
    """Whether a WAV file goes on past its header's size with something other than a chunk, a tag or another entry."""
    if header.data_bytes is None or header.trailing_bytes or not stream.seekable() or stream.tell() != len(header.raw):
        return False
    stream.seek(header.data_bytes, os.SEEK_CUR)
    after = stream.read(_BLOCK // 256)
    stream.seek(len(header.raw))
    return len(after) == _BLOCK // 256 and not _AFTER_DATA.match(after)


def _read_recording(stream: io.BufferedReader, begun: tuple[bytes, wav.Header | None] | None = None) -> Recording:
    start, header = begun or _read_start(stream)
    if header is None:
        file, size = _hold(stream, None, start)
        return Recording(file, None, size)
    if header.subtype and _has_more_data(stream, header):
        header = header._replace(data_bytes=None, trailing_bytes=0)
    file, size = _hold(stream, header.data_bytes, b"" if header.subtype else header.raw)
    stream.read(header.trailing_bytes)
    return Recording(file, header if header.subtype else None, size)


def _encode(audio: Wave | Blocks, _: bool = True) -> Iterable[bytes]:
    if isinstance(audio, Blocks):
        held = wav.spool(map(wav.pcm, audio.blocks))
        return wav.unspool(wav.header_bytes(audio.rate, 1, held.tell()), held)
    data = wav.pcm(audio.samples)
    return [wav.header_bytes(audio.rate, 1 if audio.samples.ndim == 1 else audio.samples.shape[1], len(data)), data]


def _read_if_short(stream: io.BufferedReader) -> Wave | Recording:
    recording = _read_recording(stream)
    return recording if recording.length > _LONG_SECONDS * recording.rate else recording.read()


def _read_either(stream: io.BufferedReader, audio: Kind[Any] | None = None) -> Any:
    head = stream.peek(2)[:2]  # at the end of its buffer, a stream shows only one byte
    return (MATRIX if head in (b"\0B", b"\0") or head[:1] in (b" ", b"\t", b"[") else audio or WAVE).read(stream)


# Both write a `Wave` or `Blocks`, as 16-bit WAV.
RECORDING: Kind[Recording] = Kind(_read_recording, _encode, ".wav")
WAVE: Kind[Wave] = Kind(lambda stream: _read_recording(stream).read(), _encode, ".wav")
MATRIX_OR_WAVE: Kind[Wave | Floats] = Kind(_read_either, MATRIX.encode)
# The same, but a long recording comes unread, for those who can take it in blocks.
WAVE_OR_LONG: Kind[Wave | Recording] = Kind(_read_if_short, _encode, ".wav")
MATRIX_WAVE_OR_LONG: Kind[Any] = Kind(lambda stream: _read_either(stream, WAVE_OR_LONG), MATRIX.encode)


def open_audio(path: str | Path, raw_rate: int = 0) -> Recording:
    """Open a plain file. Its name is never taken for a command. With no header it is 16-bit mono at `raw_rate`."""
    with open_file(str(path)) as stream:
        if raw_rate and not containers.has_header(stream.peek(12), Path(path).suffix.lower() not in (".mp3", ".aac")):
            file, size = _hold(stream, None)
            return Recording(file, wav.Header(raw_rate, 1, "PCM_16", 2), size)
        return _read_recording(stream)


def read_audio(path: str | Path, channel: int = -1) -> Wave:
    """A plain file as mono."""
    try:
        samples, rate = open_audio(path).read()
        return Wave(mono(samples, channel), rate)
    except UtteranceError as problem:
        raise UtteranceError(f"{path}: {problem}") from None


def write_audio(path: str | Path, audio: Wave | Blocks) -> None:
    pieces = _encode(audio)
    with atomic_open(path) as stream:
        stream.writelines(pieces)


def listen(stream: io.BufferedReader, channel: int = -1, raw_rate: int = 0) -> Blocks:
    """Audio as it arrives: WAV, or headerless 16-bit mono at `raw_rate`. Other formats come once the stream ends.

    An empty block says that the source has stalled.
    """
    start, header = (b"", wav.Header(raw_rate, 1, "PCM_16", 2)) if raw_rate else _read_start(stream)
    if header is None and not containers.has_header(start):
        raise UtteranceError("it has no header of a known format; for raw 16-bit mono, give --raw-rate")
    if header is None or header.subtype is None:
        recording = _read_recording(stream, (start, header))
        return Blocks(recording.blocks(channel), recording.rate)
    wav.check_rate(header.rate)
    return Blocks(arriving(stream, header, channel), header.rate)
