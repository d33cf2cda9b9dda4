"""The manifest of a folder of networks: each file's digest, what it was made from, and the licences of its data."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text, write_text

MANIFEST, VERSION = "manifest.json", 2
VARIABLE = "STRESSASR_NETWORKS"  # which names a folder to use in place of the package's own
SHIPPED = Path(__file__).with_name("shipped")
Sources = tuple[tuple[str, str, str], ...]  # the name, the credit and the licence of each corpus


class Entry(NamedTuple):
    sha256: str
    made_from: dict[str, str]  # the digest of each other file that this one was fitted to
    data: list[str]  # keys of the manifest's `data`
    started_from: dict[str, str]  # the same for one that was only its start or its teacher, and is not needed


class Source(NamedTuple):
    name: str
    credit: str
    licence: str


def sha256(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()


@dataclass(frozen=True)
class Manifest:
    files: dict[str, Entry]
    data: dict[str, Source]

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        path = folder / MANIFEST
        try:
            stored = json.loads(read_text(path))
            if (version := stored["version"]) > VERSION:
                raise InputError(f"{path} has version {version}, and this release reads {VERSION}: upgrade stressasr")
            files = {name: Entry(**{"started_from": {}} | entry) for name, entry in stored["files"].items()}
            found = cls(files, {key: Source(**source) for key, source in stored["data"].items()})
            found.check(str(folder))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError) as problem:
            raise InputError(f"{path} is damaged ({problem})") from None
        return found

    def check(self, place: str) -> None:
        """A folder may lack a file, as it does during a build, but may not hold another in its place."""
        for name, entry in self.files.items():
            for other, digest in entry.made_from.items():
                if other in self.files and self.files[other].sha256 != digest:
                    raise InputError(
                        f"{place}: {name} was made from another {other}. Run egs/encoder/run.sh to its end"
                    )

    def write(self, folder: Path) -> None:
        files, data = ({key: part[key]._asdict() for key in sorted(part)} for part in (self.files, self.data))
        whole = {"version": VERSION, "files": files, "data": data}
        write_text(folder / MANIFEST, json.dumps(whole, indent=1, ensure_ascii=False) + "\n")

    @property
    def sources(self) -> Sources:
        return tuple(sorted(self.data.values(), key=lambda source: source.name.lower()))
