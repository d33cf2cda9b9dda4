"""Writes the report of the near-miss recipe."""

import itertools
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stressasr_bin import Model
from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.grammar.meanings import meaning_of
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.report.listening import Heard, Listened, worst_false_alarms
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page
from stressasr_bin.report.scoring import grouped, interval, score

_SETS = {
    "orders": "Orders, with some off the menu",
    "tess": "Stressed speech, one word off",
    "noisy": "The same, in noise at 5 dB",
    "digits": "Check digits, the second wrong",
    "accents": "Learners' sentences",
    "mandarin": "Mandarin minimal pairs",
}
_SYSTEMS = {"typed": "typed", "small": "typed, no reader", "recorded": "recorded", "pocketsphinx": "pocketsphinx"}
_COMPANY = (
    ("alone", "alone", "Alone"),
    ("bystander", "bystander", "Over a bystander, 20 dB lower"),
    ("second_speaker", "second_speaker", "Before a second speaker, 30 dB lower"),
    ("ignoring", "second_speaker", "The same, with --ignore-fainter=15"),
)
_BANDS = (0, 0.2, 0.35, 0.5, 0.65, 0.8, 1)
_FEWEST = 10  # commands in a band, for a share to be shown


class _Run(NamedTuple):
    name: list[str]
    commands: Listened
    others: Listened
    is_right: Callable[[str, str], bool]  # given what was heard, and the transcript


def _share(outcomes: Sequence[bool]) -> str:
    low, high = interval([score(str(i), ["no"], ["yes" if one else "no"]) for i, one in enumerate(outcomes)])
    return f"{100 * np.mean(outcomes):.1f} ({low:.1f}–{high:.1f})"


def _kept_and_wrong(commands: Listened, is_right: Callable[[str, str], bool]) -> list[Cell]:
    given, texts = grouped(commands.accepted, lambda heard: heard.key), read_map(commands.data / "text")
    kept = [len(given.get(key, ())) == 1 and is_right(given[key][0].text, text) for key, text in texts.items()]
    wrong = {heard.key for heard in commands.accepted if not is_right(heard.text, texts[heard.key])}
    return [_share(kept), 100 * len(wrong) / len(texts)]


def _row(run: _Run) -> list[Cell]:
    texts, others = (read_map(part.data / "text") for part in (run.commands, run.others))
    taken, counts = {heard.key for heard in run.others.accepted}, f"{len(texts)} / {len(others)}"
    return [*run.name, counts, *_kept_and_wrong(run.commands, run.is_right), _share([key in taken for key in others])]


def _among_others(work: Path) -> Table:
    rows: list[list[Cell]] = [
        [title, system, *_kept_and_wrong(Listened.read(work / "data/sets/digits" / part, folder), str.__eq__)]
        for (name, part, title), system in itertools.product(_COMPANY, ("typed", "recorded"))
        if (folder := work / "exp/digits" / system / name).is_dir()
    ]
    return Table(["Any two digits", "Model", "Kept", "Wrong"], rows, "In percent of the pairs, with 95% intervals.")


def _calibration(run: _Run) -> list[Cell]:
    texts = read_map(run.commands.data / "text")
    found: list[tuple[Heard, bool]] = [(one, run.is_right(one.text, texts[one.key])) for one in run.commands.heard]
    found += [(one, False) for one in run.others.heard]
    bands = (
        [right for one, right in found if low <= one.confidence < high] for low, high in itertools.pairwise(_BANDS)
    )
    return [
        *run.name,
        *(f"{100 * np.mean(band):.0f} ({len(band)})" if len(band) >= _FEWEST else None for band in bands),
    ]


def _judge_of(model: Path) -> Callable[[str, str], bool]:
    """An order's transcript is its intent and slots, in JSON."""
    rules = Model.load(model).grammar.rules
    return lambda heard, text: (
        list(meaning_of(rules, heard.split())) == json.loads(text) if text[0] == "[" else heard == text
    )


@tool
def main(intro: Path, work: Path) -> None:
    """Write RESULTS.md and report.html into WORK."""
    runs = []
    for (name, title), (system, label) in itertools.product(_SETS.items(), _SYSTEMS.items()):
        if (folder := work / "exp" / name / system).is_dir():
            commands, others = (
                Listened.read(work / "data/sets" / name / p, folder / p) for p in ("commands", "others")
            )
            judge = _judge_of(folder.with_name("typed") if system == "pocketsphinx" else folder)
            runs.append(_Run([title, label], commands, others, judge))
    header = ["Work", "Model", "Commands / others", "Kept", "Wrong", "Taken"]
    results = Table(header, list(map(_row, runs)), "In percent, with 95% intervals, by the default threshold.")
    bands = [f"{low:g}–{high:g}" for low, high in itertools.pairwise(_BANDS)]
    ours = [run for run in runs if run.name[1] != "pocketsphinx"]
    caption = "Percent that were right, of the commands that were proposed with each confidence, and their number."
    calibration = Table([*header[:2], *bands], list(map(_calibration, ours)), caption)
    worst = [clip for run in ours if "reader" not in run.name[1] for clip in worst_false_alarms(run.others, 2)]
    tables = {"Results": results, "Other talkers": _among_others(work), "Calibration": calibration}
    sections = [*(Section(title, [table]) for title, table in tables.items()), Section("Worst mistakes", worst)]
    page = framed_page(read_text(intro), sections).write(work)
    print(*(f"{table.caption}\n{table.text()}" for table in tables.values()), f"Report: {page}", sep="\n\n")


if __name__ == "__main__":
    main()
