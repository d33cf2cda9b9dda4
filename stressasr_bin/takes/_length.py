"""How long a take may be, so that a recorder that was left running does not ruin its word."""

import contextlib
import unicodedata
from pathlib import Path

from stressasr_bin.errors import UtteranceError
from stressasr_bin.files import open_file
from stressasr_bin.kaldi import containers
from stressasr_bin.kaldi.audio import _Nameless

# In seconds. The first two give several times what a slow speaker needs.
_FOR_ANY, _FOR_A_LETTER = 5.0, 0.4
_FOR_A_LABEL = 30.0  # more, where the transcript only names a longer phrase and so all its takes are long
_QUIET = 180.0  # round the speech
_MOST_RATIO = 3.0  # to the shortest take of the same transcript


def time_to_say(transcript: str) -> float:
    """A wide character is a syllable or more, and a figure is a word."""
    letters = sum(3 if c.isdigit() or unicodedata.east_asian_width(c) == "W" else 1 for c in transcript)
    return _FOR_ANY + _FOR_A_LETTER * letters


def longest_speech(transcript: str, shortest_take: float) -> float:
    return max(usual := time_to_say(transcript), min(_MOST_RATIO * shortest_take, usual + _FOR_A_LABEL))


def _longest_file(transcript: str) -> float:
    return time_to_say(transcript) + _FOR_A_LABEL + _QUIET


def check_length(seconds: float, transcript: str) -> None:
    if seconds > (limit := _longest_file(transcript)):
        raise UtteranceError(f"it lasts over {limit:.0f} s, far too long for {transcript!r}: cut it to the command")


def check_packets(path: Path, transcript: str) -> None:
    """For the formats that are decoded whole on opening. The times of their packets give the length sooner."""
    with open_file(str(path)) as file:
        if not (name := containers.ffmpeg_format(file, path.stat().st_size)):
            return
        import av

        seconds, first, limit = 0.0, None, _longest_file(transcript)
        unreadable = av.FFmpegError, ValueError, IndexError, OSError  # the cause is told when the file is decoded
        with contextlib.suppress(*unreadable), containers._opened(_Nameless(file), name) as opened:
            for packet in opened.demux(opened.streams.audio[0]):
                if packet.pts is not None and packet.pts >= 0 and packet.time_base:
                    first = packet.pts if first is None else first
                    if (seconds := float((packet.pts - first) * packet.time_base)) > limit:
                        break
    check_length(seconds, transcript)
