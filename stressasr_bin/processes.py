"""Stopping a process with all that it has started."""

import contextlib
import os
import signal
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import subprocess


def _descendants(pid: int) -> list[int]:
    """Where /proc does not list children, there are none to find, and Ctrl-C still reaches them all."""
    children: list[int] = []
    with contextlib.suppress(OSError):
        for listing in Path(f"/proc/{pid}/task").glob("*/children"):
            children += map(int, listing.read_text().split())
    return [found for child in children for found in (child, *_descendants(child))]


def stop(process: "subprocess.Popen[bytes]") -> None:
    """End a process and everything that it started."""
    if process.poll() is None:
        for pid in (process.pid, *_descendants(process.pid)):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGTERM)
