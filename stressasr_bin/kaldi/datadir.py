"""Data directories: files that describe the same utterances."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines
from stressasr_bin.kaldi.maps import Line, read_numbered, read_segments, write_map

_BY_UTTERANCE = ("segments", "text", "feats.scp", "vad.scp")
_ONE_WORD = ("utt2spk", "utt2style", "utt2cond")


def table_names(folder: Path) -> list[str]:
    """The files of a data directory that are present, apart from `spk2utt`, which is derived."""
    named = [name for name in ("wav.scp", *_BY_UTTERANCE, "cmvn.scp") if (folder / name).exists()]
    found = [path.name for pattern in ("utt2*", "spk2*", "reco2*") for path in sorted(folder.glob(pattern))]
    return named + [name for name in found if name.replace("_", "").isalnum() and name != "spk2utt"]


def speakers_of(folder: Path) -> dict[str, Line]:
    """utt2spk as the folder's spk2utt implies it; empty if there is none."""
    found: dict[str, Line] = {}
    for number, line in read_lines(folder / "spk2utt") if (folder / "spk2utt").exists() else ():
        speaker, *keys = line.split()
        if twice := [key for key in keys if found.setdefault(key, Line(number, speaker)).value != speaker]:
            raise InputError(f"{folder / 'spk2utt'}:{number}: {twice[0]!r} has another speaker too")
    return found


def _by_speaker(name: str) -> bool:
    return name.startswith("spk2") or name == "cmvn.scp"


@dataclass(frozen=True)
class DataDir:
    """Each file's name and its lines. `wav.scp` is always there."""

    tables: dict[str, dict[str, str]]

    @property
    def utterances(self) -> list[str]:
        return sorted(self.tables.get("segments", self.tables["wav.scp"]))

    def by_utterance(self, name: str) -> bool:
        if name == "wav.scp" or name.startswith("reco2"):
            return "segments" not in self.tables
        return not _by_speaker(name)

    def _rows(self) -> dict[str, dict[str, str]]:
        """What `from_rows` takes: each utterance's value in each of the files that have a line for it."""
        names = list(filter(self.by_utterance, self.tables))
        return {key: {name: self.tables[name][key] for name in names} for key in self.utterances}

    def subset(self, keys: Iterable[str]) -> "DataDir":
        kept = set(keys)
        segments = self.tables.get("segments", {})
        recordings = {segments[key].split()[0] for key in kept if key in segments}
        speakers = {speaker for key, speaker in self.tables.get("utt2spk", {}).items() if key in kept}
        wanted = {n: kept if self.by_utterance(n) else speakers if _by_speaker(n) else recordings for n in self.tables}
        return DataDir({n: {k: v for k, v in table.items() if k in wanted[n]} for n, table in self.tables.items()})

    def split(self, count: int, per_speaker: bool = False) -> list["DataDir"]:
        """Consecutive runs of near-equal size, so that the jobs' outputs joined in order are sorted.

        If `per_speaker`, they are runs of speakers, and there are no more of them than there are speakers.
        """
        speakers, groups = self.tables.get("utt2spk", {}) if per_speaker else {}, defaultdict(list)
        for key in self.utterances:
            groups[speakers.get(key, key)].append(key)
        runs, count = list(groups.values()), min(count, len(groups)) if per_speaker else count
        parts = (runs[i * len(runs) // count : (i + 1) * len(runs) // count] for i in range(count))
        return [self.subset(key for run in part for key in run) for part in parts]

    def write(self, folder: str | Path) -> None:
        """Tables of an earlier directory in the same place that this one lacks are removed: they would not agree."""
        folder, tables = Path(folder), dict(self.tables)
        if "utt2spk" in tables:
            spoken = defaultdict(list)
            for key, speaker in sorted(tables["utt2spk"].items()):
                spoken[speaker].append(key)
            tables["spk2utt"] = {speaker: " ".join(keys) for speaker, keys in spoken.items()}
        for name, table in tables.items():
            write_map(folder / name, table)
        for name in {*table_names(folder), "spk2utt"} - set(tables):
            (folder / name).unlink(missing_ok=True)


def from_rows(rows: Mapping[str, Mapping[str, str]]) -> DataDir:
    """From each utterance's value in each file: `{"utt1": {"wav.scp": "1.wav", "text": "go"}}`."""
    tables: dict[str, dict[str, str]] = {"wav.scp": {}}
    for key, row in rows.items():
        for name, value in row.items():
            tables.setdefault(name, {})[key] = value
    return DataDir(tables)


def read_data_dir(folder: str | Path, only: Sequence[str] | None = None, needs: Sequence[str] = ()) -> DataDir:
    """Read and check. Files besides `wav.scp`, `segments` and those in `only`, if given, are not even opened."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a directory")
    names = [n for n in table_names(folder) if only is None or n in ("wav.scp", "segments", *only, *needs)]
    is_wanted = "utt2spk" not in names and (only is None or "utt2spk" in (*only, *needs))
    implied = {"utt2spk": speakers} if is_wanted and (speakers := speakers_of(folder)) else {}
    if missing := [name for name in ("wav.scp", *needs) if name not in (*names, *implied)]:
        raise InputError(f"{folder} has no {missing[0]}")
    lines = {name: read_numbered(folder / name, empty=name == "text") for name in names} | implied
    files = {name: folder / ("spk2utt" if name in implied else name) for name in lines}
    data = DataDir({name: {key: line.value for key, line in table.items()} for name, table in lines.items()})
    main = "segments" if "segments" in names else "wav.scp"
    if not lines[main]:
        raise InputError(f"{folder / main} is empty")
    advice = "; fix-data-dir drops what does not match"
    for key, segment in (read_segments(folder / main) if main == "segments" else {}).items():
        if segment.recording not in lines["wav.scp"]:
            number = lines[main][key].number
            raise InputError(f"{folder / main}:{number}: {segment.recording!r} is not in wav.scp{advice}")
    for name in filter(data.by_utterance, lines):
        for one, other in ((name, main), (main, name)):
            if unmatched := lines[one].keys() - lines[other].keys():
                number, key = min((lines[one][key].number, key) for key in unmatched)
                raise InputError(f"{files[one]}:{number}: {key!r} is not in {files[other]}{advice}")
        for number, value in lines[name].values() if name in _ONE_WORD else ():
            if len(value.split()) > 1:
                raise InputError(f"{folder / name}:{number}: expected one word after the key, found {value!r}")
    return data


def combine(parts: Sequence[DataDir]) -> DataDir:
    """Keep the tables that every part has. A key may repeat only with the same value.

    If only some parts name their speakers, each utterance of the others is its own.
    """
    if any("utt2spk" in part.tables for part in parts):
        parts = [DataDir({"utt2spk": {key: key for key in part.utterances}} | part.tables) for part in parts]
    if any("segments" in part.tables for part in parts):
        whole = [{key: f"{key} 0 -1" for key in part.tables["wav.scp"]} for part in parts]
        parts = [DataDir({"segments": own} | part.tables) for own, part in zip(whole, parts, strict=True)]
    tables: dict[str, dict[str, str]] = {n: {} for n in parts[0].tables if all(n in part.tables for part in parts)}
    for name, table in tables.items():
        for key, value in (item for part in parts for item in part.tables[name].items()):
            if table.setdefault(key, value) != value:
                raise InputError(f"{name} has {key!r} twice, as {table[key]!r} and as {value!r}")
    return DataDir(tables)
