"""Writes the report on what typed and recorded models cost."""

import json
from pathlib import Path

import numpy as np
from report import GROWTH, Records, machine

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

_GRAMMARS = {"words": "Ten short words", "orders": "Coffee orders"}
_RECORDED = {"start": "One short file", "quiet": "20 minutes of a quiet room"}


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
    records, tables = Records(folder), {"Typed models, with the reader and without": [table]}
    if growth := records.growth():
        idle = [[work, records.costs[f"{name}_recognize hybrid"]["cpu"]] for name, work in _RECORDED.items()]
        tables["Recorded models"] = [Table(["Work", "CPU (s)"], idle, decimals=2), Table(GROWTH, growth)]
    sections = [Section(*item) for item in tables.items()]
    page = framed_page(read_text(intro), [Section("Machine", [machine()]), *sections]).write(folder)
    print(*(one.text() for some in tables.values() for one in some), f"Report: {page}", sep="\n\n")


if __name__ == "__main__":
    main()
