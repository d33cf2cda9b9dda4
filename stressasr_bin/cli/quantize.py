from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Option

from stressasr_bin.acoustics.quantizers.base import KINDS
from stressasr_bin.cli._arguments import FeatsIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.endpoints import background, find_speech
from stressasr_bin.kaldi.objects import INTS, MATRIX, POSTERIOR
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.tables import read_table
from stressasr_bin.kaldi.writer import TableWriter
from stressasr_bin.recognition.model import Model


@tool
def main(
    codebook: Annotated[Path, Argument(help="From train-codebook, or a model that holds a codebook.")],
    rspecifier: FeatsIn,
    wspecifier: Annotated[str, Argument(metavar="CODES_WSPECIFIER", help="Integers, such as ark,t:codes.txt.")],
    stream: Annotated[int, Option(min=0, help="Which stream's codebook to use, from 0.")] = 0,
    write_weights: Annotated[str, Option(help="Table of each frame's labels or dominances, as posteriors.")] = "",
) -> None:
    """Give each frame its code word; or with a bank of Kalman filters, each sample.

    Example:
      compute-feats --type=lpcc scp:wav.scp ark:- | quantize --write-weights=ark:labels.ark codebook ark:- ark,t:-
      apply-frontend exp/kalman scp:wav.scp ark:- | quantize exp/kalman ark:- ark:codes.ark
    """
    stored = read_object(codebook, "model", *KINDS)
    quantizer = getattr(stored.hmm_sets[0].acoustics, "quantizer", None) if isinstance(stored, Model) else stored
    if quantizer is None:
        raise InputError(f"{codebook} is a model without a codebook")
    with TableWriter(wspecifier, INTS) as writer, TableWriter(write_weights, POSTERIOR) as soft, Tally() as tally:
        for key, feats in read_table(rspecifier, MATRIX, tally.skip):
            with tally.attempt(key):
                if len(feats) == 0:
                    raise UtteranceError("it has no frames")
                if feats.shape[1] != quantizer.dim:
                    raise InputError(f"{key} has {feats.shape[1]} dimensions, and the codebook takes {quantizer.dim}")
                noise = background(feats, find_speech(feats[:, 0]))
                if stream >= (codes := quantizer.codes(feats, noise)).shape[1]:
                    raise InputError(f"--stream={stream}: the last stream of {codebook} is {codes.shape[1] - 1}")
                writer.write(key, codes[:, stream])
                if write_weights:
                    rows = quantizer.weights(feats, noise)[:, stream]
                    soft.write(key, [[(k, row[k]) for k in np.flatnonzero(row > 1e-6).tolist()] for row in rows])
