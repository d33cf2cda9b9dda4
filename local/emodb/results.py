"""Gathers the recipe's results into RESULTS.md and report.html."""

import csv
import re
from pathlib import Path

import numpy as np

from stressasr_bin import log
from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.report import plots
from stressasr_bin.report.page import Block, Cell, Page, Section, Table, Text
from stressasr_bin.stress.analysis.identification import mean_recall

_SYSTEMS = {
    "all": "all measures",
    "prosody": "pitch, timing and intensity",
    "glottal": "glottal parameters alone",
    "by_speaker": "all, against the test speaker's own mean",
}
_SHIFTS = {
    "mean F0": ("table10_pitch", "voiced", "F0"),
    "F0 deviation": ("table10_pitch", "voiced", "F0 deviation within an utterance"),
    "word duration": ("table11_duration", "word", "duration"),
    "vowel duration": ("table11_duration", "vowel", "duration"),
    "consonant duration": ("table11_duration", "consonant", "duration"),
    "vowel intensity": ("table13_intensity", "vowel", "RMS"),
    "consonant intensity": ("table13_intensity", "consonant", "RMS"),
    "F1 of /i/": ("table15_formants", "i", "F1"),
    "F2 of /i/": ("table15_formants", "i", "F2"),
    "F1 of /a/": ("table15_formants", "a", "F1"),
    "B1 of /i/": ("table16_bandwidths", "i", "B1"),
    "closing / opening slope": ("table20_glottal_ratios", "vowel", "closing / opening slope"),
    "closing / opening duration": ("table20_glottal_ratios", "vowel", "closing / opening duration"),
    "percent closed": ("table20_glottal_ratios", "vowel", "percent closed"),
}
_CHECKS = {
    "fda": ("Pitch on FDA", "Percent of the laryngograph's frames, each against the nearest row."),
    "hillenbrand": (
        "Formants on Hillenbrand's vowels",
        "Mean error in percent against the authors' values at mid-vowel, with one setting for men, women and children. "
        "No estimate counts as 100%, as for a child's F3 above the band at 8 kHz.",
    ),
    "aplawd": (
        "Glottal closures on APLAWD",
        "Percent of the periods marked in the electroglottograph signal, allowing 1 ms for the way to the microphone. "
        "The set is too small to hold part of it out.",
    ),
    "flow": (
        "Glottal flow of synthetic vowels",
        "Seven vowels and the report's eleven pulse shapes; the mean, with the worst vowel in brackets. Errors are in "
        "percent of the period. *Durations* is the worst of the four against the same measurement of the true flow. "
        "The last column is against the synthesiser's own setting, whose pulse opens too gently for its "
        "start to be seen.",
    ),
    "speed": ("Speed", "CPU time on one core for every fifth EmoDB utterance, without start-up and reading the files."),
}


def _read(path: Path) -> list[list[str]]:
    return list(csv.reader(read_text(path).splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))


def _shifts(folder: Path, styles: list[str]) -> list[Block]:
    rows = []
    for name, (table, item, quantity) in _SHIFTS.items():
        header, *lines = _read(folder / f"{table}.tsv")
        cells: dict[str, Cell] = {}
        for line in (dict(zip(header, line, strict=True)) for line in lines):
            if (line["item"], line["quantity"]) == (item, quantity):
                if line["shift_percent"]:
                    mark = "*" if float(line["q_t"] or 1) <= 0.05 else ""
                    cells[line["style"]] = f"{float(line['shift_percent']):+z.0f}{mark}"
                else:
                    cells[line["style"]] = f"{float(line['mean']):.4g}"
        rows.append([name, *(cells.get(style) for style in styles)])
    method = (
        "The neutral mean (Hz, ms, RMS or a ratio), and each style's shift from it in percent. A star marks a t test "
        "that is significant at a false discovery rate of 5%. The corpus's recording level was not fixed, so "
        "intensities are not loudness. `exp/analysis/report.html` has all of tables 10 to 20, and the tests."
    )
    return [Text(method), Table(["", *styles], rows)]


def _identification(folder: Path, truth: dict[str, str], styles: list[str]) -> list[Block]:
    rows: list[list[Cell]] = []
    confusions = {}
    for name, title in _SYSTEMS.items():
        guessed = read_map(folder / name / "utt2style")
        true, guesses = np.array(list(truth.values())), np.array([guessed.get(key, "") for key in truth])
        confusions[name] = [[np.sum(guesses[true == one] == other) for other in styles] for one in styles]
        rows.append([title, mean_recall(true, guesses), *(100 * np.mean(guesses[true == s] == s) for s in styles)])
    method = (
        f"Recall in percent on {len(truth)} utterances, each speaker tested with a model trained on the others; "
        f"chance is {100 / len(styles):.1f}. No transcript is used. "
        "Only the last row looks at the test speaker's other utterances."
    )
    maps = [
        plots.heatmap(f"Confusions with {_SYSTEMS[name]}", confusions[name], styles, styles, "Identified as", "Spoken")
        for name in ("all", "glottal")
    ]
    return [Text(method), Table(["", "mean", *styles], rows), *maps]


def _check(path: Path, title: str, method: str) -> Section:
    if not path.exists():
        return Section(title, [Text("Not run: the reference data were not found.")])
    header, *lines = _read(path)
    rows = [[float(cell) if re.fullmatch(r"\d+\.\d+", cell) else cell for cell in line] for line in lines]
    return Section(title, [Text(method), Table(header, rows, decimals=2)])


@tool
def main(work: Path) -> None:
    """Write WORK/RESULTS.md and WORK/report.html."""
    truth = read_map(work / "data/emodb/utt2style")
    styles = sorted(set(truth.values()), key=lambda style: (style != "neutral", style))
    sections = [
        Section("", [Text("Made by `egs/emodb/run.sh`. None of the package's networks is tested here.")]),
        Section("How the styles differ from neutral", _shifts(work / "exp/analysis", styles)),
        Section("Style identification", _identification(work / "exp/style_id", truth, styles)),
        *(_check(work / "exp/checks" / f"{name}.tsv", *texts) for name, texts in _CHECKS.items()),
    ]
    log.info(f"Wrote {Page('Stress analysis on EmoDB', sections).write(work)}")


if __name__ == "__main__":
    main()
