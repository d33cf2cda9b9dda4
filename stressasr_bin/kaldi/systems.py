"""System files: a line for each tool of a recogniser, with that tool's options."""

import shlex
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines
from stressasr_bin.options import split_flags


class Setting(NamedTuple):
    place: str  # the file and line that last named the tool
    options: dict[str, str]


def read_system(path: Path, library: Path | None = None, inside: tuple[Path, ...] = ()) -> dict[str, Setting]:
    """`include NAME` reads NAME.conf from beside the file, or else from the library. Later options win."""
    settings: dict[str, Setting] = {}
    inside = (*inside, path.resolve())
    for number, line in read_lines(path, comments=True):
        try:
            name, *words = shlex.split(line)
            if name == "include":
                known = ((folder / f"{' '.join(words)}.conf").resolve() for folder in (path.parent, library) if folder)
                if not (other := next((file for file in known if file.exists() and file not in inside), None)):
                    raise InputError(f"there is no other system named {' '.join(words)!r}")
                found = read_system(other, library, inside)
            else:
                found = {name: Setting(f"{path}:{number}", split_flags(words))}
        except ValueError as problem:
            raise InputError(f"{path}:{number}: {problem}") from None
        for tool, (place, options) in found.items():
            settings[tool] = Setting(place, (settings[tool].options if tool in settings else {}) | options)
    return settings
