import contextlib
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._arguments import Reader
from stressasr_bin.cli._tool import tool
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.stored import write_object
from stressasr_bin.workflows.typed import Pronouncer, compile_with


@contextlib.contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Wait for any other compile that is writing there. The lock ends with its process, however that ends."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # some file systems have no locks, and a bad folder is named on writing
            folder.mkdir(parents=True, exist_ok=True)
            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


@tool
def main(
    grammar: Annotated[str, Argument(help="A JSGF file, or a file with a command on each line.")],
    model: Annotated[Path, Argument(help="The model file to write.")],
    lexicon: Annotated[str, Option(help="Lines of `word phone phone ...` that win over the dictionary.")] = "",
    write_lexicon: Annotated[str, Option(help="File for the pronunciations of all the words.")] = "",
    write_guessed: Annotated[str, Option(help="File for those that were guessed from their letters.")] = "",
    reader: Reader = True,
) -> None:
    """Make a model for typed English commands, from no recordings.

    Example:
      compile-grammar --write-guessed=guessed.txt commands.jsgf final.mdl
    """
    words = Pronouncer(lexicon)
    compiled = compile_with(grammar, words, reader=reader)
    with _alone_in(model.parent):
        write_object(model, compiled)
        for file, chosen in ((write_lexicon, words.found), (write_guessed, words.guessed)):
            if file:
                lines = (f"{word} {' '.join(way)}\n" for word in sorted(chosen) for way in words.found[word])
                write_text(file, "".join(lines))
    log.info(f"Compiled {len(words.found)} words, of which {len(words.guessed)} were guessed")
