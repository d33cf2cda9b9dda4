"""What a `Recognizer` and its `Stream` do alike in the toolkit and in the package that `export-model` writes."""

import threading
from collections.abc import Iterable, Iterator
from typing import Any

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.samples import BYTES, BlockReader, as_mono
from stressasr_bin.listening.commands import Command


def check_length(length: int, rate: int) -> None:
    if length < rate / 20:
        raise UtteranceError(f"it is too short for any model ({length} samples)")


class BaseStream:
    def __init__(self, driver: Any, channel: int, wake_events: bool) -> None:
        """The driver has the methods of a `Driver`."""
        self._driver, self._channel, self._reader = driver, channel, BlockReader(channel)
        self._lock = threading.RLock()  # a new grammar comes between two pushes
        if wake_events:
            driver.report_waking()

    def _start_again(self) -> None:
        self._reader = BlockReader(self._channel)

    def _taken(self, block: Floats) -> Floats:
        return self._reader(block)

    def _given(self, heard: Iterable[Command]) -> list[Command]:
        return list(heard)

    @property
    def is_awake(self) -> bool:
        """Whether it has been woken, and a command may still begin."""
        with self._lock:
            return self._driver.is_awake

    def wake(self, seconds: float | None = None) -> None:
        """As if the wake phrase had just been heard. A command may begin within so long; by default, `wake_seconds`."""
        if seconds is not None and not seconds >= 0:
            raise InputError(f"a stream cannot be woken for {seconds} seconds")
        with self._lock:
            self._driver.wake(-1 if seconds is None else seconds)

    def hold_awake(self, is_held: bool = True) -> None:
        """While it is held awake, no command needs the wake phrase. Only this and `reset` end that."""
        with self._lock:
            self._driver.hold_awake(is_held)

    def reset(self) -> None:
        """Forget all the audio so far, and count times from zero again. The grammar stays."""
        with self._lock:
            self._driver.reset()
            self._start_again()

    def push(self, block: Floats) -> list[Command]:
        """Take the next samples, and give the commands that they complete. The sizes of the blocks do not matter."""
        with self._lock:
            return self._given(self._driver.push(self._taken(block)))

    def flush(self) -> list[Command]:
        """Say that the audio has ended, give the commands that were still waiting, and `reset`.

        Only the wearer's level is kept, so that it carries over from one press of a button to the next.
        """
        with self._lock:
            commands = self._given(self._driver.flush())
            self._start_again()
            return commands

    def _all(self, blocks: Iterable[Any]) -> Iterator[Command]:
        for block in blocks:
            yield from self.push(block)
        yield from self.flush()


class BaseRecognizer:
    _channel: int

    def _stream(self, rate: int, live: bool) -> BaseStream:
        raise NotImplementedError

    def listen(self, blocks: Iterable[Floats], rate: int) -> Iterator[Command]:
        """Yield each command of a live stream soon after its end, in constant memory."""
        is_one = isinstance(blocks, BYTES) or (
            hasattr(blocks, "shape") and (len(blocks.shape) == 1 or min(blocks.shape) <= 2)
        )
        return self._stream(rate, True)._all([blocks] if is_one else blocks)

    def recognize(self, samples: Floats, rate: int) -> list[Command]:
        return list(self._stream(rate, False)._all([as_mono(samples, self._channel)]))
