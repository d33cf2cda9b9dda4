import contextlib
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin._folders import write_files
from stressasr_bin.cli._arguments import Channel, Reader
from stressasr_bin.cli._tool import tool
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.stored import write_object
from stressasr_bin.workflows.typed import _compile


@contextlib.contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Wait for any other compile that is writing there. The lock ends with its process, however that ends."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # some file systems have no locks, and a bad folder is named on writing
            folder.mkdir(parents=True, exist_ok=True)
            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _write_list(file: str, text: str, folder: Path) -> None:
    """People correct the lists that lie beside the model."""
    if file != "-" and Path(file).parent == folder:
        write_files(folder, {Path(file).name: text})
    else:
        write_text(file, text)


@tool
def main(
    grammar: Annotated[str, Argument(help="JSGF, a command on each line, or Home Assistant's templates.")],
    model: Annotated[Path, Argument(help="The model file to write.")],
    lexicon: Annotated[str, Option(help="Lines of `word phone phone ...` that win over the dictionary.")] = "",
    write_lexicon: Annotated[str, Option(help="File for the pronunciations of all the words.")] = "",
    write_guessed: Annotated[str, Option(help="File for those that were guessed from their letters.")] = "",
    reader: Reader = True,
    takes: Annotated[str, Option(help="Recordings of some commands or words: a folder, CSV or data directory.")] = "",
    language: Annotated[str, Option(help="A code of eSpeak NG, such as de; by default, English.")] = "",
    names: Annotated[str, Option(help="File with the names of the devices and areas, for templates.")] = "",
    polite: Annotated[str, Option(help="File of the phrases that may stand round a command, or none.")] = "",
    channel: Channel = -1,
    small: Annotated[bool, Option(help="Make a less accurate model of 1 MB, with no download.")] = False,
    joiners: Annotated[str, Option(help="File of the words that may join two commands, or none.")] = "",
    write_left_out: Annotated[str, Option(help="File for the templates that cannot be said, with the causes.")] = "",
) -> None:
    """Make a model for typed commands. It needs no recordings, and learns from any that you give.

    Example:
      compile-grammar --write-guessed=guessed.txt commands.jsgf final.mdl
    """
    compiled, words, left_out = _compile(
        grammar, lexicon, reader, takes, language, names, polite or None, channel, small=small, joiners=joiners or None
    )
    with _alone_in(model.parent):
        write_object(model, compiled)
        for file, chosen in ((write_lexicon, words.found), (write_guessed, words.guessed)):
            if file:
                lines = (f"{word} {' '.join(way)}\n" for word in sorted(chosen) for way in words.found[word])
                _write_list(file, "".join(lines), model.parent)
        if write_left_out and (left_out or Path(write_left_out).is_file()):
            _write_list(write_left_out, "".join(f"{line}\n" for line in left_out), model.parent)
    if left_out:
        log.info(f"{write_left_out or '--write-left-out'} lists the templates that were left out, with the causes")
    log.info(f"Compiled {len(words.found)} words, of which {len(words.guessed)} were guessed")
