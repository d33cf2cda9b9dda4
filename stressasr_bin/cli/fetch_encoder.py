from typing import Annotated

from typer import Option

from stressasr_bin import log
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder import hub, whisper
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.listening._reader_making import whisper_folder


@tool
def main(encoder: Annotated[str, Option(help="As for compute-feats --type=encoder.")] = Encoder.encoder) -> None:
    """Download the hybrid system's pretrained encoder, unless it is here already, and print its credit.

    Training does this by itself. Run it beforehand on a machine that is about to lose its network. It also
    checks the files in the cache, and replaces any that is damaged.

    Example:
      fetch-encoder
    """
    chosen = Encoder(encoder=encoder, layers=0)
    hub._folder_with(chosen._source, (whisper.CONFIG, whisper.WEIGHTS), repair=True)
    print(chosen.pretrained().credit)
    if encoder == Encoder.encoder:
        try:
            whisper_folder(repair=True)
        except InputError as problem:
            log.warning(f"Models will get no reader: {problem}")
