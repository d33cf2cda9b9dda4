"""The WAV container, which has to be parsed here because it frames the entries of an archive and live streams."""

import io
import re
import struct
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO, NamedTuple

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.streams import read_exactly

MIN_RATE, MAX_RATE = 1000, 768_000
IN_MEMORY = 1 << 23  # bytes; longer audio waits in a temporary file

_SUBTYPES = {(1, 1): "PCM_U8", (1, 2): "PCM_16", (1, 3): "PCM_24", (1, 4): "PCM_32", (3, 4): "FLOAT", (3, 8): "DOUBLE"}
_SUBTYPES |= {(6, 1): "ALAW", (7, 1): "ULAW"}
_LARGEST = 1e10  # on the ±1 scale; a sample past this counts as infinite
_PADDED_24 = "PCM_24_IN_32"  # arecord's S24_LE: the low three of each four bytes
_NEXT_ENTRY = re.compile(rb"[^\s\0]+ RIFF")


class Header(NamedTuple):
    rate: int
    channels: int
    subtype: str | None  # libsndfile's name; None for a block codec such as ADPCM
    frame_bytes: int
    data_bytes: int | None = None  # None if the data runs to the end of the stream
    trailing_bytes: int = 0
    raw: bytes = b""


def check_rate(rate: int) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise UtteranceError(f"its sample rate of {rate} Hz is outside {MIN_RATE} to {MAX_RATE} Hz")


def read_header(stream: io.BufferedReader, start: bytes) -> Header:
    """Read up to the samples. `start` is the twelve bytes already taken from the stream."""
    raw, form = start, b""
    while True:
        raw += read_exactly(stream, 8)
        name, size = struct.unpack("<4sI", raw[-8:])
        if name == b"data":
            break
        if len(raw) + size > 16 * IN_MEMORY:
            raise UtteranceError("its WAV header is damaged")
        body = read_exactly(stream, size + size % 2)
        raw, form = raw + body, body if name == b"fmt " else form
    if len(form) < 16:
        raise UtteranceError("its WAV header has no format")
    tag, channels, rate, _, frame_bytes, bits = struct.unpack("<HHIIHH", form[:16])
    is_padded = (tag, bits, frame_bytes) == (1, 24, 4 * channels)
    if tag == 0xFFFE:
        tag = int.from_bytes(form[24:26], "little")
    is_plain = any(tag == plain for plain, _ in _SUBTYPES)  # a codec such as MP3 may give its frames no size
    if not 0 < channels <= 1024 or (is_plain and frame_bytes < channels):
        raise UtteranceError("its WAV header is damaged")
    subtype = _SUBTYPES.get((tag, frame_bytes // channels)) if frame_bytes % channels == 0 else None
    subtype = _PADDED_24 if is_padded else subtype
    # Writers that cannot seek leave 0, or a size near 2 or 4 GB.
    streamed = 0x7FFF0000 <= size <= 0x80000000 or size >= 0xFFFF0000
    if streamed or (size == 0 and not _NEXT_ENTRY.match(stream.peek(1))):
        return Header(rate, channels, subtype, frame_bytes, None, 0, raw)
    trailing = int.from_bytes(start[4:8], "little") + 8 - len(raw) - size
    return Header(rate, channels, subtype, frame_bytes, size, trailing if 0 < trailing < IN_MEMORY else 0, raw)


def _is_at_limit(header: Header, size: int) -> bool:
    """Whether so many bytes of data are about the 2 or 4 GB that a streamed header gave for its size."""
    limit = int.from_bytes(header.raw[-4:], "little")
    return limit >= 0x7FFF0000 and abs(size - limit) <= 0x10000


def decode(data: bytes, header: Header) -> Floats:
    """Whole frames as a row each, on the ±32768 scale."""
    return _decode(data, header, lambda samples: samples)


def _companded(is_a_law: bool) -> Floats:
    """The value of each byte, by ITU-T G.711."""
    codes = np.arange(256) ^ (0xD5 if is_a_law else 0xFF)
    exponents, steps = codes >> 4 & 7, codes & 15
    a_law = np.where(exponents, (8 * steps + 132) << exponents, 16 * steps + 8)
    return np.where(codes & 128, -1, 1) * (a_law if is_a_law else ((8 * steps + 132) << exponents) - 132)


def _decode(data: bytes, header: Header, mend: Callable[[Floats], Floats]) -> Floats:
    data, kind = data[: len(data) - len(data) % header.frame_bytes], header.subtype
    codes = np.frombuffer(data, np.uint8)
    if kind in ("FLOAT", "DOUBLE"):
        with np.errstate(over="ignore", invalid="ignore"):
            samples = scaled(mend(codes.view("<f4" if kind == "FLOAT" else "<f8").astype(np.float32)))
    elif kind in ("ALAW", "ULAW"):
        samples = _companded(kind == "ALAW")[codes]
    elif kind == "PCM_U8":
        samples = (codes - 128.0) * 256
    elif kind == "PCM_16":
        samples = codes.view("<i2")
    else:
        whole = np.pad(codes.reshape(-1, 3), ((0, 0), (1, 0))) if kind == "PCM_24" else codes
        samples = (whole.view("<i4") << 8 * (kind == _PADDED_24)) / 65536
    return samples.astype(np.float32).reshape(-1, header.channels)


def scaled(samples: Floats) -> Floats:
    """From libsndfile's ±1 to the ±32768 scale."""
    if not np.abs(samples).max(initial=0) < _LARGEST:
        raise UtteranceError("it holds NaN or infinite samples")
    return samples * np.float32(32768)


def pcm(samples: Floats) -> bytes:
    return np.rint(samples).clip(-32768, 32767).astype("<i2").tobytes()


def header_bytes(rate: int, channels: int, size: int) -> bytes:
    if size >= 0x7FFF0000:
        raise InputError("the audio is too long for a WAV file, whose limit is 2 GB")
    form = struct.pack("<IHHIIHH", 16, 1, channels, rate, 2 * channels * rate, 2 * channels, 16)
    return b"RIFF" + struct.pack("<I", size + 36) + b"WAVEfmt " + form + b"data" + struct.pack("<I", size)


def encode(samples: Floats, rate: int) -> bytes:
    """A whole file of one channel."""
    return header_bytes(rate, 1, len(data := pcm(samples))) + data


def spool(pieces: Iterable[bytes]) -> IO[bytes]:
    """Hold bytes of any length in bounded memory. The file is left at its end."""
    held = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
    for piece in pieces:
        held.write(piece)
    return held


def unspool(header: bytes, held: IO[bytes]) -> Iterator[bytes]:
    with held:
        yield header
        held.seek(0)
        yield from iter(lambda: held.read(1 << 20), b"")
