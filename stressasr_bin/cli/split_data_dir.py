from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._arguments import DataIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.kaldi.datadir import read_data_dir


@tool
def main(
    data: DataIn,
    folder: Annotated[Path, Argument(help="The parts become FOLDER/1, FOLDER/2 and so on.")],
    nj: Annotated[int, Option(min=1, help="Number of parts; never more than there are utterances.")] = 2,
    only: Annotated[str | None, Option(help="Need these files besides the audio's, and open no other.")] = None,
    per_speaker: Annotated[bool, Option(help="Keep each speaker's utterances in one part, as Kaldi does.")] = False,
) -> None:
    """Check a data directory, split it into consecutive parts for jobs, and print their number.

    Example:
      split-data-dir --nj=4 data/test exp/split
    """
    names = None if only is None else only.replace(",", " ").split()
    source = read_data_dir(data, names and [*names, *["utt2spk"] * per_speaker], names or ())
    parts = source.split(min(nj, len(source.utterances)), per_speaker)
    for number, part in enumerate(parts, 1):
        part.write(folder / str(number))
    print(len(parts))
