"""Warnings about the lines of a grammar."""

from collections import Counter

from stressasr_bin import log

_MOST_SHOWN = 10  # of one kind


class Warnings:
    """Each is given once, and a fault that runs through a long file does not fill the screen."""

    def __init__(self) -> None:
        self._said, self._counts = set[tuple[str, str]](), Counter[str]()

    def add(self, kind: str, file: str, line: int, message: str) -> None:
        if (file, message) not in self._said:
            self._said.add((file, message))
            self._counts[kind] += 1
            if self._counts[kind] <= _MOST_SHOWN:
                log.warning(f"{file}:{line}: {message}")
            elif self._counts[kind] == _MOST_SHOWN + 1:
                log.warning(f"{file}:{line}: there are more such {kind} from here on")
