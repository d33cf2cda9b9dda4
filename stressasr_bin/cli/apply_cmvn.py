from typing import Annotated

from typer import Argument, Option

from stressasr_bin.arrays import Floats
from stressasr_bin.cli._tool import tool
from stressasr_bin.cli._transform import transform
from stressasr_bin.errors import InputError
from stressasr_bin.features.cmvn import Cmvn
from stressasr_bin.kaldi.objects import MATRIX, TOKEN
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import RandomAccess, load


@tool
def main(
    tables: Annotated[list[str], Argument(metavar="[STATS] FEATS_RSPECIFIER FEATS_WSPECIFIER")],
    cmvn: Cmvn,
    utt2spk: Annotated[str, Option(help="Table that gives the key of each utterance's statistics.")] = "",
) -> None:
    """Normalise the mean, and optionally the variance, of features.

    STATS is a table from compute-cmvn-stats, or a file with one matrix for all. Without it, each utterance is
    normalised by itself.

    Example:
      apply-cmvn --norm-vars=true ark:feats.ark ark:normalised.ark
      apply-cmvn --utt2spk=ark:utt2spk ark:cmvn.ark ark:feats.ark ark:normalised.ark
    """
    if len(tables) not in (2, 3) or (utt2spk and len(tables) == 2):
        raise InputError("expected [STATS] FEATS_RSPECIFIER FEATS_WSPECIFIER, and STATS with --utt2spk")
    source = tables[0] if len(tables) == 3 else ""
    stats = RandomAccess(source, MATRIX) if is_specifier(source) else None
    shared = load(source, MATRIX) if source and stats is None else None
    speakers = RandomAccess(utt2spk, TOKEN) if utt2spk else None

    def normalise(key: str, feats: Floats) -> Floats:
        return cmvn(feats, stats[speakers[key] if speakers else key] if stats else shared)

    transform(tables[-2], tables[-1], normalise)
