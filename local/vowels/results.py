"""Lays the vowel experiments out as Nossair, Silsbee and Zahorian's table 1."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.report import plots
from stressasr_bin.report.mistakes import confusion_blocks
from stressasr_bin.report.page import Cell, Page, Section, Table, Text
from stressasr_bin.report.results import read_results
from stressasr_bin.report.scoring import error_rate, interval

_SETS = ("training", "clean", "noisy")
_EXPERIMENTS = {  # with the paper's figures on TIMIT
    "1. Deltas, 30/10 ms": "64.3 / 61.3 / 38.5",
    "2. Basis vectors, 30/10 ms": "79.4 / 69.0 / 48.4",
    "3. Basis vectors, dilation, 30/10 ms": "79.2 / 69.2 / 52.3",
    "4. Basis vectors, dilation, 10/3 ms": "79.7 / 71.0 / 54.5",
}


@tool
def main(introduction: Path, folder: Path, folds: list[Path]) -> None:
    """Pool the FOLDS that table1.sh wrote, and write RESULTS.md and report.html into FOLDER."""
    rows: list[list[Cell]] = []
    series = {}
    for number, (name, published) in enumerate(_EXPERIMENTS.items(), 1):
        places = [(part, fold / str(number) / part) for part in _SETS for fold in folds]
        results = read_results((f"{name}, {part}", place, place) for part, place in places)
        series[name] = [100 - error_rate(result.trials) for result in results]
        bounds = [f"{100 - high:.1f}–{100 - low:.1f}" for low, high in (interval(r.trials) for r in results[1:])]
        training, clean, noisy = series[name]
        rows.append([name, training, clean, bounds[0], noisy, bounds[1], published])
    header = ["Experiment", "Training", "Clean", "95% interval", "10 dB", "95% interval", "The paper, on TIMIT"]
    table = Table(header, rows, f"Vowels correct (%), of {len(results[1].trials):,} tested.", shade=(30, 100))
    plot = plots.bars("Vowels correct (%).", ["Training", "Clean", "10 dB"], series, "", "Correct (%)")
    title, _, text = read_text(introduction).partition("\n")
    sections = [Section("", [Text(text), table, plot]), Section("Confusions", confusion_blocks(results[1]))]
    print(f"{table.text()}\n\nReport: {Page(title.lstrip('# '), sections).write(folder).absolute()}")


if __name__ == "__main__":
    main()
