"""The two things that a Wyoming client's audio may be for: finding a wake phrase, and transcribing a command."""

import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np
from wyoming.asr import Transcript
from wyoming.event import Event
from wyoming.wake import Detection, NotDetected

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.listening.commands import Command
from stressasr_bin.listening.listener import SURE
from stressasr_bin.recognizer import Stream
from stressasr_bin.serve._assist import for_assist
from stressasr_bin.serve._handover import HISTORY, Tail

# All in seconds.
LONGEST_UTTERANCE = 60
_WAIT, _LONGEST_WAIT = 8.0, 20.0  # for a live client's command to begin, and to end


class Detecting:
    """`names` has the client's own name for each phrase that it wants. `leave` gets the audio that follows one."""

    def __init__(self, stream: Stream, rate: int, names: Mapping[str, str], leave: Callable[[Tail], None]) -> None:
        self._stream, self._rate, self._names, self._leave = stream, rate, names, leave
        self._recent, self._held, self._count = deque[Floats](), 0, 0
        self._tail: Tail | None = None
        self._timestamp: int | None = None

    def _detections(self, heard: Iterable[Command]) -> list[Event]:
        """The time is the client's own for its last chunk. If it gives none, it is the end of the phrase in ms."""
        found = []
        for command in (command for command in heard if command.text in self._names):
            if command.rejected:
                if command.confidence >= SURE:
                    name, confidence = self._names[command.text], f"{command.confidence:.2f}"
                    log.info(f"Not woken: {name!r} had a confidence of only {confidence}; see --wake-confidence")
                continue
            start = max(round(command.end * self._rate) - (self._count - self._held), 0)
            self._tail = Tail(np.concatenate(self._recent), start, self._rate)
            self._leave(self._tail)
            when = round(1000 * command.end) if self._timestamp is None else self._timestamp
            found.append(Detection(self._names[command.text], when).event())
        return found

    def hear(self, samples: Floats, timestamp: int | None) -> list[Event]:
        while self._recent and self._held - len(self._recent[0]) >= HISTORY * self._rate:
            self._held -= len(self._recent.popleft())
        self._recent.append(samples)
        self._held, self._count, self._timestamp = self._held + len(samples), self._count + len(samples), timestamp
        if self._tail:
            self._tail.add(samples)
        return self._detections(self._stream.push(samples))

    def end(self) -> list[Event]:
        found = self._detections(self._stream.flush())
        return found if self._tail else [NotDetected().event()]


class Transcribing:
    """It answers once, with the first command, as soon as it has that. Assist takes no more than one."""

    def __init__(self, stream: Stream, rate: int, wake: Collection[str], tail: Tail | None) -> None:
        self._stream, self._rate, self._wake = stream, rate, wake
        self._first, self._early = np.zeros(0, np.float32), 0
        self._tail, self._seconds, self._began, self._has_answered = tail, 0.0, time.monotonic(), False

    def _answer(self, heard: Iterable[Command], is_over: bool) -> list[Event]:
        """A satellite may send the wake phrase too, which is no command."""
        text = next((command.text for command in heard if command.text not in self._wake), "")
        self._has_answered = bool(text) or is_over
        return [Transcript(for_assist(text)).event()] if self._has_answered else []

    def _with_tail(self, samples: Floats) -> Floats:
        """The first samples are held until they show where they fit, which digital silence cannot."""
        if not self._tail or self._tail.rate != self._rate:
            return samples
        self._first = first = np.concatenate([self._first, samples])
        if first.min() == first.max() and len(first) < self._rate / 2:
            return first[:0]
        (start, self._early), self._tail = self._tail.before(first), None
        return np.concatenate([start, first])

    def hear(self, samples: Floats, timestamp: int | None) -> list[Event]:
        if self._has_answered:
            return []
        self._seconds += len(samples) / self._rate
        if self._seconds > LONGEST_UTTERANCE:
            raise InputError(f"an utterance may last {LONGEST_UTTERANCE} s")
        samples = self._with_tail(samples)
        heard, self._early = self._stream.push(samples[self._early :]), max(self._early - len(samples), 0)
        waited = min(self._seconds, time.monotonic() - self._began)  # a file comes faster, and is heard to its end
        return self._answer(heard, waited > _LONGEST_WAIT or (waited > _WAIT and not self._stream._driver.holds_words))

    def end(self) -> list[Event]:
        return [] if self._has_answered else self._answer(self._stream.flush(), is_over=True)
