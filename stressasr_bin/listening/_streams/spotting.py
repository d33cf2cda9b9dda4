"""A stream of a model that has no verifier, such as `robust`. The decoder finds commands, and the core gates them."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from stressasr_bin._core.binding import Meter
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import Resampler
from stressasr_bin.listening.commands import Command
from stressasr_bin.listening.gate import Gate
from stressasr_bin.listening.spotter import Spotter, SpotterStream

_METERED_SECONDS = 4  # that are heard at a time, since the meter forgets what lies far back

Engine = tuple[Spotter, Callable[[Command], Command]]  # the second gives a command its meaning


class SpottingStream:
    """It has the methods of a `CoreStream`."""

    holds_words = False

    def __init__(self, engine: Engine, gate: Gate, rate: int, is_live: bool, rejected: bool) -> None:
        (self._spotter, self._understand), self._gate = engine, gate
        self._rate, self._is_live, self._rejected = rate, is_live, rejected
        self._start_again()

    def _start_again(self) -> None:
        self._stream, rate = SpotterStream(self._spotter, self._is_live), self._spotter._frontend.rate
        self._meter, self._resampler, self._block = Meter(rate), Resampler(self._rate, rate), _METERED_SECONDS * rate

    def prepared(self, engine: Engine, is_wake_alone: bool) -> tuple[Engine, bool]:
        return engine, is_wake_alone

    def switch(self, prepared: tuple[Engine, bool]) -> None:
        (self._spotter, self._understand), is_wake_alone = prepared
        self._stream.switch(self._spotter)
        self._gate._core.set_wake_alone(is_wake_alone)

    def reset(self) -> None:
        self._gate._core.reset()
        self._start_again()

    @property
    def is_awake(self) -> bool:
        return self._gate._core.is_awake(self._meter.seconds)

    def wake(self, seconds: float) -> None:
        self._gate._core.wake(self._meter.seconds, seconds)

    def hold_awake(self, is_held: bool) -> None:
        self._gate._core.hold_awake(is_held)

    def report_waking(self) -> None:
        self._gate._reports_waking = True

    def _passed(self, heard: Iterable[Command]) -> Iterator[Command]:
        for command in heard:
            whole = self._understand(command)._with(level=self._meter.level(command.start, command.end))
            yield from (one for one in self._gate._marked([whole]) if self._rejected or not one.rejected)

    def _heard(self, samples: Floats) -> Iterator[Command]:
        for start in range(0, len(samples), self._block):
            self._meter.add(block := np.ascontiguousarray(samples[start : start + self._block], np.float32))
            yield from self._passed(self._stream.push(block))

    def push(self, samples: Floats) -> Iterator[Command]:
        return self._heard(self._resampler(samples))

    def flush(self) -> Iterator[Command]:
        yield from self._heard(self._resampler.flush())
        yield from self._passed(self._stream.flush())
        self._gate._core.restart(self._meter.seconds)
        self._start_again()
