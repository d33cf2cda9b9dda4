"""Copies the README's figures out of the recipes' results."""

import re
from collections.abc import Iterator
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text, write_text

_LOUD = "Loud, the mean of those 4"
# The README's name for the work; the section and the row of egs/cab; our column, and the peer's.
_STREAMS = (
    ("Ten short words in a loud cab, typed", "Short words", _LOUD, "typed", "pocketsphinx"),
    ("The same, from ten takes of each", "Short words", _LOUD, "recorded", "pocketsphinx"),
    ("Coffee orders in a loud cab, typed", "Coffee orders", _LOUD, "typed", "pocketsphinx"),
    ("Real cries of five words, in anger or fear", "Real cries", "Angry or afraid", "typed", "pocketsphinx"),
    ('Real cries of "stop" and "help", as urgent commands', "Stop", "Real cries", "urgent", "pocketsphinx, keywords"),
    ('An urgent "stop" in a loud cab', "Stop", _LOUD, "urgent", "pocketsphinx, keywords"),
    ('An urgent "stop" inside talk', "Stop", "Spliced into talk", "urgent", "pocketsphinx, keywords"),
)
# The README's name for the work; the recipe, and the section and the row there.
_WEAK = (
    ("Sentences by learners of English", "near_misses", "Results", "Learners' sentences"),
    ("Stressed English sentences, in noise at 5 dB", "near_misses", "Results", "The same, in noise"),
    ("Typed German in anger and fear, in noise", "languages", "One word off", "German in anger"),
)


class _Results:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def cell(self, recipe: str, section: str, row: str, column: str) -> str:
        """Of the section's first row that starts so, in a table with this column. A note in brackets is left out."""
        path = self._folder / recipe / "RESULTS.md"
        text = read_text(path).partition(f"\n## {section}\n")[2].partition("\n## ")[0]
        for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
            header, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
            for cells in (cells for cells in rows if column in header and f"{cells[0]} ".startswith(row)):
                return cells[header.index(column)].partition(" (")[0]
        raise InputError(f"{path} has no {column!r} for {row!r} under {section!r}: run that recipe with no option")

    def streams(self) -> Iterator[list[str]]:
        yield ["Work", "Kept", "Wrong", "Delay", "pocketsphinx, kept / wrong"]
        for work, section, row, *columns in _STREAMS:
            (kept, wrong, delay), peer = (self.cell("cab", section, row, column).split(" / ") for column in columns)
            yield [work, kept, wrong, f"{delay} s" if delay[0].isdigit() else "", " / ".join(peer[:2])]

    def false_alarms(self) -> Iterator[list[str]]:
        yield ["False commands an hour", "In unbroken talk", "In sounds that are no speech"]
        for label, row in (
            ("Two urgent words", "urgent, at 0.5"),
            ("The same, by pocketsphinx", "pocketsphinx, at 1 "),
        ):
            yield [label, self.cell("cab", "Stop", row, "Unbroken talk"), ""]
        sounds = (self.cell("speech_commands", "Results", "typed", column) for column in ("Talk", "Other sounds"))
        yield ["[Ten short typed words](egs/speech_commands/RESULTS.md)", *sounds]

    def weak(self) -> Iterator[list[str]]:
        yield ["Weak spot", "Kept", "Near misses taken"]
        for work, recipe, section, row in _WEAK:
            yield [
                f"[{work}](egs/{recipe}/RESULTS.md)",
                *(self.cell(recipe, section, row, c) for c in ("Kept", "Taken")),
            ]


def _markdown(rows: Iterator[list[str]]) -> str:
    header, *body = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([header, "|---" + "|--:" * (header.count("|") - 2) + "|", *body, ""])


@tool
def main(results: Path, readme: Path | None = None) -> None:
    """Print the tables, from RESULTS/<recipe>/RESULTS.md. In --readme, each replaces the table that has its header."""
    found = _Results(results)
    tables = [_markdown(rows) for rows in (found.streams(), found.false_alarms(), found.weak())]
    print(*tables, sep="\n", end="")
    if readme:
        by_header = {table.partition("\n")[0]: table for table in tables}
        text = re.sub(r"^(\|.*)\n(?:\|.*\n)+", lambda old: by_header.get(old[1], old[0]), read_text(readme), flags=re.M)
        write_text(readme, text)


if __name__ == "__main__":
    main()
