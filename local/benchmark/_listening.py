"""Writes the report on what the reader costs."""

import json
from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

_GRAMMARS = {"words": "Ten short words", "orders": "Coffee orders"}


@tool
def main(intro: Path, folder: Path) -> None:
    """Write RESULTS.md and report.html into FOLDER."""
    exp, rows = folder / "exp", list[list[Cell]]()
    for grammar, title in _GRAMMARS.items():
        for reader, label in (("true", "with"), ("false", "without")):
            name = f"{grammar}_{reader}"
            talk, stream, start = (
                json.loads(read_text(exp / f"cost/{name}_{n}.json")) for n in ("talk", "stream", "start")
            )
            size, delays = (exp / name / "final.mdl").stat().st_size / 1e6, np.loadtxt(exp / name / "delays.txt")
            memory, late = round(max(talk["memory"], stream["memory"])), np.quantile(delays, [0.5, 0.95])
            rows.append([title, label, size, memory, *(f"{value:.2f}" for value in (*late, start["cpu"])), talk["cpu"]])
    header = ["Grammar", "Reader", "Model (MB)", "Peak memory (MB)", "Median delay (s)", "95th percentile (s)"]
    table = Table([*header, "One short file (s)", "20 minutes of talk (s)"], rows)
    print(f"{table.text()}\n\nReport: {framed_page(read_text(intro), [Section('Results', [table])]).write(folder)}")


if __name__ == "__main__":
    main()
