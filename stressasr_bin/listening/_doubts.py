"""Which of the commands that were judged are given, and when. Times are in seconds."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from stressasr_bin.listening.commands import Command

SURE = 0.35  # the confidence from which a command ends the search. It is fixed, so that a threshold only filters
_NEAR = 1.0  # of doubtful commands that lie so near each other or a sure one, only the best is given
_LONGEST_WAIT = 3.0  # for which a doubtful command is held while other words keep coming


class Leaning(NamedTuple):
    """A command that is sure if the words just after it are another command, and doubtful if they are talk."""

    sure: Command
    doubtful: Command


class Doubts:
    def __init__(self) -> None:
        self._held: Command | None = None
        self._leaning: Leaning | None = None
        self._last_sure = -math.inf

    @property
    def explained(self) -> float:
        """The time up to which the speech belongs to commands, as far as is known."""
        return self._leaning.sure.end if self._leaning else self._last_sure

    def is_beside_a_command(self, command: Command) -> bool:
        return command.start <= self._last_sure + _NEAR

    def _settle(self, is_followed: bool) -> Iterator[Command]:
        leaning, self._leaning = self._leaning, None
        if leaning:
            yield from self._weigh(leaning.sure if is_followed else leaning.doubtful)

    def _weigh(self, command: Command) -> Iterator[Command]:
        if held := self._held:
            is_near = command.start < held.end + _NEAR
            if is_near and command.confidence <= held.confidence:
                return
            self._held = None
            yield from [] if is_near else [held]
        if command.confidence >= SURE:
            self._last_sure = command.end
            yield command
        elif not self.is_beside_a_command(command):
            self._held = command

    def offer(self, found: Command | Leaning) -> Iterator[Command]:
        yield from self._settle(isinstance(found, Leaning) or found.confidence >= SURE)
        if isinstance(found, Leaning):
            self._leaning = found
        else:
            yield from self._weigh(found)

    def expire(self, now: float, more_words: bool) -> Iterator[Command]:
        """`more_words` is whether the search holds any that have not been judged."""
        if not more_words:
            yield from self._settle(False)
        if (held := self._held) and now > held.end + (_LONGEST_WAIT if more_words else _NEAR):
            self._held = None
            yield held
