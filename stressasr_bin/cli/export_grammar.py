from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin._export.grammar_file import MAGIC, grammar_file, slot_values
from stressasr_bin.cli._arguments import ModelIn
from stressasr_bin.cli._listening import Grammar
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi.stored import read_object


@tool
def main(
    model: ModelIn,
    exported: Annotated[Path, Argument(help="The folder that export-model wrote from it, or its model.bin.")],
    file: Annotated[Path, Argument(help="The grammar file to write.")],
    grammar: Grammar = "",
    slot: Annotated[
        list[str] | None, Option(help="NAME=FILE, with a new value of that slot on each line; may repeat.")
    ] = None,
    wake: Annotated[str | None, Option(help="Its wake phrase, which may be empty; by default, the export's.")] = None,
) -> None:
    """Compile a grammar, or new values of its slots, into a small file that an exported model takes while it runs.

    A line of a slot's file may end in a tab and the value that it gives.

    Example:
      export-grammar --grammar='<pick>' --slot=product=today.txt exp/picking picking_c today.grammar
    """
    if file.is_dir() or (file.is_file() and file.stat().st_size and not file.read_bytes().startswith(MAGIC)):
        raise InputError(f"{file} is there already, and is no grammar file: give another name")
    data = grammar_file(read_object(model, "model"), exported, grammar, slot_values(slot or []), wake)
    with atomic_open(file) as stream:
        stream.write(data)
    log.info(f"Wrote {file}, which takes {len(data) / 1e3:.0f} kB")
