from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._arguments import WavIn, WavOut
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import UtteranceError
from stressasr_bin.kaldi.audio import RECORDING, WAVE
from stressasr_bin.kaldi.maps import read_segments
from stressasr_bin.kaldi.tables import MAX_OVERSHOOT, RandomAccess, cut_segments
from stressasr_bin.kaldi.writer import TableWriter


@tool
def main(
    rspecifier: WavIn,
    segments: Annotated[Path, Argument(help="Lines of `utterance recording start end [channel]`, in seconds.")],
    wspecifier: WavOut,
    min_segment_length: Annotated[float, Option(help="Skip segments shorter than this, in seconds.")] = 0.1,
    max_overshoot: Annotated[float, Option(help="Seconds that a segment may run past the end.")] = MAX_OVERSHOOT,
) -> None:
    """Cut utterances out of recordings.

    Example:
      extract-segments scp:data/long/wav.scp data/long/segments ark:-
    """
    recordings = RandomAccess(rspecifier, RECORDING)
    with TableWriter(wspecifier, WAVE) as writer, Tally() as tally:
        for key, wave in cut_segments(recordings.__getitem__, read_segments(segments), tally.skip, max_overshoot):
            with tally.attempt(key):
                if len(wave.samples) < round(min_segment_length * wave.rate):
                    raise UtteranceError(f"it is shorter than --min-segment-length={min_segment_length}")
                writer.write(key, wave)
