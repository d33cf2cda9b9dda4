"""The folder that the recording page keeps, in the layout that egs/custom reads. Nothing in it is ever erased."""

import contextlib
import itertools
import os
import time
import unicodedata
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.errors import InputError
from stressasr_bin.files import atomic_open, read_text, write_text
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import Wave
from stressasr_bin.serve._faults import fault_of
from stressasr_bin.takes.checking import _without_stop
from stressasr_bin.takes.sources import HIDDEN, _is_audio, recordings_in

OWN = ".stressasr"  # holds what is no take; egs/custom passes over it
NOISE, OTHER, LOUD = "noise", "other", "loud"
_TYPED = "typed.txt"
_LONGEST_NAME = 200  # bytes
_WHOLE = "-command"  # ends the number of a folder in the trash that holds a whole command


class Recording(NamedTuple):
    name: str  # its path below the folder
    command: str  # empty for noise and other sounds
    kind: str  # a take's style, which may be empty; or else `NOISE` or `OTHER`


def _checked_name(line: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", line).split())
    if not name:
        raise InputError("a command needs a name")
    if name.startswith(HIDDEN) or any(c in "/\\" or unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise InputError(f"“{name}” cannot name a folder: it may have no slash, and may not start with a dot")
    if len(name.encode()) > _LONGEST_NAME:
        raise InputError(f"“{name[:20]}…” is too long for the name of a folder")
    return name


def _spoken(name: str) -> str:
    """Training makes one command of names that differ only in case, or in the stops that close their words."""
    words = unicodedata.normalize("NFC", name).casefold().split()
    return " ".join(map(_without_stop, words))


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

    @property
    def _typed(self) -> str:
        """The language in which the commands are typed. It is empty if the model is made of takes alone."""
        return read_text(path).strip() if (path := self.own / _TYPED).exists() else ""

    def _set_typed(self, language: str) -> None:
        if language or self._typed:
            write_text(self.own / _TYPED, language + "\n")

    def _known_as(self, name: str) -> str:
        """The command that it would be to the model, or nothing."""
        same = [known for known in self.commands() if _spoken(known) == _spoken(name)]
        return name if name in same else next(iter(same), "")

    def _loose(self) -> list[str]:
        """The recordings that are in no command's folder."""
        names = (path.name for path in self.folder.iterdir() if path.is_file())
        return sorted(name for name in names if _is_audio(name) and not name.startswith(HIDDEN))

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

    def _removed(self) -> list[str]:
        """`<number>/<command>` for each, the latest first."""
        return [str(path.relative_to(self._trash)) for path in sorted(self._trash.glob(f"*{_WHOLE}/*/"), reverse=True)]

    def path(self, name: str) -> Path:
        if name not in (recording.name for recording in self.all()):
            raise InputError("there is no such recording")
        return self.folder / name

    def fault(self, take: Recording) -> str:
        path = self.folder / take.name
        try:
            return fault_of(path, path.stat().st_mtime_ns, bool(take.command))
        except OSError:
            return "unreadable"

    def add_commands(self, lines: str) -> None:
        for name in [_checked_name(line) for line in lines.splitlines() if line.strip()]:
            if not self._known_as(name):
                (self.folder / name).mkdir()

    def _command(self, name: str) -> Path:
        if name not in self.commands():
            raise InputError("there is no such command")
        return self.folder / name

    def remove_command(self, name: str) -> None:
        folder = self._command(name)
        if folder.is_symlink() or any(path.is_symlink() for path in folder.rglob("*")):
            raise InputError(f"“{name}” holds links to other places: remove it with your file manager")
        self._discard(folder, _WHOLE)

    def _rename_command(self, name: str, line: str) -> None:
        """Its deleted takes follow it, so that bringing one back does not bring back the old name."""
        folder, new = self._command(name), _checked_name(line)
        if taken := [known for known in self.commands() if known != name and _spoken(known) == _spoken(new)]:
            raise InputError(f"there is a command “{taken[0]}” already")
        folder.rename(self.folder / new)
        for numbered in self._trash.glob("[0-9]*"):
            if not numbered.name.endswith(_WHOLE) and (numbered / name).is_dir():
                (numbered / name).rename(numbered / new)

    def save(self, command: str, kind: str, wave: Wave) -> str:
        """It is on the disk when this returns."""
        if kind not in (("", LOUD) if command else (NOISE, OTHER)):
            raise InputError("there is no such kind of recording")
        return self._write((self._command(command) if command else self.own) / kind, wave)

    def _redo(self, name: str, wave: Wave) -> tuple[str, str]:
        """The take that stays, and the new one's fault. The old one goes to the trash only if there is none."""
        old = self.path(name)
        new = self.folder / self._write(old.parent, wave)
        fault = fault_of(new, new.stat().st_mtime_ns, True)
        self._discard(new if fault else old)
        return str((old if fault else new).relative_to(self.folder)), fault

    def _write(self, folder: Path, wave: Wave) -> str:
        path = _unused(folder / time.strftime("%Y%m%d-%H%M%S.wav"))
        with atomic_open(path) as stream:
            stream.write(wav.encode(*wave))
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:  # not every file system can sync a folder
            stack.callback(os.close, descriptor := os.open(path.parent, os.O_RDONLY))
            os.fsync(descriptor)
        return str(path.relative_to(self.folder))

    def _discard(self, path: Path, mark: str = "") -> None:
        target = self._trash / f"{time.time_ns()}{mark}" / path.relative_to(self.folder)
        target.parent.mkdir(parents=True)
        path.rename(target)

    def delete(self, name: str) -> None:
        self._discard(self.path(name))

    def _bring_back(self, path: Path) -> None:
        _, first, *rest = path.relative_to(self._trash).parts
        target = self.folder.joinpath(self._known_as(first) or first, *rest)
        if path.is_dir():
            target.mkdir(exist_ok=True)
            for inner in sorted(path.iterdir()):
                self._bring_back(inner)
            path.rmdir()
        else:
            target.parent.mkdir(parents=True, exist_ok=True)
            path.rename(_unused(target))

    def restore(self, name: str) -> None:
        """One recording, or a command with all that it held."""
        if name not in (*self.deleted(), *self._removed()):
            raise InputError("there is no such deleted recording")
        self._bring_back(self._trash / name)
