"""The loop of a tool that maps each matrix of a table to another."""

from collections.abc import Callable

from stressasr_bin.arrays import Floats
from stressasr_bin.cli._tool import Tally
from stressasr_bin.errors import UtteranceError
from stressasr_bin.kaldi.objects import MATRIX, Kind
from stressasr_bin.kaldi.tables import read_table
from stressasr_bin.kaldi.writer import TableWriter


def transform(
    rspecifier: str,
    wspecifier: str,
    change: Callable[[str, Floats], Floats],
    kind: Kind[Floats] = MATRIX,
    source: Kind[Floats] = MATRIX,
) -> None:
    with TableWriter(wspecifier, kind) as writer, Tally() as tally:
        for key, feats in read_table(rspecifier, source, tally.skip):
            with tally.attempt(key):
                if len(feats) == 0:
                    raise UtteranceError("it has no frames")
                writer.write(key, change(key, feats))
