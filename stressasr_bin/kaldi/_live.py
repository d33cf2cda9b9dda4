"""What befalls a live stream and no file: a bad sample, a source that stalls, and the end of what WAV can count.

Among the blocks of a live source, an empty one says that it has stalled, and a second that it has stayed so.
"""

import collections
import io
import select
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Protocol

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats

if TYPE_CHECKING:
    from stressasr_bin.listening.commands import Command

_BLOCK = 1 << 16
_FIRST_BLOCK = 1 << 20  # more than a reader's buffer holds

# In seconds.
_LATE = 1.0  # a source has stalled when it is so far behind the audio that it has sent
_GONE = 5.0  # and when it is so far behind, it has stopped even if that was inside a sound
_MOST_AHEAD = 10.0  # of that audio, since a source may also send faster than anybody speaks
_KEPT = 15.0  # of the audio before a stall, for a command and its wake phrase
_WAITING = 3.0  # a command that ended longer ago than this is not waiting for more audio
_FRAME = 0.03

# Ratios of power. A frame is quiet if it is near the quietest frames, or far under the loudest.
_OVER_FLOOR, _UNDER_PEAK = 4, 1000


class Mender:
    """Puts silence in place of the samples of one stream that are no numbers, and says so once."""

    def __init__(self, largest: float) -> None:
        """A sample of `largest` or more counts as infinite."""
        self._largest, self._has_warned = largest, False

    def __call__(self, samples: Floats) -> Floats:
        if (is_sound := np.abs(samples) < self._largest).all():
            return samples
        if not self._has_warned:
            self._has_warned = True
            log.warning("The stream holds NaN or infinite samples; they are taken for silence")
        return np.where(is_sound, samples, np.float32(0))


def _is_ready(stream: io.BufferedReader, seconds: float) -> bool:
    try:
        return bool(select.select([stream], [], [], max(seconds, 0))[0])
    except (OSError, ValueError):  # it is no file of the system's
        return True


def arriving(stream: io.BufferedReader, size: int, bytes_a_second: int) -> Iterator[bytes]:
    """Up to `size` bytes as they come, with empty pieces at a stall."""
    due, most = 0.0, _FIRST_BLOCK  # the first read empties the buffer, which `select` cannot see
    while data := stream.read1(min(most, size)):
        now, size, most = time.monotonic(), size - len(data), _BLOCK
        due = min(max(due, now) + len(data) / bytes_a_second, now + _MOST_AHEAD)
        yield data
        for delay in (_LATE, _GONE):
            if not size or _is_ready(stream, due + delay - time.monotonic()):
                break
            yield b""


class _Stream(Protocol):
    def push(self, block: Floats) -> "list[Command]": ...
    def flush(self) -> "list[Command]": ...


def _later(command: "Command", seconds: float) -> "Command":
    words = (w._replace(start=round(w.start + seconds, 3), end=round(w.end + seconds, 3)) for w in command.words)
    return command._with(words=tuple(words)) if seconds else command


def _ends_in_quiet(samples: Floats, rate: int) -> bool:
    size = round(_FRAME * rate)
    powers = samples[len(samples) % size :].reshape(-1, size)[-round(_WAITING / _FRAME) :].var(axis=1)
    return len(powers) > 0 and powers[-1] <= max(_OVER_FLOOR * np.percentile(powers, 10), powers.max() / _UNDER_PEAK)


def _ends_in_a_command(trial: _Stream, samples: Floats, rate: int) -> bool:
    heard = trial.push(samples) + trial.flush()
    return any(not command.rejected and command.end > len(samples) / rate - _WAITING for command in heard)


def commands(new_stream: Callable[[int], _Stream], blocks: Iterable[Floats], rate: int) -> "Iterator[Command]":
    """The commands of a live source. Times count the samples that came, so a stall takes no time.

    A stall ends the audio only if a second listener finds a command waiting there. Any other may lie inside a word,
    or after the wake phrase, and changes nothing. Half a word may pass for another, so inside a sound it must last.
    """
    stream, recent = new_stream(rate), collections.deque[Floats]()
    start = count = held = answered = 0  # samples: before this stream, in all, in `recent`, up to the last command
    stalls = 0  # since the last sample
    for block in blocks:
        stalls = 0 if len(block) else stalls + 1
        if len(block):
            recent.append(block)
            count, held = count + len(block), held + len(block)
            while held - len(recent[0]) > _KEPT * rate:
                held -= len(recent.popleft())
            for command in stream.push(block):
                answered = answered if command.rejected else start + round(command.end * rate)
                yield _later(command, start / rate)
        elif count > answered:
            unanswered = np.concatenate(recent)[answered - count :]
            if (stalls > 1 or _ends_in_quiet(unanswered, rate)) and _ends_in_a_command(
                new_stream(rate), unanswered, rate
            ):
                yield from (_later(command, start / rate) for command in stream.flush())
                start = answered = count
    yield from (_later(command, start / rate) for command in stream.flush())
