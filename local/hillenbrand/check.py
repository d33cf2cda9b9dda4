"""Scores the formant tracker against the authors' measurements at mid-vowel."""

import importlib.util
from pathlib import Path

import numpy as np
from prepare import GROUPS, Token, read_tokens

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.formants import Formants
from stressasr_bin.features.grid import nearest_rows
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.report.page import Cell
from stressasr_bin.report.tsv import write_tsv

_PRAAT_CEILINGS = {"m": 5000, "w": 5500, "b": 6500, "g": 6500}  # Hz, for five formants


def _ours(token: Token, rate: int = 16000) -> Floats:
    tracks = Formants()(resample(*read_audio(token.path), rate), rate)
    return tracks[nearest_rows((token.vowel.start + token.vowel.end) / 2, len(tracks)), :3]


def _praat(token: Token) -> Floats:
    import parselmouth

    samples, rate = read_audio(token.path)
    middle, sound = (token.vowel.start + token.vowel.end) / 2, parselmouth.Sound(samples.astype(float), rate)
    part = sound.extract_part(middle - 0.08, middle + 0.08, preserve_times=True)
    tracks = part.to_formant_burg(maximum_formant=_PRAAT_CEILINGS[token.path.name[0]])
    return np.nan_to_num([tracks.get_value_at_time(number, middle) for number in (1, 2, 3)])


@tool
def main(corpus: Path, table: Path) -> None:
    """Write the mean errors in percent to TABLE. No estimate counts as an error of 100%."""
    tokens = read_tokens(corpus)
    truth = np.array([token.formants for token in tokens.values()])
    groups, even = np.array([key[0] for key in tokens]), np.array([int(key[1:3]) % 2 == 0 for key in tokens])

    def row(name: str, found: Floats, chosen: Floats) -> list[Cell]:
        errors = 100 * np.abs(found[chosen] / np.ma.masked_equal(truth[chosen], 0) - 1)
        return [name, int(chosen.sum()), *errors.mean(axis=0).filled(np.nan)]

    ours, everyone = np.array([_ours(token) for token in tokens.values()]), np.ones(len(tokens), bool)
    narrow = np.array(
        [_ours(token, 8000) if kept else np.zeros(3) for token, kept in zip(tokens.values(), even, strict=True)]
    )
    rows = [row("all talkers", ours, everyone), row("even-numbered talkers (not tuned on)", ours, even)]
    rows += [row(name, ours, groups == letter) for letter, name in GROUPS.items() if letter in groups]
    rows += [row("even-numbered talkers at 8 kHz", narrow, even)]
    if importlib.util.find_spec("parselmouth"):
        praat = np.array([_praat(token) for token in tokens.values()])
        rows += [row("Praat, all talkers, told the group", praat, everyone)]
    write_tsv(table, ["", "vowels", "F1", "F2", "F3"], rows)


if __name__ == "__main__":
    main()
