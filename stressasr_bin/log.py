"""Kaldi-style messages on standard error. Standard output is for data."""

import contextlib
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

tool = "stressasr"
_said: set[str] = set()
_gathering: list[list[str]] = []
_CLEAR = "\x1b[K"  # erases a progress line


def _write(level: str, message: str) -> None:
    print(f"{_CLEAR * sys.stderr.isatty()}{level} ({tool}) {message}", file=sys.stderr, flush=True)


def info(message: str) -> None:
    _write("LOG", message)


def info_once(message: str) -> None:
    """For what holds for many utterances, such as resampling. Steps repeat these lines from their logs."""
    if message not in _said:
        _said.add(message)
        info(f"Note: {message}")


@contextlib.contextmanager
def _warnings() -> Iterator[list[str]]:
    """Gathers those that are given meanwhile, for a user who does not see the terminal."""
    _gathering.append(found := list[str]())
    try:
        yield found
    finally:
        _gathering.pop()


def warning(message: str) -> None:
    for found in _gathering:
        found.append(message)
    _write("WARNING", message)


def skipped(key: str, reason: object) -> None:
    warning(f"Skipping {key}: {reason}")


def error(message: str) -> None:
    _write("ERROR", message)


def status(text: str) -> None:
    """A line that the next one replaces, on a terminal only."""
    if sys.stderr.isatty():
        print(_CLEAR + text, end="\r", file=sys.stderr, flush=True)


def progress(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Pass the items on. If the work turns out long, keep a count on the terminal."""
    due = time.monotonic() + 1
    try:
        for done, item in enumerate(items):
            if time.monotonic() > due:
                due = time.monotonic() + 0.2
                status(f"{description}: {done}" + (f" of {total} [{'#' * (20 * done // total):20}]" if total else ""))
            yield item
    finally:
        status("")
