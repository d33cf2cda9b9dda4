from typing import Annotated

from typer import Option

from stressasr_bin.cli._arguments import FeatsIn, FeatsOut
from stressasr_bin.cli._tool import tool
from stressasr_bin.cli._transform import transform
from stressasr_bin.features.deltas import DELTAS, Deltas


@tool
def main(
    rspecifier: FeatsIn,
    wspecifier: FeatsOut,
    deltas: Annotated[Deltas, DELTAS],
    truncate: Annotated[int, Option(min=0, help="Keep only this many columns first; 0 keeps all.")] = 0,
) -> None:
    """Append time derivatives to features.

    Example:
      compute-feats scp:wav.scp ark:- | add-deltas ark:- ark:feats.ark
    """
    transform(rspecifier, wspecifier, lambda _, feats: deltas(feats[:, : truncate or None]))
