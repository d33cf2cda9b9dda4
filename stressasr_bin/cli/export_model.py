from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin._export import package
from stressasr_bin._export.folders import check_target, write_folder
from stressasr_bin._export.model_file import Contents, named_grammars, named_wakes
from stressasr_bin._export.whole import exported
from stressasr_bin.cli._arguments import ModelIn
from stressasr_bin.cli._listening import ListeningOptions, Thresholds, Urgent
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.stored import read_object


@tool
def main(
    model: ModelIn,
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write.")],
    listening: ListeningOptions,
    to: Annotated[str, Option(help="c for a C library, web for browsers and Node, or python for a package.")] = "c",
    grammar: Annotated[
        list[str] | None, Option(help="NAME=GRAMMAR or a file, to switch to by name; may repeat. The first starts.")
    ] = None,
    thresholds: Thresholds = "",
    reader: Annotated[bool, Option(help="Keep the model's reader, which takes 21 MB.")] = True,
    urgent: Urgent = None,
    grammar_wake: Annotated[
        list[str] | None,
        Option(help="NAME=PHRASE, for a grammar with another wake phrase, or NAME= for none; may repeat."),
    ] = None,
    wheel: Annotated[str, Option(help="With --to=python, also compile a wheel for aarch64 or x86_64.")] = "",
) -> None:
    """Write a folder in which a typed, hybrid or small model listens without the toolkit.

    It hears what `recognize` would with the same options. The model's own grammar is always there, named `model`.
    The folder's README says how to build and run it.

    Example:
      export-model --to=c --wake=computer exp/lights lights_c
      export-model --to=web --grammar=ask='<question>' --grammar=digits.jsgf exp/picking picking_web
      export-model --to=python --wheel=aarch64 exp/lights lights_python
    """
    check_target(to, wheel)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder to write")
    grammars = named_grammars(grammar or [])
    contents = Contents(grammars, thresholds, reader, urgent or (), named_wakes(grammar_wake or [], grammars))
    files = exported(to, read_object(model, "model"), contents, **listening.given)
    write_folder(folder, files | (package.wheel(files, wheel) if wheel else {}))
    size = next(len(data) for name, data in files.items() if Path(name).name == "model.bin")
    log.info(f"The model takes {size / 1e6:.1f} MB, with the grammars: {', '.join(grammars)}")
    log.info(f"To build and run it, see {folder / 'README.md'}")
