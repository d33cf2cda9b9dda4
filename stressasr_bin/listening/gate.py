"""Which of the commands that were heard are passed on: those that are sure enough, and follow the wake word."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from stressasr_bin import log
from stressasr_bin.listening.commands import Command


class Gate:
    """`wake` is the words of the wake phrase, if any. If `alone`, there is no other command, and it is passed on."""

    def __init__(
        self, threshold: float, thresholds: Mapping[str, float], wake: tuple[str, ...], seconds: float, alone: bool
    ) -> None:
        self._threshold, self._thresholds = threshold, thresholds
        self._wake, self._seconds, self._awake_until = () if alone else wake, seconds, -1.0

    def _is_sure(self, command: Command) -> bool:
        if not (sure := command.confidence >= self._thresholds.get(command.text, self._threshold)):
            log.info_once("rejecting sounds that fit no command well; --min-confidence=0 shows them")
        return sure

    def __call__(self, commands: Iterable[Command]) -> Iterator[Command]:
        count = len(self._wake)
        for command in commands:
            # A grammar that loops may hear the phrase and what follows as one sentence.
            if count and tuple(word.word for word in command.words[:count]) == self._wake:
                if self._is_sure(phrase := replace(command, words=command.words[:count])):
                    self._awake_until = phrase.end + self._seconds
                command = replace(command, words=command.words[count:])
            if command.words and (not count or command.start <= self._awake_until) and self._is_sure(command):
                self._awake_until = -1.0
                yield command
