"""The start of a command that follows its wake phrase in one breath.

It has gone to the connection that detects the phrase before the client knows of the detection. The client then sends
only the rest to be transcribed, on another connection. So the server keeps the start, and puts it back.
"""

import threading
import time
from collections.abc import Hashable

import numpy as np

from stressasr_bin.arrays import Floats

# All in seconds.
HISTORY = 3.0  # of audio before a detection, in which the audio that a client sends again is looked for
_LONGEST = 1.5  # that a client may send after the phrase. One that sends more has not stopped for the detection
_PATIENCE = 2.0  # after a detection, within which its command's audio must begin to come


class Tail:
    """The audio round a wake phrase, which ends at the sample `start`. It grows until the client stops sending it."""

    def __init__(self, samples: Floats, start: int, rate: int) -> None:
        self._samples, self._start, self.rate, self.time = samples, start, rate, time.monotonic()

    @property
    def _is_too_long(self) -> bool:
        return len(self._samples) - self._start > _LONGEST * self.rate

    def add(self, samples: Floats) -> None:
        if not self._is_too_long:
            self._samples = np.concatenate([self._samples, samples])

    def before(self, first: Floats) -> tuple[Floats, int]:
        """What lies between the phrase and the `first` samples of the command, which may have been sent before.

        And if those begin before the phrase's end, by how many samples.
        """
        kept, shared = self._samples, min(len(first), self.rate // 100)
        if self._is_too_long:
            return kept[:0], 0
        for place in np.flatnonzero(kept[: max(len(kept) - shared + 1, 0)] == first[0]):
            again = kept[place : place + len(first)]
            if np.array_equal(again, first[: len(again)]) and again.min() < again.max():
                return kept[self._start : place], max(self._start - int(place), 0)
        return kept[self._start :], 0


class Handover:
    def __init__(self) -> None:
        self._lock, self._tails = threading.Lock(), list[tuple[Hashable, Tail]]()

    def _expire(self) -> None:
        self._tails = [(host, tail) for host, tail in self._tails if time.monotonic() - tail.time < _PATIENCE]

    def leave(self, host: Hashable, tail: Tail) -> None:
        with self._lock:
            self._expire()
            self._tails.append((host, tail))

    def take(self, host: Hashable) -> Tail | None:
        """None too if that host has had two detections, since one room must not get another's command."""
        with self._lock:
            self._expire()
            own = [tail for other, tail in self._tails if other == host]
            self._tails = [(other, tail) for other, tail in self._tails if other != host]
        return own[0] if len(own) == 1 else None
