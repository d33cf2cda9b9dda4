from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._arguments import Channel, DataIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.maps import read_transcripts, write_map
from stressasr_bin.kaldi.objects import MATRIX, VECTOR
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter
from stressasr_bin.workflows.copies import ExampleOptions
from stressasr_bin.workflows.systems import System


@tool
def main(
    frontend: Annotated[Path, Argument(help="A front end from prepare-system.")],
    data: DataIn,
    folder: Annotated[Path, Argument(help="Gets feats.ark, vad.ark and text.")],
    options: ExampleOptions,
    all_text: Annotated[Path | None, Option(help="The whole training set's text, if DATA is one job's part.")] = None,
    channel: Channel = -1,
    augment: Annotated[Path | None, Option(help="A system file, whose line for augment adds spoiled copies.")] = None,
) -> None:
    """Compute features for training, with a first guess at which frames are speech.

    Each recording is set in faint noise, so that words trimmed tight still teach a silence model.

    Example:
      prepare-examples exp/robust/conf/frontend data/train exp/robust/examples
    """
    chain, words, text = read_object(frontend, "frontend"), read_transcripts(data / "text"), {}
    total = len(read_transcripts(all_text) if all_text else words)
    copies = System.read(augment).augment() if augment else None
    with (
        TableWriter(f"ark:{folder.absolute()}/feats.ark", MATRIX) as feats_out,
        TableWriter(f"ark:{folder.absolute()}/vad.ark", VECTOR) as vad_out,
        Tally() as tally,
    ):
        for key, wave in read_waves(f"data:{data}", channel, tally.skip):
            if key not in words:
                raise InputError(f"{key} is not in {data / 'text'}")
            with tally.attempt(key):
                for copy, feats, speech in options.examples(chain, key, wave, total, copies):
                    text[copy] = " ".join(words[key])
                    feats_out.write(copy, feats)
                    vad_out.write(copy, speech)
    write_map(folder / "text", text)
