"""The page of the papers' comparisons: make-report's, with a plot of every system's accuracy and speed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.files import read_lines, read_text
from stressasr_bin.report import plots
from stressasr_bin.report.brief import brief
from stressasr_bin.report.page import Block, Cell, Plot, Section, Table
from stressasr_bin.report.paired import Estimate, gain_table
from stressasr_bin.report.recognition import recognition_page
from stressasr_bin.report.results import Result, Trial, read_results
from stressasr_bin.report.scoring import error_rate, grouped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALL, _GRID = "Found endpoints", "Grid"
_FIGURES = {"Order, lifter and distance": "hernando1.svg", "Deltas, energy and multilabeling": "hernando2.svg"}
_RESAMPLES = 1000


def _accuracy_and_speed(results: Sequence[Result]) -> Plot:
    in_noise = {result.name: 100 - error_rate([t for t in result.trials if t.noise]) for result in results}
    ranked = sorted(results, key=lambda result: in_noise[result.name])
    names = [result.name for result in ranked]

    def paint(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2, sharey=True)
        left.bar_label(left.barh(names, [in_noise[name] for name in names]), fmt="%.1f", padding=3)
        right.bar_label(right.barh(names, [result.speed for result in ranked], color="C1"), fmt="%.0f", padding=3)
        left.set(xlabel="Word accuracy in noise (%)", xlim=(0, 100))
        right.set(xlabel="× real time, one core")

    return plots.draw("Every system: the mean over the SNRs, and the speed of decoding.", paint, wide=True)


def _noisy(result: Result) -> list[Trial]:
    return [trial for trial in result.trials if trial.noise]


def _paired(results: Sequence[Result], group: str) -> list[Block]:
    named, pairs = {f"{result.group}: {result.name}": _noisy(result) for result in results}, []
    for _, line in read_lines(Path(__file__).with_name("pairs.txt")):
        own, new, old = line.split(" | ") if line[0] != "#" else ("", "", "")
        keys = f"{own}: {new}", old if ": " in old else f"{own}: {old}"
        if own == group and all(key in named for key in keys):
            pairs.append((f"({new}) − ({old})", named[keys[0]], named[keys[1]]))
    return [replace(gain_table(pairs), caption="Paired comparisons in noise, in points of accuracy.")] if pairs else []


def _figure(results: Sequence[Result], file: str) -> Plot:
    snrs = sorted({trial.snr for trial in results[0].trials}, reverse=True)
    series = {r.name: [100 - error_rate([t for t in r.trials if t.snr == snr]) for snr in snrs] for r in results}
    names = ["clean" if snr == np.inf else f"{snr:g} dB" for snr in snrs]
    caption = f"Figure {file[-5]} of Hernando et al., with the SNR in place of the car's speed."
    return replace(plots.lines(caption, names, series, "", "Word accuracy (%)", wide=True), file=file)


def _grid(results: Sequence[Result]) -> list[Block]:
    """Accuracy by order and lifter, and how much it varies over them. The interval resamples the recordings."""
    lifters = list(dict.fromkeys(result.name.split()[2] for result in results))
    by_order = grouped(results, lambda result: result.name.rpartition(" ")[0])
    rows: list[list[Cell]] = [[name, *(100 - error_rate(_noisy(r)) for r in part)] for name, part in by_order.items()]
    blocks: list[Block] = [Table(["Features and order", *lifters], rows, "Word accuracy (%) in noise.", shade=(30, 70))]
    if len(kinds := grouped(results, lambda result: result.name.split()[0])) == 2:
        spreads = []
        for part in kinds.values():
            errors = np.array([list(map(error_rate, grouped(_noisy(r), lambda t: t.source).values())) for r in part])
            count = errors.shape[1]
            draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
            spreads.append((np.vstack([np.ones(count), draws]) @ errors.T / count).std(axis=1))
        named = dict(zip([*kinds, "difference"], [*spreads, spreads[1] - spreads[0]], strict=True))
        rows = [[name, Estimate(s[0], *np.percentile(s[1:], [2.5, 97.5])).text(1, "")] for name, s in named.items()]
        blocks.append(Table(["Features", "Points (95% interval)"], rows, "Standard deviation over the settings."))
    return blocks


@tool
def main(folder: Path, words: list[str], text: Path | None = None) -> None:
    """Write RESULTS.md and report.html into FOLDER, with this --text. WORDS are NAME DATA DECODE_DIR for each row."""
    results = read_results((words[i], Path(words[i + 1]), Path(words[i + 2])) for i in range(0, len(words), 3))
    page, summary = recognition_page(results, read_text(text) if text else "")
    sections, groups = [], {result.group for result in results}
    for section in page.sections:
        if section.title == _ALL and _ALL in groups:
            kept = [block for block in section.blocks if not isinstance(block, Plot)]
            section = Section(_ALL, [*kept, _accuracy_and_speed([r for r in results if r.group == _ALL])])
        elif section.title in groups:
            members, kept = [r for r in results if r.group == section.title], list(section.blocks)
            if section.title == _GRID:
                kept = [*kept[:1], *_grid(members)]
            elif file := _FIGURES.get(section.title):
                kept = [*(block for block in kept if not isinstance(block, Plot)), _figure(members, file)]
            section = Section(section.title, [*kept, *_paired(results, section.title)])
        if section.title in groups or section.title in ("", "Reading the tables"):
            sections.append(section)
    print(f"{summary}\n\nReport: {brief(replace(page, sections=sections)).write(folder).absolute()}")


if __name__ == "__main__":
    main()
