from typing import Annotated

from typer import Argument, Option

from stressasr_bin.arrays import Floats
from stressasr_bin.cli._arguments import FeatsIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.cmvn import cmvn_stats
from stressasr_bin.kaldi.objects import DOUBLE_MATRIX, MATRIX, WORDS
from stressasr_bin.kaldi.tables import read_table
from stressasr_bin.kaldi.writer import TableWriter


@tool
def main(
    rspecifier: FeatsIn,
    wspecifier: Annotated[str, Argument(metavar="STATS_WSPECIFIER")],
    spk2utt: Annotated[str, Option(help="Table of each speaker's utterances; else each utterance stands alone.")] = "",
) -> None:
    """Sum the statistics for apply-cmvn, by utterance or by speaker.

    Example:
      compute-cmvn-stats --spk2utt=ark:spk2utt scp:feats.scp ark:cmvn.ark
    """
    speakers = {key: name for name, keys in read_table(spk2utt, WORDS) for key in keys} if spk2utt else None
    totals: dict[str, Floats] = {}
    with TableWriter(wspecifier, DOUBLE_MATRIX) as writer, Tally() as tally:
        for key, feats in read_table(rspecifier, MATRIX, tally.skip):
            with tally.attempt(key):
                if (name := key if speakers is None else speakers.get(key)) is None:
                    raise UtteranceError(f"it is not in {spk2utt}")
                stats = cmvn_stats(feats)
                if name in totals and totals[name].shape != stats.shape:
                    raise UtteranceError(f"its dimension, {feats.shape[1]}, differs from the speaker's others")
                totals[name] = totals.get(name, 0) + stats
        for name, stats in totals.items():
            writer.write(name, stats)
