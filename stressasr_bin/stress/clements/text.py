"""Tables of factors as text that a person can read and edit."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from stressasr_bin.errors import InputError
from stressasr_bin.stress.adaptation import Group
from stressasr_bin.stress.clements.factors import ANY, COLUMNS, LIMITS, Row, Table

VERSION = 1
_PREFACE = f"""stressasr factors {VERSION}
# Neutral over stressed: formant locations F, bandwidths B, and line spectrum frequencies L.
# The change is significant at 5% by Welch's test where there is a t, and by Mann and Whitney's where there is an r.
"""
_HEADER = ["category", "phone", "tokens", *COLUMNS]


def _line(cells: list[str]) -> str:
    return " ".join([cells[0].ljust(10), cells[1].ljust(12), *(cell.ljust(7) for cell in cells[2:])]).rstrip() + "\n"


def format_tables(tables: Mapping[Group, Table]) -> str:
    text = _PREFACE
    for (style, speaker), table in tables.items():
        text += f"\nstyle {style}{f' speaker {speaker}' if speaker else ''} intensity {table.intensity:.4g}\n"
        text += _line(_HEADER)
        for phone, (category, tokens, *columns) in table.rows.items():
            cells = (f"{value:.3f}{'t' * int(t)}{'r' * int(r)}" for value, t, r in zip(*columns, strict=True))
            text += _line([category, phone, str(tokens), *cells])
    return text


def _row(fields: list[str]) -> Row:
    cells = fields[3:]
    factors = np.array([float(cell.rstrip("tr")) for cell in cells])
    if len(cells) != len(COLUMNS) or not np.all((LIMITS[0] <= factors) & (factors <= LIMITS[1])):
        raise ValueError
    student, ranks = (np.array([mark in cell for cell in cells]) for mark in "tr")
    return Row(fields[0], int(fields[2]), factors, student, ranks)


def parse_tables(lines: Iterable[tuple[int, str]], name: str) -> dict[Group, Table]:
    """From numbered lines."""
    (_, first), *rest = [(number, line) for number, line in lines if not line.startswith("#")] or [(0, "")]
    if not (version := re.fullmatch(r"stressasr factors (\d+)", first)):
        raise InputError(f"{name} is not a table from compute-comp-factors")
    if int(version[1]) > VERSION:
        raise InputError(f"{name} has format version {version[1]}, and this release reads up to {VERSION}")
    tables: dict[Group, Table] = {}
    for number, line in rest:
        fields = line.split()
        try:
            if title := re.fullmatch(r"style (\S+)(?: speaker (\S+))? intensity (\S+)", " ".join(fields)):
                table = tables[Group(title[1], title[2] or "")] = Table(float(title[3]), {})
                if not 0 < table.intensity <= 1e6:
                    raise ValueError
            elif not tables:
                raise ValueError
            elif fields != _HEADER:
                table.rows[fields[1]] = _row(fields)
        except (ValueError, IndexError):
            raise InputError(
                f"{name}:{number}: expected `style NAME intensity RATIO`, or below it a category, a phone, a count "
                f"and {len(COLUMNS)} factors from {LIMITS[0]:g} to {LIMITS[1]:g}"
            ) from None
    if not tables or any(ANY not in table.rows for table in tables.values()):
        raise InputError(f"{name} must have a style, and each style a row for {ANY}")
    return tables
