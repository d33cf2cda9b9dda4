from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument

from stressasr_bin.arrays import Floats
from stressasr_bin.classification.pairwise import PairwiseTraining
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.objects import VECTOR
from stressasr_bin.kaldi.stored import write_object
from stressasr_bin.kaldi.tables import read_table


@tool
def main(
    rspecifier: Annotated[str, Argument(metavar="VECTORS_RSPECIFIER", help="As from compute-segment-feats.")],
    labels: Annotated[Path, Argument(help="Lines of `key class`.")],
    classifier: Annotated[Path, Argument(help="The file to write.")],
    training: PairwiseTraining,
) -> None:
    """Train a classifier of vectors: a small neural network for each pair of classes.

    Example:
      train-classifier ark:vectors.ark labels classifier.mdl
    """
    known, classes = read_map(labels), []
    vectors: list[Floats] = []
    with Tally() as tally:
        for key, vector in read_table(rspecifier, VECTOR, tally.skip):
            with tally.attempt(key):
                if key not in known or len(vector) == 0:
                    raise UtteranceError(f"it is not in {labels}" if len(vector) else "it is empty")
                if len(known[key].split()) > 1:
                    raise InputError(f"{labels}: the class of {key} is not one word")
                if vectors and len(vector) != len(vectors[0]):
                    raise InputError(f"{key} has {len(vector)} dimensions, and those before it {len(vectors[0])}")
                vectors.append(vector)
                classes.append(known[key])
    write_object(classifier, training(np.array(vectors), classes))
