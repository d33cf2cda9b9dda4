import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import fetch


@tool
def main(
    name: Annotated[str, Argument(help="The corpus's folder name.")],
    downloads: Annotated[Path, Argument(help="Where downloaded corpora are kept.")],
    corpus: Annotated[str, Option(help="A local copy to use.")] = "",
    url: Annotated[list[str] | None, Option(help="A zip or tar archive of the corpus; may repeat.")] = None,
    count: Annotated[int, Option(min=0, help="Least number of recordings in a good download.")] = 0,
    digest: Annotated[str, Option(help="Digest of a good download's samples.")] = "",
    source: Annotated[str, Option(help="Where a user can get a corpus that has no URL.")] = "its publisher",
) -> None:
    """Print the folder of a corpus: --corpus, or NAME under $STRESSASR_CORPORA, or else a download.

    If STRESSASR_MIRROR is set, each archive is fetched from there by its file name.

    Example:
      fetch-corpus --config=local/yesno/source.conf yesno downloads
    """
    library, mirror = os.environ.get("STRESSASR_CORPORA"), os.environ.get("STRESSASR_MIRROR")
    if corpus and not os.path.isdir(corpus):
        raise InputError(f"--corpus: {corpus} is not a directory")
    folder = Path(corpus or (Path(library, name) if library and Path(library, name).is_dir() else downloads / name))
    if not folder.is_dir():
        if not url:
            raise InputError(f"{name} cannot be downloaded for you: get it from {source}, and name it with --corpus")
        fetch([f"{mirror.rstrip('/')}/{u.rpartition('/')[2]}" if mirror else u for u in url], folder, count, digest)
    print(folder.resolve())
