"""Writes the report of the recipe for vocal effort."""

import itertools
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

_ORDERS = {"effort": ("soft", "norm", "loud", "very"), "lombard": ("plain", "lombard"), "tess": ("neutral", "angry")}
_CONDITIONS = ("clean", "pink", "chainsaw")

Efforts = Mapping[tuple[str, ...], float]  # by corpus, speaker, sentence and voice


def _ordered(efforts: Efforts, corpus: str, low: str, high: str) -> str:
    """For the same sentence by one speaker, and for any two recordings by different speakers."""
    lower, higher = ([key for key in efforts if (key[0], key[3]) == (corpus, voice)] for voice in (low, high))
    pairs = list(itertools.product(lower, higher))
    groups = [(a, b) for a, b in pairs if a[1:3] == b[1:3]], [(a, b) for a, b in pairs if a[1] != b[1]]
    return " / ".join(f"{100 * np.mean([efforts[a] < efforts[b] for a, b in group]):.0f}" for group in groups)


@tool
def main(intro: Path, work: Path) -> None:
    """Write RESULTS.md and report.html into WORK."""
    every = [
        {tuple(key.split("-")): float(value.strip("[] ")) for key, value in read_map(work / f"exp/{name}.txt").items()}
        for name in _CONDITIONS
    ]
    orders: list[list[Cell]] = [
        [corpus, f"{high} over {low}", *(_ordered(efforts, corpus, low, high) for efforts in every)]
        for corpus, voices in _ORDERS.items()
        for low, high in itertools.pairwise(voices)
    ]
    means: list[list[Cell]] = []
    for corpus, voice in ((corpus, voice) for corpus, voices in _ORDERS.items() for voice in voices):
        own = [[value for key, value in efforts.items() if (key[0], key[3]) == (corpus, voice)] for efforts in every]
        means.append([corpus, voice, *(f"{np.mean(values):.2f} ({len(values)})" for values in own)])
    header = ["Corpus", "Voice", *(name.capitalize() for name in _CONDITIONS)]
    tables = {
        "Pairs in order": Table(header, orders, "Percent, for the same speaker and sentence / for different speakers."),
        "Mean effort": Table(header, means, "With the number of recordings in which a voice was found."),
    }
    page = framed_page(read_text(intro), [Section(title, [table]) for title, table in tables.items()]).write(work)
    print(*(f"{table.caption}\n{table.text()}" for table in tables.values()), f"Report: {page}", sep="\n\n")


if __name__ == "__main__":
    main()
