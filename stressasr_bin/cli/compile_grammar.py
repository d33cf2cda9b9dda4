from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._arguments import Reader
from stressasr_bin.cli._tool import tool
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.stored import write_object
from stressasr_bin.workflows.typed import Pronouncer, compile_with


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
    write_object(model, compile_with(grammar, words, reader=reader))
    for file, chosen in ((write_lexicon, words.found), (write_guessed, words.guessed)):
        if file:
            write_text(
                file, "".join(f"{word} {' '.join(way)}\n" for word in sorted(chosen) for way in words.found[word])
            )
    log.info(f"Compiled {len(words.found)} words, of which {len(words.guessed)} were guessed")
