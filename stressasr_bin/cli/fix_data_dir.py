import itertools
import shutil
import unicodedata
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.cli._arguments import DataIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines
from stressasr_bin.kaldi.datadir import DataDir, table_names


def _read_leniently(path: Path) -> dict[str, str]:
    """A line may repeat. Two values for one key are the user's to choose between."""
    table: dict[str, str] = {}
    for number, line in read_lines(path, compose=path.suffix != ".scp"):
        key, value = [*line.split(None, 1), ""][:2]
        if (value or path.name == "text") and table.setdefault(unicodedata.normalize("NFC", key), value) != value:
            raise InputError(f"{path}:{number}: duplicate key {key!r} with another value; remove one of the lines")
    return table


@tool
def main(data: DataIn) -> None:
    """Sort a data directory, drop utterances that some file lacks, and write utt2spk and spk2utt.

    The files as they were are kept in a new folder under DATA/.backup.

    Example:
      fix-data-dir data/train
    """
    if "wav.scp" not in (names := table_names(data)):
        raise InputError(f"{data} has no wav.scp")
    found = DataDir({name: _read_leniently(data / name) for name in names})
    listed = [set(found.tables[name]) for name in names if found.by_utterance(name)]
    segments = found.tables.get("segments", {}).items()
    kept = set.intersection(*listed) - {key for key, line in segments if line.split()[0] not in found.tables["wav.scp"]}
    if not kept:
        raise InputError(f"no utterance is in all the files of {data}; nothing was changed")
    backup = next(path for n in itertools.count(1) if not (path := data / ".backup" / str(n)).exists())
    backup.mkdir(parents=True)
    for name in [*names, *["spk2utt"] * (data / "spk2utt").exists()]:
        shutil.copy(data / name, backup)
    DataDir({"utt2spk": {key: key for key in kept}} | found.subset(kept).tables).write(data)
    log.info(f"Kept {len(kept)} out of {len(set.union(*listed))} utterances; the old files are in {backup}")
