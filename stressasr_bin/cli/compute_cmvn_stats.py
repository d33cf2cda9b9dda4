from typing import Annotated

from typer import Argument, Option

from stressasr_bin.arrays import Floats
from stressasr_bin.cli._arguments import FeatsIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.cmvn import cmvn_stats
from stressasr_bin.kaldi.objects import DOUBLE_MATRIX, MATRIX, VECTOR, WORDS
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import RandomAccess, read_table
from stressasr_bin.kaldi.writer import TableWriter, write_one


@tool
def main(
    rspecifier: FeatsIn,
    wspecifier: Annotated[str, Argument(metavar="STATS_WSPECIFIER")],
    spk2utt: Annotated[str, Option(help="Table of each speaker's utterances; else each utterance stands alone.")] = "",
    weights: Annotated[str, Option(help="Table of a weight for each frame of each utterance.")] = "",
    binary: Annotated[bool, Option(help="Write a plain file in binary; a table goes by its specifier.")] = True,
) -> None:
    """Sum the statistics for apply-cmvn, by utterance or by speaker. A plain file gets one matrix for all.

    Example:
      compute-cmvn-stats --spk2utt=ark:spk2utt scp:feats.scp ark:cmvn.ark
    """
    speakers = {key: name for name, keys in read_table(spk2utt, WORDS) for key in keys} if spk2utt else None
    is_table, by_frame = is_specifier(wspecifier), RandomAccess(weights, VECTOR) if weights else None
    if spk2utt and not is_table:
        raise InputError(f"--spk2utt needs a table to write, such as ark:{wspecifier}")
    totals: dict[str, Floats] = {}
    with TableWriter(wspecifier if is_table else "", DOUBLE_MATRIX) as writer, Tally() as tally:
        for key, feats in read_table(rspecifier, MATRIX, tally.skip):
            with tally.attempt(key):
                if (name := (key if is_table else "") if speakers is None else speakers.get(key)) is None:
                    raise UtteranceError(f"it is not in {spk2utt}")
                stats = cmvn_stats(feats, by_frame[key] if by_frame else None)
                if name in totals and totals[name].shape != stats.shape:
                    raise UtteranceError(f"its dimension, {feats.shape[1]}, differs from that of the others")
                totals[name] = totals.get(name, 0) + stats
        for name, stats in totals.items():
            writer.write(name, stats)
    if not is_table and totals:
        write_one(wspecifier, DOUBLE_MATRIX, totals[""], binary)
