"""Which of the commands that were heard are passed on: those that are sure enough, and follow the wake word."""

from collections.abc import Iterable, Iterator, Mapping

from stressasr_bin import log
from stressasr_bin.listening import _causes
from stressasr_bin.listening.commands import Command


class Gate:
    """`wake` is the words of the wake phrase, if any. If `alone`, there is no other command, and it is passed on.

    `thresholds` names commands by their text, or else by their intent, which may stand in angle brackets.
    """

    def __init__(
        self, threshold: float, thresholds: Mapping[str, float], wake: tuple[str, ...], seconds: float, alone: bool
    ) -> None:
        self._threshold, self._thresholds = threshold, thresholds
        self._wake, self._seconds, self._awake_until = () if alone else wake, seconds, -1.0

    def _is_sure(self, command: Command) -> bool:
        names = (name for name in (command.text, f"<{command.intent}>", command.intent) if name in self._thresholds)
        least = self._thresholds[name] if (name := next(names, None)) else self._threshold
        if not (sure := command.confidence >= least and not command._is_guess):
            log.info_once("rejecting sounds that fit no command well; --rejected shows them")
        return sure

    def _after_wake(self, command: Command) -> Command:
        """Without the wake phrase. A grammar that loops may hear the phrase and what follows as one sentence."""
        count = len(self._wake)
        if not count or tuple(word.word for word in command.words[:count]) != self._wake:
            return command
        if self._is_sure(phrase := command._with(words=command.words[:count], _intent=None)):
            self._awake_until = phrase.end + self._seconds
        return command._with(words=command.words[count:])

    def _marked(self, commands: Iterable[Command]) -> Iterator[Command]:
        """Also those that are turned away, each with its cause."""
        for command in filter(lambda command: command.words, map(self._after_wake, commands)):
            if not self._is_sure(command):
                yield command._with(_rejected=vars(command).get("_doubt", _causes.UNSURE))
            elif self._wake and command.start > self._awake_until:
                yield command._with(_rejected=_causes.NOT_WOKEN)
            else:
                self._awake_until = -1.0
                yield command

    def __call__(self, commands: Iterable[Command]) -> Iterator[Command]:
        return (command for command in self._marked(commands) if not command.rejected)
