"""The page of the papers' comparisons: make-report's, with a plot of every system's accuracy and speed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.report import plots
from stressasr_bin.report.page import Plot, Section
from stressasr_bin.report.recognition import recognition_page
from stressasr_bin.report.results import Result, read_results
from stressasr_bin.report.scoring import error_rate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALL = "All systems"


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


@tool
def main(folder: Path, words: list[str]) -> None:
    """Write RESULTS.md and report.html into FOLDER. WORDS are NAME DATA DECODE_DIR for each row."""
    results = read_results((words[i], Path(words[i + 1]), Path(words[i + 2])) for i in range(0, len(words), 3))
    page, summary = recognition_page(results, read_text(Path(__file__).with_name("intro.md")))
    sections, groups = [], {result.group for result in results}
    for section in page.sections:
        if section.title == _ALL and _ALL in groups:
            kept = [block for block in section.blocks if not isinstance(block, Plot)]
            section = Section(_ALL, [*kept, _accuracy_and_speed([r for r in results if r.group == _ALL])])
        if section.title in groups or section.title in ("", "Reading the tables"):
            sections.append(section)
    print(f"{summary}\n\nReport: {replace(page, sections=sections).write(folder).absolute()}")


if __name__ == "__main__":
    main()
