from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument

from stressasr_bin.acoustics.quantizers.base import DESIGNS, Design
from stressasr_bin.arrays import Floats
from stressasr_bin.cli._arguments import FeatsIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.endpoints import find_speech
from stressasr_bin.kaldi.objects import MATRIX
from stressasr_bin.kaldi.stored import write_object
from stressasr_bin.kaldi.tables import read_table


@tool
def main(
    rspecifier: FeatsIn,
    codebook: Annotated[Path, Argument(help="The file to write.")],
    design: Annotated[Design, DESIGNS],
) -> None:
    """Learn a codebook from the frames of speech, which the log energy in column 0 marks.

    Example:
      compute-feats --type=lpcc scp:wav.scp ark:- | train-codebook --codebook-size=64 ark:- codebook
      compute-feats --type=samples scp:wav.scp ark:- | train-codebook --method=kalman ark:- bank
    """
    frames: list[Floats] = []
    with Tally() as tally:
        for key, feats in read_table(rspecifier, MATRIX, tally.skip):
            with tally.attempt(key):
                if feats.size == 0 or not (speech := find_speech(feats[:, 0])).any():
                    raise UtteranceError("it holds no speech")
                if frames and feats.shape[1] != frames[0].shape[1]:
                    raise InputError(f"{key} has {feats.shape[1]} dimensions, and those before it {frames[0].shape[1]}")
                frames.append(feats[speech])
    write_object(codebook, design.design(np.concatenate(frames)))
