"""What a build remembers of each step, and the folders of networks that it makes from those records."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from stressasr_bin._networks.folder import current
from stressasr_bin._networks.manifest import MANIFEST, Entry, Manifest, Source, sha256
from stressasr_bin.errors import InputError
from stressasr_bin.files import atomic_open, read_text, write_text


class Record(NamedTuple):
    state: str  # the digest of its command, its code and its inputs
    is_done: bool
    outputs: list[str]
    made_from: dict[str, str]  # the digest of each network that went into it, however indirectly
    data: dict[str, Source]
    started_from: dict[str, str]

    @classmethod
    def read(cls, path: Path) -> "Record":
        found = cls(**{"started_from": {}} | json.loads(read_text(path)))
        return found._replace(data={key: Source(*source) for key, source in found.data.items()})

    def write(self, path: Path) -> None:
        write_text(path, json.dumps(self._asdict(), indent=1) + "\n")


class Build:
    def __init__(self, exp: Path) -> None:
        self.exp, self.steps = exp, exp / "steps"
        self._records = {path.stem: Record.read(path) for path in sorted(self.steps.glob("*.json"))}

    def makers(self, paths: Iterable[Path]) -> list[Record]:
        """The steps that wrote any of these, all of which must have finished."""
        found = {
            name: record
            for path in paths
            for name, record in self._records.items()
            if any(path.is_relative_to(output) or Path(output).is_relative_to(path) for output in record.outputs)
        }
        if stopped := [name for name, record in found.items() if not record.is_done]:
            raise InputError(f"the step {stopped[0]} has not finished: run the recipe without --stage")
        return list(found.values())

    def networks(self, wanted: Sequence[Path], starts: Sequence[Path] = ()) -> tuple[Manifest, list[Path]]:
        """The manifest of these networks, and their files. One whose stage has never run comes from those in use.

        The `starts` need not belong with the others.
        """
        manifest, paths = Manifest({}, {}), []
        for path in (*wanted, *starts):
            is_start = path in starts
            if makers := self.makers([path]):
                made_from, data, started_from = makers[0].made_from, makers[0].data, makers[0].started_from
            else:
                path, base = current() / path.name, Manifest.read(current())
                _, made_from, keys, started_from = base.files[path.name]
                data = {key: base.data[key] for key in keys}
            lineage = ({}, {}) if is_start else (made_from, started_from)
            manifest.files[path.name] = Entry(sha256(path.read_bytes()), lineage[0], sorted(data), lineage[1])
            manifest.data.update(data)
            paths.append(path)
        manifest.check(str(self.exp))
        return manifest, paths


def write_folder(folder: Path, manifest: Manifest, paths: Sequence[Path]) -> None:
    """The manifest comes last, so a folder that is half written is refused."""
    theirs = [path.name for path in paths if (folder / path.name).exists() and not (folder / MANIFEST).exists()]
    if theirs:
        raise InputError(f"{folder} holds a {theirs[0]} that no build wrote: give another folder")
    if not (folder / MANIFEST).exists():
        Manifest({}, {}).write(folder)
    Manifest.read(folder)  # which refuses another program's file of that name
    for path in paths:
        with atomic_open(folder / path.name) as stream:
            stream.write(path.read_bytes())
    manifest.write(folder)
