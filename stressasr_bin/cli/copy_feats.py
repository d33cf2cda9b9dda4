from typing import Annotated

from typer import Option

from stressasr_bin.cli._arguments import FeatsIn, FeatsOut
from stressasr_bin.cli._tool import tool
from stressasr_bin.cli._transform import transform
from stressasr_bin.kaldi.objects import MATRIX, compressed


@tool
def main(
    rspecifier: FeatsIn,
    wspecifier: FeatsOut,
    compress: Annotated[bool, Option(help="Write compressed matrices, about a quarter of the size.")] = False,
    compression_method: Annotated[int, Option(min=1, max=7, help="Kaldi's method number; 1 is automatic.")] = 1,
) -> None:
    """Copy features, changing their format: binary, text or compressed.

    Example:
      copy-feats scp:feats.scp ark,t:-
    """
    transform(rspecifier, wspecifier, lambda _, feats: feats, compressed(compression_method) if compress else MATRIX)
