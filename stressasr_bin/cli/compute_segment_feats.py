from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._arguments import Channel, WavIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.dsp.resample import resample_noting
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.dctc import SegmentDctc
from stressasr_bin.kaldi.ctm import read_ctm
from stressasr_bin.kaldi.objects import TOKEN, VECTOR
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter


@tool
def main(
    rspecifier: WavIn,
    ctm: Annotated[Path, Argument(help="The segments: lines of `utterance 1 start duration label`.")],
    wspecifier: Annotated[str, Argument(metavar="VECTORS_WSPECIFIER", help="A vector for each segment, as KEY-0001…")],
    features: SegmentDctc,
    write_labels: Annotated[str, Option(help="Table of each segment's label.")] = "",
    sample_frequency: Annotated[int, Option(min=1000, max=768000, help="Rate of the analysis in Hz.")] = 16000,
    channel: Channel = -1,
) -> None:
    """Describe each labelled segment by the course of its DCTCs around its middle.

    Example:
      compute-segment-feats --write-labels=ark,t:labels data:data/train data/train/vowels.ctm ark:vectors.ark
    """
    segments = read_ctm(ctm, channel)
    with TableWriter(wspecifier, VECTOR) as writer, TableWriter(write_labels, TOKEN) as labels, Tally() as tally:
        for key, (samples, rate) in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                if key not in segments:
                    raise UtteranceError(f"it has no segment in {ctm}")
                middles = [(segment.start + segment.end) / 2 for segment in segments[key]]
                vectors = features.around(resample_noting(samples, rate, sample_frequency), sample_frequency, middles)
                for number, (segment, vector) in enumerate(zip(segments[key], vectors, strict=True), 1):
                    writer.write(f"{key}-{number:04}", vector)
                    labels.write(f"{key}-{number:04}", segment.label)
