"""Which commands are passed on: those that are sure and loud enough, and follow the wake word. The core decides."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from stressasr_bin import log
from stressasr_bin._core import binding
from stressasr_bin._core.table import Arrays, pack, strings
from stressasr_bin.listening.commands import Command


def _arrays(guards: Mapping[str, float], thresholds: Mapping[str, float], wake: tuple[str, ...]) -> Arrays:
    """The guards are thresholds that came with the model. They do not count at a threshold of 0."""
    values = {"values": np.array([*guards.values(), *thresholds.values()], float), "guards": len(guards)}
    return strings("names", [*guards, *thresholds]) | values | strings("wake", wake)


class Gate:
    """`wake` is the words of the wake phrase, if any. If `alone`, there is no other command, and it is passed on.

    `thresholds` names commands by their text, or else by their intent, which may stand in angle brackets.
    """

    def __init__(
        self, threshold: float, thresholds: Mapping[str, float], wake: tuple[str, ...], seconds: float, alone: bool
    ) -> None:
        self._core = binding.Gate(pack(_arrays({}, thresholds, wake)), threshold, seconds)
        self._core.set_wake_alone(alone)
        self._reports_waking = False

    def _marked(self, commands: Iterable[Command]) -> Iterator[Command]:
        """Also those that are turned away, each with its cause."""
        for one in commands:
            woken, has_woken, cause = self._core.admit(one.words, one.confidence, one.level, one.intent)
            if has_woken and self._reports_waking:
                yield one._with(words=one.words[:woken], intent=None, slots={}, is_wake=True)
            if self._core.was_unsure:
                log.info_once("rejecting sounds that fit no command well; --rejected shows them")
            if woken < len(one.words):
                yield one._with(words=one.words[woken:], rejected=cause)

    def __call__(self, commands: Iterable[Command]) -> Iterator[Command]:
        return (command for command in self._marked(commands) if not command.rejected)
