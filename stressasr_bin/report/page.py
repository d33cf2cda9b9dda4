"""A report is a title and sections of blocks. It renders as one self-contained HTML page, and as Markdown.

Every string is plain text, whatever it holds, except that of a `Text` block.
"""

import base64
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stressasr_bin._folders import write_files

Cell = str | int | float | None
MISSING = "–"
_FLOATS = (float, np.floating)
_NUMBER = re.compile(rf"[-+−±<>≤≥ ]*\d[-+−–±\d.,e%×/()\[\] ]*[*†ᵗʳᵏ]*|{MISSING}|")


def literal(text: str) -> str:
    """Escape a user's word, key or path so that Markdown shows it as it is."""
    line = " ".join(text.split())
    return re.sub(r"[\\`*\[\]<>|~$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|^#", lambda match: "\\" + match[0], line)


def data_uri(media_type: str, data: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"


def _width(text: str) -> int:
    """Columns on a terminal."""
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if unicodedata.category(c) != "Mn")


class Block:
    """One part of a section. `page.html` draws it with the macro of its class's name."""

    def markdown(self) -> str:
        """Nothing for pictures and sound, which only the HTML page holds."""
        return ""


@dataclass(frozen=True)
class Text(Block):
    """Markdown. HTML in it is shown as text; pass users' words through `literal`."""

    source: str

    def markdown(self) -> str:
        return self.source.strip()

    def html(self) -> str:
        from markdown_it import MarkdownIt

        return MarkdownIt("commonmark", {"html": False}).enable("table").disable("image").render(self.source)


@dataclass(frozen=True)
class Table(Block):
    """Floats get `decimals` places, None and NaN a dash, and columns of numbers are set to the right.

    With `shade`, the (worst, best) of a scale, each float in the HTML page is tinted by how near the worst it is.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    decimals: int = 1
    shade: tuple[float, float] | None = None
    narrow: bool = False  # takes half the page, beside a plot

    def spell(self, cell: Cell) -> str:
        if cell is None or cell != cell:
            return MISSING
        return f"{cell:z.{self.decimals}f}" if isinstance(cell, _FLOATS) else " ".join(str(cell).split())

    def tint(self, cell: Cell) -> float:
        if self.shade is None or not isinstance(cell, _FLOATS) or cell != cell:
            return 0
        worst, best = self.shade
        return round(min(max((best - float(cell)) / (best - worst), 0), 1), 2)

    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers only. The first names the rows."""
        columns = range(len(self.header))
        return [i > 0 and all(_NUMBER.fullmatch(self.spell(row[i])) for row in self.rows) for i in columns]

    def _padded(self, lines: list[list[str]]) -> list[list[str]]:
        widths = [max(3, *map(_width, column)) for column in zip(*lines, strict=True)]
        columns = list(zip(widths, self.numeric(), strict=True))
        return [
            [
                (cell.rjust if right else cell.ljust)(width + len(cell) - _width(cell))
                for cell, (width, right) in zip(line, columns, strict=True)
            ]
            for line in lines
        ]

    def text(self) -> str:
        """Aligned columns for a terminal."""
        lines = self._padded([[self.spell(cell) for cell in row] for row in (self.header, *self.rows)])
        return "\n".join("  ".join(line).rstrip() for line in lines)

    def markdown(self) -> str:
        head, *body = self._padded([[literal(self.spell(cell)) for cell in row] for row in (self.header, *self.rows)])
        rule = ["-" * (_width(cell) - 1) + "-:"[right] for cell, right in zip(head, self.numeric(), strict=True)]
        table = "\n".join(f"| {' | '.join(line)} |" for line in (head, rule, *body))
        return f"{literal(self.caption)}\n\n{table}" if self.caption else table


@dataclass(frozen=True)
class Plot(Block):
    """A drawing as SVG; `plots` makes them. Neighbours stand side by side unless one is `wide`."""

    svg: bytes
    caption: str
    wide: bool = False
    file: str = ""  # if it has one, it is also written beside RESULTS.md, which shows it

    def markdown(self) -> str:
        return f"![{literal(self.caption)}]({self.file})\n\n{literal(self.caption)}" if self.file else ""


@dataclass(frozen=True)
class Clip(Block):
    """A spectrogram and a player; `clips.clip` makes them. Neighbours stand side by side."""

    title: str
    note: str
    png: bytes
    wav: bytes
    seconds: float
    top_frequency: float
    labels: Sequence[tuple[float, float, str]] = ()


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. An empty title gives no heading, as for an introduction."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    sections: Sequence[Section]

    def html(self) -> str:
        import jinja2

        loader = jinja2.FileSystemLoader(Path(__file__).parent)
        templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        helpers: dict[str, Any] = {"data_uri": data_uri, "kind": lambda block: type(block).__name__.lower().lstrip("_")}
        templates.globals.update(helpers)
        sections = [section for section in self.sections if section.blocks]
        return templates.get_template("page.html").render(title=self.title, sections=sections)

    def markdown(self) -> str:
        """The text and the tables. A section that has neither is left out."""
        parts = [f"# {literal(self.title)}"]
        for section in self.sections:
            if blocks := [text for block in section.blocks if (text := block.markdown())]:
                parts += [f"## {literal(section.title)}", *blocks] if section.title else blocks
        return "\n\n".join(parts) + "\n"

    def write(self, folder: str | Path) -> Path:
        """Write `RESULTS.md` and `report.html`, and give the page's path."""
        return self._write(Path(folder), {"RESULTS.md": self.markdown()})

    def _write(self, folder: Path, others: Mapping[str, str]) -> Path:
        """The page and its plots, together with other files that belong to it."""
        plots = (block for section in self.sections for block in section.blocks if isinstance(block, Plot))
        files = {"report.html": self.html(), **others} | {plot.file: plot.svg.decode() for plot in plots if plot.file}

        def starts_alike(name: str, old: bytes) -> bool:
            new = files[name].encode(errors="surrogateescape")
            end = b"</title>" if name.endswith(".html") else b":" if name.endswith(".json") else b"\n"
            return not name.endswith(".svg") and old.partition(end)[0] == new.partition(end)[0]

        write_files(folder, files, starts_alike)
        return folder / "report.html"
