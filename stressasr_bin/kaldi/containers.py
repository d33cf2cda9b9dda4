"""Telling audio formats apart by their first bytes, and reading those that libsndfile cannot read to their end."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from stressasr_bin.errors import UtteranceError
from stressasr_bin.kaldi import wav

# FFmpeg is always told the format. Left to guess, it would follow a playlist to other files and to the network.
_FFMPEG = {
    "mov": rb"(?s)....(ftyp|moov|mdat|wide|free|skip)",
    "matroska": rb"\x1a\x45\xdf\xa3",
    "amr": rb"#!AMR",
    "aac": rb"\xff[\xf0\xf1\xf8\xf9]",
    "mp3": rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]",
}
# For FFmpeg if they give no length, or hold a codec that libsndfile lacks.
_UNSIZED = {b"fLaC": "flac", b"RF64": "wav", b"riff": "w64", b"caff": "caf"}
_UNSIZED |= {b"RIFF": "wav", b"OggS": "ogg", b"FORM": "aiff", b".snd": "au"}
_OTHERS = rb"RIF[FX]|RF64|riff|fLaC|OggS|FORM|NIST_1A|\.snd|dns\.|caff|ID3|Creative|\xff[\xf4\xf5\xfc\xfd]"
_UNKNOWN_SIZE = 0x7F000000  # and above: what writers that cannot seek put for a size, if not 0
_SLACK = 0.1  # seconds by which the audio of an MP4 file may fall short of its header
_TAIL = 1 << 15  # bytes that hold the last frame of a FLAC file


def has_header(start: bytes, surely: bool = False) -> bool:
    """MP3 and AAC begin with two bytes that may as well be a sample, so they do not count if `surely`."""
    known = any(re.match(pattern, start) for pattern in (*_FFMPEG.values(), _OTHERS))
    return known and not (surely and start.startswith(b"\xff"))


def _read_at(file: IO[bytes], place: int, count: int) -> bytes:
    file.seek(max(place, 0))
    data = file.read(count)
    file.seek(0)
    return data


def _crc8(data: bytes) -> int:
    value = 0
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = (value << 1 ^ 7 * (value >> 7)) & 255
    return value


def _flac_goes_on(head: bytes, tail: bytes) -> bool:
    """Whether the header gives no length, or a frame starts past that length. Frames are numbered in UTF-8."""
    block, length = int.from_bytes(head[10:12], "big"), int.from_bytes(head[21:26], "big") % (1 << 36)
    for match in re.finditer(rb"(?s)\xff\xf8(?=..([\0-\x7f]|[\xc2-\xf7][\x80-\xbf]{1,3}))", tail):
        with contextlib.suppress(UnicodeDecodeError, TypeError):
            is_past, end = ord(match[1].decode(errors="surrogatepass")) * block >= length, match.end(1) + 1
            if is_past and any(_crc8(tail[match.start() : end + extra]) == 0 for extra in range(5)):
                return True
    return length == 0


def ffmpeg_format(file: IO[bytes], size: int, unsized: bool = False) -> str | None:
    """The name of the format, if FFmpeg should read the file. `unsized` says that libsndfile found no audio."""
    head = _read_at(file, 0, 32)
    if head.startswith(b"ID3"):  # a tag, whose size is in bytes of seven bits
        head = _read_at(file, 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1])), 32)
        if not has_header(head):
            return "mp3"
    if unsized or (head.startswith(b"fLaC") and _flac_goes_on(head, _read_at(file, size - _TAIL, _TAIL))):
        return _UNSIZED.get(head[:4])
    return next((name for name, pattern in _FFMPEG.items() if re.match(pattern, head)), None)


def _has_whole_boxes(file: IO[bytes]) -> bool:
    """Whether an MP4 file has all the media data that its boxes say it has."""
    size, place, has_media = file.seek(0, os.SEEK_END), 0, False
    while place + 8 <= size:
        head = _read_at(file, place, 16)
        length = int.from_bytes(head[8:] if head[:4] == b"\0\0\0\1" else head[:4], "big")
        if length < 8 or place + length > size:
            return has_media and head[4:8] != b"mdat"
        place, has_media = place + length, has_media or head[4:8] == b"mdat"
    return has_media


def _opened(file: Any, name: str, **options: str) -> Any:
    """Tags may be in any encoding. PyAV has to be told so before version 19, and cannot be from then on."""
    import av

    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
    file.seek(0)
    return av.open(file, "r", format=name, options=options, **lenient)


def decoded(file: Any, name: str) -> tuple[IO[bytes], wav.Header, int]:
    """The first audio stream to the end of its data, as floats in a temporary file; their layout; and their size."""
    import av

    layouts: list[wav.Header] = []

    def pieces() -> Iterator[bytes]:
        with _opened(file, name, **({"ignore_length": "1"} if name == "wav" else {})) as container:
            if not container.streams.audio:
                raise UtteranceError("it has no sound")
            stream, seconds, resampler, form = container.streams.audio[0], 0.0, None, None
            if stream.codec_context is None:
                raise UtteranceError("its audio is not in a known format")
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.InvalidDataError:
                    if not stream.codec_context.name.startswith(
                        "mp3"
                    ):  # where tags and padding may lie between the frames
                        raise
                    continue
                for frame in frames:
                    seconds += frame.samples / frame.sample_rate
                    if not layouts:
                        layout, channels = frame.layout, len(frame.layout.channels)
                        layouts.append(wav.Header(frame.sample_rate, channels, "FLOAT", 4 * channels))
                    if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                        resampler = av.AudioResampler("flt", layout, layouts[0].rate)
                    for part in resampler.resample(frame) if resampler else ():
                        yield np.asarray(part.to_ndarray(), "<f4").tobytes()
            # An edit list may leave out any part of a whole file. One that is written in fragments counts no frames.
            is_short = name == "mov" and stream.frames and seconds < (stream.duration or 0) * stream.time_base - _SLACK
            if is_short and not _has_whole_boxes(file):
                raise UtteranceError("it is truncated")

    try:
        held = wav.spool(pieces())
    except (av.FFmpegError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise (
            problem if isinstance(problem, UtteranceError) else UtteranceError(f"it is damaged or truncated ({reason})")
        ) from None
    if not layouts:
        raise UtteranceError("it is empty")
    size = held.tell()
    held.seek(0)
    return held, layouts[0], size


def with_true_sizes(file: IO[bytes], size: int) -> IO[bytes]:
    """An AIFF file whose writer could not go back gets a header that covers all its data. Others stay as they are."""
    head = bytearray(_read_at(file, 0, 4096))
    common, sound = head.find(b"COMM"), head.find(b"SSND")
    if (
        head[:4] != b"FORM"
        or not 0 < common < sound
        or 8 < int.from_bytes(head[sound + 4 : sound + 8], "big") < _UNKNOWN_SIZE
    ):
        return file
    channels, bits = (int.from_bytes(head[common + place :][:2], "big") for place in (8, 14))
    frames = max(size - sound - 16, 0) // max(channels * -(-bits // 8), 1)
    for place, value in ((4, size - 8), (sound + 4, size - sound - 8), (common + 10, frames)):
        head[place : place + 4] = (value % (1 << 32)).to_bytes(4, "big")
    with file:
        file.seek(len(head))
        held = wav.spool(itertools.chain([bytes(head)], iter(lambda: file.read(1 << 20), b"")))
    held.seek(0)
    return held
