"""Scores the glottal closures against those marked in APLAWD's electroglottograph signal.

It needs recordings such as `as05c1.wav`, each beside a `.gci` file that lists the closures in samples.
"""

from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.files import read_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.report.tsv import write_tsv
from stressasr_bin.stress.analysis.glottal import Glottal

_DELAY = 0.001  # s from the larynx to the microphone
_LONGEST = 0.02  # s; a longer gap is a pause


def _match(found: Floats, truth: Floats) -> Floats:
    """For each true closure, how many were found within its period, and how late the first of them is."""
    gaps = np.diff(truth, prepend=-np.inf, append=np.inf)
    gaps[gaps > _LONGEST] = np.median(gaps[1:-1])
    first, stop = np.searchsorted(found, [truth - gaps[:-1] / 2, truth + gaps[1:] / 2])
    return np.array([stop - first, np.append(found, np.nan)[first] - truth])


@tool
def main(corpus: Path, table: Path) -> None:
    """Write the percentages of periods with one closure, none and several to TABLE."""
    matches, total = [], 0
    for path in find_audio(corpus):
        if (marks := path.with_suffix(".gci")).exists():
            wave = read_audio(path)
            found = Glottal()(*wave, Pitch()(*wave)[:, 0]).closures - _DELAY
            matches.append(_match(found, np.array(read_text(marks).split(), float) / wave.rate))
            total += len(found)
    if not matches:
        raise InputError(f"{corpus} holds no recording with a .gci file beside it")
    counts, errors = np.hstack(matches)
    shares = [100 * np.mean(kind) for kind in (counts == 1, counts == 0, counts > 1)]
    header = ["", "periods", "found once", "missed", "found twice", "closures outside them", "timing deviation, ms"]
    row = [len(counts), *shares, total - int(counts.sum()), 1000 * errors[counts == 1].std()]
    write_tsv(table, header, [[f"{len(matches)} utterances", *row]])


if __name__ == "__main__":
    main()
