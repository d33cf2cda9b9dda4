"""Driving a stream of the core. The core decides everything, and a subclass runs the networks that it asks for."""

from collections.abc import Iterator

import numpy as np

from stressasr_bin import log
from stressasr_bin._core import binding
from stressasr_bin.arrays import Floats
from stressasr_bin.listening.commands import Command, Word


class Driver:
    core: binding.Stream

    def result(self, request: int) -> Floats | None:
        """The output of that network, for the inputs that the core holds."""
        raise NotImplementedError

    def reset(self) -> None:
        self.core.reset()

    @property
    def is_awake(self) -> bool:
        return self.core.is_awake

    def wake(self, seconds: float) -> None:
        self.core.wake(seconds)

    def hold_awake(self, is_held: bool) -> None:
        self.core.hold_awake(is_held)

    def report_waking(self) -> None:
        self.core.report_waking(True)

    def _commands(self) -> Iterator[Command]:
        while (request := self.core.next()) is not None:
            if request < 0:
                words, confidence, style, public, private = self.core.command()
                yield Command(tuple(map(Word._make, words)), confidence, style, *public)._with(**private)
            else:
                self.core.answer(self.result(request))
        if self.core.has_withheld:
            log.info_once("rejecting sounds that fit no command well; --rejected shows them")

    def push(self, samples: Floats) -> Iterator[Command]:
        self.core.add(np.ascontiguousarray(samples, np.float32))
        return self._commands()

    def flush(self) -> Iterator[Command]:
        self.core.end()
        return self._commands()
