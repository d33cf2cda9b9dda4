"""Writes the report of a recipe that tests on strangers."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines, read_text
from stressasr_bin.report.brief import brief
from stressasr_bin.report.listening import Listened
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import recognition_page
from stressasr_bin.report.results import read_results

_NEAR = 0.5  # seconds by which a command that was heard may lie beside the one that was said


def _live(live: Listened) -> Table:
    said, delays = defaultdict[str, int](int), defaultdict[str, list[float]](list)
    for key, _, start, duration, word in (line.split() for _, line in read_lines(live.data / "commands.ctm")):
        end, said[key] = float(start) + float(duration), said[key] + 1
        near = [h for h in live.accepted if h.key == key and h.start < end + _NEAR and h.end > float(start) - _NEAR]
        delays[key] += [heard.given - end for heard in near if heard.text == word][:1]
    rows: list[list[Cell]] = []
    for name, keys in {**{key: [key] for key in said}, "all": list(said)}.items():
        right, given = [delay for key in keys for delay in delays[key]], sum(h.key in keys for h in live.accepted)
        shares = 100 * np.array([len(right), given - len(right)]) / sum(said[key] for key in keys)
        rows.append([name, *shares, *(f"{delay:.2f}" for delay in np.quantile(right or [np.nan], [0.5, 0.95]))])
    return Table(["Noise", "Right (%)", "Wrong (%)", "Median delay (s)", "95th percentile (s)"], rows)


@tool
def main(intro: Path, work: Path) -> None:
    """Write RESULTS.md and report.html into WORK."""
    data, exp = work / "data", work / "exp"
    folders = {"hybrid": "hybrid/decode", "hybrid, by recognize": "hybrid/recognize", "robust": "robust/decode"}
    rows = [(f"Strangers: {name}", data / "test_all", exp / folder) for name, folder in folders.items()]
    for folder in sorted(exp.glob("ablation/*")):
        rows.append((f"What each part earns: {folder.name.replace('-', ' ')}", data / "dev_all", folder / "decode"))
    if not (results := read_results(row for row in rows if (row[2] / "hyp.txt").exists())):
        raise InputError(f"nothing in {exp} has been decoded")
    tables = [_live(Listened.read(data / "live", path.parent)) for path in exp.glob("hybrid/live/heard.txt")]
    page, summary = recognition_page(results, read_text(intro), extra=[Section("A live stream", tables)])
    print(summary, *(table.text() for table in tables), f"Report: {brief(page).write(work).absolute()}", sep="\n\n")


if __name__ == "__main__":
    main()
