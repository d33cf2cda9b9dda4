"""Writing tables. Files appear under their names only when they are complete."""

import contextlib
import os
import re
from pathlib import Path
from types import TracebackType
from typing import Any

from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.maps import check_key, read_map, write_map
from stressasr_bin.kaldi.objects import Kind
from stressasr_bin.kaldi.specifiers import parse_wspecifier
from stressasr_bin.kaldi.streams import open_output
from stressasr_bin.kaldi.tables import scripts_read


def file_name(key: str) -> str:
    """A name for the key's file that stays inside its folder."""
    return re.sub(r"^\.|[%/\\:|]", lambda match: f"%{ord(match[0]):02X}", key)


class _Files:
    """A file for each entry.

    As in Kaldi, a script that exists says where each goes. If there is none, the files go into a folder beside it,
    `out.scp.d` for `out.scp`, and the script is written to list them.
    """

    def __init__(self, script: str, suffix: str, permissive: bool) -> None:
        self.script, self.suffix, self.permissive = script, suffix, permissive
        if script == "-" or script.startswith("|"):
            raise InputError(f"scp:{script}: writing a file for each entry needs a script that is a file")
        self.folder = Path(script + ".d").absolute()
        self.places = read_map(script) if os.path.exists(script) else {}
        self.ours = all(Path(place).parent == self.folder for place in self.places.values())
        self.written: dict[str, str] = {}

    def place(self, key: str) -> str | None:
        if os.path.realpath(self.script) in scripts_read:
            raise InputError(f"{self.script} is also the input: writing to it would overwrite the recordings")
        if self.ours:
            return self.written.setdefault(key, str(self.folder / (file_name(key) + self.suffix)))
        if key not in self.places and not self.permissive:
            raise InputError(f"{self.script} names no file for {key}; remove it to have the files named for you")
        return self.places.get(key)


class TableWriter:
    """Use as `with TableWriter(wspecifier, kind) as writer: writer.write(key, value)`. An empty specifier discards."""

    def __init__(self, wspecifier: str, kind: Kind[Any]) -> None:
        self._specifier = parse_wspecifier(wspecifier) if wspecifier else None
        self._kind, self._offset = kind, 0
        self._stack = contextlib.ExitStack()
        self._files: _Files | None = None

    def __enter__(self) -> "TableWriter":
        if specifier := self._specifier:
            with contextlib.ExitStack() as stack:
                if specifier.archive is None:
                    self._files = _Files(str(specifier.script), self._kind.suffix, specifier.permissive)
                else:  # the script is opened first so that it is closed last, once the archive is in place
                    self._script = stack.enter_context(open_output(specifier.script)) if specifier.script else None
                    self._archive = stack.enter_context(open_output(specifier.archive))
                self._stack = stack.pop_all()
        return self

    def write(self, key: str, value: Any) -> None:
        if not (specifier := self._specifier):
            return
        start, pieces = f"{check_key(key)} ".encode(), self._kind.encode(value, specifier.binary)
        if self._files:
            if place := self._files.place(key):
                with open_output(place) as stream:
                    stream.writelines(pieces)
            return
        self._offset += self._archive.write(start)
        if self._script:
            self._script.write(start + os.fsencode(f"{specifier.archive}:{self._offset}\n"))
        for piece in pieces:
            self._offset += self._archive.write(piece)
        if specifier.flush or specifier.archive == "-":
            self._archive.flush()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._stack.__exit__(kind, error, trace)
        if kind is None and self._files and self._files.ours:
            write_map(self._files.script, self._files.written)


def write_one(target: str, kind: Kind[Any], value: Any, binary: bool) -> None:
    """One object with no key, as Kaldi writes to a plain file, `-` or a pipe."""
    pieces = kind.encode(value, binary)
    with open_output(target) as stream:
        stream.writelines(pieces)
