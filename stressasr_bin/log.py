"""Kaldi-style messages on standard error. Standard output is for data."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

tool = "stressasr"
_said: set[str] = set()


def _write(level: str, message: str) -> None:
    print(f"{level} ({tool}) {message}", file=sys.stderr, flush=True)


def info(message: str) -> None:
    _write("LOG", message)


def info_once(message: str) -> None:
    """For what holds for many utterances, such as resampling."""
    if message not in _said:
        _said.add(message)
        info(message)


def warning(message: str) -> None:
    _write("WARNING", message)


def error(message: str) -> None:
    _write("ERROR", message)


def progress(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Pass the items on, with a progress bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield from items
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import track

    yield from track(items, escape(description), total=total, console=Console(stderr=True), transient=True)
