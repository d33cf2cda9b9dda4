"""Scores the pitch tracker against FDA's laryngograph.

It needs recordings such as `rl001.wav`, each beside an `.f0ref` file with an F0 every 15 ms from time 0, 0 if unvoiced.
"""

import importlib.util
from collections.abc import Callable
from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.features.grid import nearest_rows
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.files import read_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.report.page import Cell
from stressasr_bin.report.tsv import write_tsv

_STEP = 0.015  # s
_TUNED_ON = ("001", "002", "003", "004", "005")
Tracker = Callable[[Floats, int, Floats], Floats]  # from samples, their rate and some times to F0 at those times


def _ours(samples: Floats, rate: int, times: Floats) -> Floats:
    f0 = Pitch()(samples, rate)[:, 0]
    return f0[nearest_rows(times, len(f0))]


def _praat(samples: Floats, rate: int, times: Floats) -> Floats:
    import parselmouth

    pitch = parselmouth.Sound(samples.astype(float), rate).to_pitch()
    return np.nan_to_num([pitch.get_value_at_time(time) for time in times])


def _score(name: str, tracker: Tracker, paths: list[Path], snr: float = np.inf) -> list[Cell]:
    pairs, noise = [], np.random.default_rng(0)
    for path in paths:
        (samples, rate), truth = read_audio(path), np.array(read_text(path.with_suffix(".f0ref")).split(), float)
        samples = samples + samples.std() * 10 ** (-snr / 20) * noise.standard_normal(len(samples))
        pairs.append([tracker(samples, rate, _STEP * np.arange(len(truth))), truth])
    found, truth = np.hstack(pairs)
    gross = (found > 0) & (truth > 0) & (np.abs(found - truth) > 0.2 * truth)
    errors = [100 * np.mean(wrong) for wrong in ((found > 0) & (truth == 0), (found == 0) & (truth > 0), gross)]
    return [name, len(truth), sum(errors), *errors]


@tool
def main(corpus: Path, table: Path) -> None:
    """Write the percentages of wrong frames to TABLE."""
    paths = [path for path in find_audio(corpus) if path.with_suffix(".f0ref").exists()]
    if not paths:
        raise InputError(f"{corpus} holds no recording with an .f0ref file beside it")
    rows = [_score("all sentences", _ours, paths)]
    if held_out := [path for path in paths if not path.stem.endswith(_TUNED_ON)]:
        rows.append(_score("sentences from 6 on (not tuned on)", _ours, held_out))
        rows.append(_score("the same in white noise at 0 dB", _ours, held_out, snr=0))
    if importlib.util.find_spec("parselmouth"):
        rows.append(_score("Praat with its defaults, all sentences", _praat, paths))
    write_tsv(table, ["", "frames", "wrong", "voicing added", "voicing missed", "over 20% off"], rows)


if __name__ == "__main__":
    main()
