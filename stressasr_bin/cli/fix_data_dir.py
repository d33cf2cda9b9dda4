import itertools
import shutil
import unicodedata
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.cli._arguments import DataIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines
from stressasr_bin.kaldi.datadir import DataDir, speakers_of, table_names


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
    implied = {key: line.value for key, line in speakers_of(data).items()} if "utt2spk" not in names else {}
    if implied:
        found.tables["utt2spk"] = implied
    elif "utt2spk" not in names:
        found.tables["utt2spk"] = {key: key for key in found.utterances}
        for name in (name for name in names if name.startswith("spk2") or name == "cmvn.scp"):
            if found.tables[name].keys() - found.tables["utt2spk"].keys():
                raise InputError(
                    f"{data / name} names speakers, and there is no utt2spk or spk2utt; nothing was changed"
                )
        log.info("There is no utt2spk or spk2utt, so each utterance becomes its own speaker")
    listed = [set(table) for name, table in found.tables.items() if found.by_utterance(name)]
    segments = found.tables.get("segments", {}).items()
    kept = set.intersection(*listed) - {key for key, line in segments if line.split()[0] not in found.tables["wav.scp"]}
    if not kept:
        raise InputError(f"no utterance is in all the files of {data}; nothing was changed")
    backup = next(path for n in itertools.count(1) if not (path := data / ".backup" / str(n)).exists())
    backup.mkdir(parents=True)
    for name in [*names, *["spk2utt"] * (data / "spk2utt").exists()]:
        shutil.copy(data / name, backup)
    found.subset(kept).write(data)
    log.info(f"Kept {len(kept)} out of {len(set.union(*listed))} utterances; the old files are in {backup}")
