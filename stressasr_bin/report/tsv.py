"""Tab-separated tables that a spreadsheet opens safely: a row stays one line, and no cell becomes a formula."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from stressasr_bin.files import write_text
from stressasr_bin.report.page import Cell

_BREAKS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]+")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def _spell(cell: Cell) -> str:
    if isinstance(cell, float | np.floating):
        return f"{cell:z.6g}" if np.isfinite(cell) else ""
    text = _BREAKS.sub(" ", "" if cell is None else str(cell)).strip()
    # A leading quote would open a quoted cell, which can hide a formula or swallow the rows after it.
    return f"'{text}" if text.startswith(tuple('=+-@"＝＋－＠')) and not _NUMBER.fullmatch(text) else text


def format_row(cells: Iterable[Cell]) -> str:
    """One line. Floats get six digits, None and NaN an empty cell, and text that could be a formula a leading '."""
    return "\t".join(map(_spell, cells)) + "\n"


def _tsv(header: Sequence[str], rows: Iterable[Iterable[Cell]]) -> str:
    return format_row(header) + "".join(map(format_row, rows))


def write_tsv(path: str | Path, header: Sequence[str], rows: Iterable[Iterable[Cell]]) -> None:
    """Write UTF-8 to a file, or to standard output if the path is `-`."""
    write_text(path, _tsv(header, rows))
