"""Sets the tables of steps/analyze.sh on real Lombard and loud speech beside those of Clements et al."""

import csv
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

# Our table, our quantity, and the report's values for neutral, Lombard, loud and soft speech.
_REPORT = [
    ("10_pitch", "F0", (145.74, 160.49, 216.31, 138.81)),
    ("10_pitch", "F0 variance", (245.6, 593.2, 2403.22, 126.04)),
    ("11_duration", "duration", (478, 572, 650, 509)),
    ("12_duration_variance", "duration", (18, 24, 28, 16)),
    ("13_intensity", "RMS", (7663, 8286, 10561, 7277)),
    ("14_intensity_variance", "RMS", (12.3, 16.8, 31.2, 16)),
    ("15_formants", "F1", (411, 412, 431, 404)),
    ("15_formants", "F2", (1970, 2006, 2071, 1955)),
    ("16_bandwidths", "B1", (52, 73, 86, 180)),
    ("16_bandwidths", "B2", (222, 139, 174, 327)),
    ("16_bandwidths", "B3", (496, 250, 355, 483)),
    ("17_formant_variance", "F1", (1149, 980, 5267, 1930)),
    ("18_bandwidth_variance", "B2", (30067, 8172, 36476, 28356)),
    ("19_glottal", "closing slope", (4798, 5430, 9298, 2632)),
    ("19_glottal", "top duration", (9.9, 7.6, 2.9, 9.9)),
    ("20_glottal_ratios", "closing / opening slope", (1.8, 1.9, 2.6, 1.4)),
    ("20_glottal_ratios", "closing / opening duration", (0.65, 0.6, 0.4, 0.79)),
    ("20_glottal_ratios", "percent closed", (31, 31, 23, 30)),
]


def _percent(shift: float) -> str:
    return f"{shift:+z.0f}".replace("-", "−")


def _ours(folder: Path, table: str, quantity: str, style: str) -> str:
    rows = csv.DictReader(read_text(folder / f"table{table}.tsv").splitlines(), delimiter="\t")
    row = next(row for row in rows if (row["quantity"], row["style"]) == (quantity, style))
    return _percent(float(row["shift_percent"])) + "*" * (float(row["q_t"] or 1) < 0.05)


@tool
def main(intro: Path, lombard: Path, effort: Path, folder: Path) -> None:
    """Write the report into FOLDER, from the two folders that steps/analyze.sh wrote."""
    rows: list[list[Cell]] = []
    for table, quantity, (neutral, *others) in _REPORT:
        ours = [(lombard, "lombard"), (effort, "very-loud"), (effort, "soft")]
        rows.append([f"{table[:2]}: {quantity}{' variance' * table.endswith('variance')}"])
        for value, (analysis, style) in zip(others, ours, strict=True):
            rows[-1] += [_percent(100 * (value / neutral - 1)), _ours(analysis, table, quantity, style)]
    header = ["Table", *(f"{style}, {who}" for style in ("Lombard", "Loud", "Soft") for who in ("report", "ours"))]
    caption = "Change from neutral speech (%). A star marks p < 0.05 in a t test, corrected for their number."
    framed_page(read_text(intro), [Section("Results", [Table(header, rows, caption)])]).write(folder)


if __name__ == "__main__":
    main()
