from pathlib import Path
from typing import Annotated

from typer import Argument

from stressasr_bin import log
from stressasr_bin.cli._arguments import DataOut
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.datadir import combine, read_data_dir


@tool
def main(new_data: DataOut, data: Annotated[list[Path], Argument(help="The data directories to join.")]) -> None:
    """Join data directories. The new one comes first, as in Kaldi.

    Example:
      combine-data-dirs data/all data/neutral data/angry
    """
    if new_data.resolve() in [folder.resolve() for folder in data]:
        raise InputError(f"{new_data} is also an input")
    parts = [read_data_dir(folder) for folder in data]
    whole = combine(parts)
    for name in sorted({name for part in parts for name in part.tables} - set(whole.tables)):
        log.warning(f"Leaving out {name}, which only some of the directories have")
    whole.write(new_data)
    log.info(f"Wrote {len(whole.utterances)} utterances to {new_data}")
