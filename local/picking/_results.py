"""Writes the report of the picking recipe, and times a change of slot."""

import json
import sqlite3
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import gruut_lang_en
import numpy as np
from scipy.stats import binomtest

from stressasr_bin import Recognizer
from stressasr_bin.english.numbers import SMALL
from stressasr_bin.files import read_text
from stressasr_bin.report.page import Cell, Section, Table, Text
from stressasr_bin.report.recognition import framed_page

_NAMES, _CHANGES = 1000, 6


def _shares(folders: Iterable[Path], commands: Sequence[str] = ()) -> list[Cell]:
    """The takes, and the percent of them that were kept and wrong."""
    results = [json.loads((folder / "results.json").read_bytes()) for folder in folders]
    groups = [result["commands"][name] for result in results for name in commands] or results
    total = sum(group["takes"] for group in groups)
    right, wrong = (sum(group[name]["count"] for group in groups) for name in ("right", "wrong"))
    low, high = binomtest(right, total).proportion_ci(method="wilson")
    return [total, f"{100 * right / total:.1f} ({100 * low:.1f}–{100 * high:.1f})", 100 * wrong / total]


def _change_times(model: Path) -> Table:
    """The words are read here by other means, so that the first change has to load the dictionary."""
    rows = sqlite3.connect(Path(gruut_lang_en.__file__).with_name("lexicon.db")).execute(
        "SELECT word FROM word_phonemes"
    )
    words, random = [word for (word,) in rows if word.isalpha() and len(word) > 3], np.random.default_rng(0)
    stream, times = Recognizer(model).stream(16000), []
    for _ in range(_CHANGES):
        names = [" ".join(words[i] for i in pair) for pair in random.integers(len(words), size=(_NAMES, 2))]
        start = time.perf_counter()
        stream.set_slot("product", names)
        times.append(time.perf_counter() - start)
    rows_of_table: list[list[Cell]] = [
        ["The first in a process", times[0]],
        ["Later ones", float(np.median(times[1:]))],
    ]
    return Table(["Change", "Seconds"], rows_of_table, "set_slot with a thousand new names of two words.", decimals=2)


@tool
def main(intro: Path, work: Path, speakers: list[str]) -> None:
    """Write RESULTS.md and report.html into WORK."""
    exp, header = work / "exp", ["Model", "Tests", "Kept", "Wrong"]

    def folders(root: Path) -> dict[str, list[Path]]:
        return {
            "typed": [root / "typed" / one for one in speakers],
            "with takes": [root / one / "test" for one in speakers],
        }

    pairs = [[name, *_shares(own)] for name, own in folders(exp).items()]
    digits = [
        [kind, name, *_shares(own, SMALL[first:10:2])]
        for first, kind in enumerate(["Even, which have takes", "Odd, which have none"])
        for name, own in folders(exp / "digits").items()
    ]
    tables = {
        "Check digits": Table(header, pairs, "Pairs of digits, in percent, with 95% intervals."),
        "Recording only some words": Table(["Digits", *header], digits, "Single digits, in percent."),
        "Changing a slot": _change_times(exp / "typed"),
    }
    shift = Text(f"```text\n{read_text(exp / 'dialogue.txt')}```")
    sections = [*(Section(title, [table]) for title, table in tables.items()), Section("A shift", [shift])]
    page = framed_page(read_text(intro), sections).write(work)
    print(*(f"{table.caption}\n{table.text()}" for table in tables.values()), f"Report: {page}", sep="\n\n")


if __name__ == "__main__":
    main()
