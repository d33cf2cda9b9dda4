"""The folder that the recording page keeps, in the layout that egs/custom reads. Nothing in it is ever erased."""

import contextlib
import functools
import itertools
import os
import time
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stressasr_bin.dsp.level import block_powers
from stressasr_bin.errors import InputError
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import Wave, read_audio
from stressasr_bin.takes.sources import HIDDEN, recordings_in

OWN = ".stressasr"  # holds what is no take; egs/custom passes over it
NOISE, OTHER, LOUD = "noise", "other", "loud"
_LONGEST_NAME = 200  # bytes
_SILENT = 10.0  # dB; a take whose loudest part lies less than this over its quietest holds no speech
_CLIPPED = 0.001  # the share of samples at full scale
_CUT, _EDGE = 15.0, 3  # a take is cut off if so many blocks of 10 ms at an end lie within so many dB of its loudest


class Recording(NamedTuple):
    name: str  # its path below the folder
    command: str  # empty for noise and other sounds
    kind: str  # a take's style, which may be empty; or else `NOISE` or `OTHER`


@functools.lru_cache(maxsize=4096)
def _fault(path: Path, stamp: int) -> str:
    try:
        samples, rate = read_audio(path)
    except InputError:
        return "unreadable"
    levels = 10 * np.log10(block_powers(samples, rate // 100) + 1)
    if len(levels) < 3 * _EDGE or np.ptp(np.quantile(levels, [0.03, 0.98])) < _SILENT:
        return "silent"
    if np.mean(np.abs(samples) > 32600) > _CLIPPED:
        return "clipped"
    return "cut off" if max(levels[:_EDGE].mean(), levels[-_EDGE:].mean()) > levels.max() - _CUT else ""


def _unused(path: Path) -> Path:
    others = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(one for one in itertools.chain([path], others) if not os.path.lexists(one))


class Recordings:
    """A name that comes from the page is used only if the folder's own listing has it."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is not a folder")
        self.folder = folder.absolute()
        self.own, self._trash = self.folder / OWN, self.folder / OWN / "trash"
        self.own.mkdir(parents=True, exist_ok=True)

    def commands(self) -> list[str]:
        return sorted(p.name for p in self.folder.iterdir() if p.is_dir() and not p.name.startswith(HIDDEN))

    def _below(self, folder: Path) -> list[Path]:
        return [path.relative_to(self.folder) for path in recordings_in(folder)] if folder.is_dir() else []

    def all(self) -> list[Recording]:
        takes = [(path, path.parts) for command in self.commands() for path in self._below(self.folder / command)]
        found = [Recording(str(path), parts[0], parts[1] if parts[2:] else "") for path, parts in takes]
        return found + [
            Recording(str(path), "", kind) for kind in (NOISE, OTHER) for path in self._below(self.own / kind)
        ]

    def deleted(self) -> list[str]:
        """`<number>/<name>` for each, the latest first."""
        numbered = sorted(self._trash.glob("[0-9]*"), reverse=True)
        files = (path for folder in numbered for path in folder.rglob("*") if path.is_file())
        return [str(path.relative_to(self._trash)) for path in files]

    def path(self, name: str) -> Path:
        if name not in (recording.name for recording in self.all()):
            raise InputError("there is no such recording")
        return self.folder / name

    def fault(self, take: Recording) -> str:
        path = self.folder / take.name
        return _fault(path, path.stat().st_mtime_ns if path.exists() else 0) if take.command else ""

    def add_commands(self, lines: str) -> None:
        names = [" ".join(unicodedata.normalize("NFC", line).split()) for line in lines.splitlines() if line.strip()]
        for name in names:
            if name.startswith(HIDDEN) or any(c in "/\\" or unicodedata.category(c) in ("Cc", "Cs") for c in name):
                raise InputError(f"“{name}” cannot name a folder: it may have no slash, and may not start with a dot")
            if len(name.encode()) > _LONGEST_NAME:
                raise InputError(f"“{name[:20]}…” is too long for the name of a folder")
        for name in names:
            if name.casefold() not in (unicodedata.normalize("NFC", known).casefold() for known in self.commands()):
                (self.folder / name).mkdir()

    def _command(self, name: str) -> Path:
        if name not in self.commands():
            raise InputError("there is no such command")
        return self.folder / name

    def remove_command(self, name: str) -> None:
        folder = self._command(name)
        if folder.is_symlink() or any(path.is_symlink() for path in folder.rglob("*")):
            raise InputError(f"“{name}” holds links to other places: remove it with your file manager")
        for path in sorted((path for path in folder.rglob("*") if path.is_file()), reverse=True):
            self._discard(path)
        for empty in sorted([folder, *folder.rglob("*")], reverse=True):
            empty.rmdir()

    def save(self, command: str, kind: str, wave: Wave) -> str:
        """It is on the disk when this returns."""
        if kind not in (("", LOUD) if command else (NOISE, OTHER)):
            raise InputError("there is no such kind of recording")
        path = _unused((self._command(command) if command else self.own) / kind / time.strftime("%Y%m%d-%H%M%S.wav"))
        with atomic_open(path) as stream:
            stream.write(wav.encode(*wave))
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:  # not every file system can sync a folder
            stack.callback(os.close, descriptor := os.open(path.parent, os.O_RDONLY))
            os.fsync(descriptor)
        return str(path.relative_to(self.folder))

    def _discard(self, path: Path) -> None:
        target = self._trash / str(time.time_ns()) / path.relative_to(self.folder)
        target.parent.mkdir(parents=True)
        path.rename(target)

    def delete(self, name: str) -> None:
        self._discard(self.path(name))

    def restore(self, name: str) -> None:
        if name not in self.deleted():
            raise InputError("there is no such deleted recording")
        target = _unused(self.folder / name.partition("/")[2])
        target.parent.mkdir(parents=True, exist_ok=True)
        (self._trash / name).rename(target)
