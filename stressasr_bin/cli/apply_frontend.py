from pathlib import Path
from typing import Annotated

from typer import Argument

from stressasr_bin.cli._arguments import Channel, FeatsOut, WavIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.kaldi.objects import MATRIX
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter


@tool
def main(
    model: Annotated[Path, Argument(help="A model, a model directory, or a front end from prepare-system.")],
    rspecifier: WavIn,
    wspecifier: FeatsOut,
    channel: Channel = -1,
) -> None:
    """Compute the features that a model expects, by running its whole front end.

    Example:
      apply-frontend exp/robust scp:data/test/wav.scp ark:- | decode exp/robust ark:- ark,t:-
    """
    stored = read_object(model, "model", "frontend")
    if (frontend := stored if isinstance(stored, FrontEnd) else stored.frontend) is None:
        raise InputError(f"{model} was trained on features, and has no front end")
    with TableWriter(wspecifier, MATRIX) as writer, Tally() as tally:
        for key, wave in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                if len(feats := frontend(*wave)) == 0:
                    raise UtteranceError(f"it is too short ({len(wave.samples)} samples)")
                writer.write(key, feats)
