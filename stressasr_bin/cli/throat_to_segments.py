from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._arguments import WavIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.endpoints import Throat
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.kaldi.tables import read_waves


@tool
def main(
    rspecifier: WavIn,
    segments: Annotated[Path, Argument(help="Gets lines of `utterance recording start end`, in seconds.")],
    throat: Throat,
    channel: Annotated[int, Option(min=0, help="The throat microphone's channel, from 0.")] = 1,
) -> None:
    """Find the spoken periods from the zero crossings of a throat microphone, whatever the noise in the air.

    Example:
      throat-to-segments --channel=1 scp:data/cab/wav.scp data/cab/segments
      steps/decode.sh --channel 0 exp/prefest data/cab exp/prefest/decode_cab
    """
    lines = {}
    with Tally() as tally:
        for key, wave in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                if not (periods := throat(*wave)):
                    raise UtteranceError(f"there is no voice on channel {channel}")
                for start, end in periods:
                    lines[f"{key}-{round(1000 * start):08}"] = f"{key} {start:.3f} {end:.3f}"
    write_map(segments, lines)
