from pathlib import Path
from typing import Annotated

from typer import Argument

from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.kaldi.objects import TOKEN, VECTOR
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.tables import read_table
from stressasr_bin.kaldi.writer import TableWriter


@tool
def main(
    classifier: Annotated[Path, Argument(help="From train-classifier.")],
    rspecifier: Annotated[str, Argument(metavar="VECTORS_RSPECIFIER", help="As from compute-segment-feats.")],
    wspecifier: Annotated[str, Argument(metavar="LABELS_WSPECIFIER", help="The classes, such as ark,t:hyp.txt.")],
) -> None:
    """Give each vector its class.

    Example:
      compute-segment-feats data:data/test data/test/vowels.ctm ark:- | classify classifier.mdl ark:- ark,t:hyp.txt
    """
    trained = read_object(classifier, "pairwise-classifier")
    with TableWriter(wspecifier, TOKEN) as writer, Tally() as tally:
        for key, vector in read_table(rspecifier, VECTOR, tally.skip):
            with tally.attempt(key):
                writer.write(key, trained(vector))
