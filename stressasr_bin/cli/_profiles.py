"""Reading what compute-style-feats writes."""

from collections.abc import Iterator
from typing import Annotated

from typer import Argument

from stressasr_bin.arrays import Floats
from stressasr_bin.cli._tool import Tally
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.objects import VECTOR
from stressasr_bin.kaldi.tables import read_table
from stressasr_bin.stress.analysis.profile import SIZE

ProfilesIn = Annotated[str, Argument(metavar="STYLE_FEATS_RSPECIFIER", help="From compute-style-feats.")]


def read_profiles(rspecifier: str, tally: Tally) -> Iterator[tuple[str, Floats]]:
    for key, profile in read_table(rspecifier, VECTOR, tally.skip):
        if len(profile) != SIZE:
            raise InputError(f"{rspecifier}: {key} has {len(profile)} values, and compute-style-feats writes {SIZE}")
        yield key, profile
