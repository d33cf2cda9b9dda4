from typing import Annotated

from typer import Option

from stressasr_bin.arrays import Floats
from stressasr_bin.cli._arguments import FeatsIn, FeatsOut
from stressasr_bin.cli._tool import tool
from stressasr_bin.cli._transform import transform
from stressasr_bin.kaldi.foreign import HTK, SPHINX
from stressasr_bin.kaldi.objects import INT, MATRIX, compressed
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import load
from stressasr_bin.kaldi.writer import TableWriter, write_one


@tool
def main(
    rspecifier: FeatsIn,
    wspecifier: FeatsOut,
    compress: Annotated[bool, Option(help="Write compressed matrices, about a quarter of the size.")] = False,
    compression_method: Annotated[int, Option(min=1, max=7, help="Kaldi's method number; 1 is automatic.")] = 1,
    binary: Annotated[bool, Option(help="Write a plain file in binary; a table goes by its specifier.")] = True,
    write_num_frames: Annotated[str, Option(help="Table of each utterance's number of frames.")] = "",
    htk_in: Annotated[bool, Option(help="The features are in HTK's format.")] = False,
    sphinx_in: Annotated[bool, Option(help="The features are in Sphinx's format.")] = False,
) -> None:
    """Copy features, changing their format: binary, text or compressed. Two plain files copy one matrix.

    Example:
      copy-feats scp:feats.scp ark,t:-
    """
    source, kind = (
        HTK if htk_in else SPHINX if sphinx_in else MATRIX,
        compressed(compression_method) if compress else MATRIX,
    )
    if not is_specifier(rspecifier) and not is_specifier(wspecifier) and not write_num_frames:
        write_one(wspecifier, kind, load(rspecifier, source), binary)
        return
    with TableWriter(write_num_frames, INT) as counts:

        def counted(key: str, feats: Floats) -> Floats:
            counts.write(key, len(feats))
            return feats

        transform(rspecifier, wspecifier, counted, kind, source)
