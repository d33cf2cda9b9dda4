"""Writes the report of the cab recipe."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from _heard import Hearing
from _scoring import Figures, figures_of, outcomes_of
from _words import ALARMS

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text
from stressasr_bin.report.page import MISSING, Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

_TASKS = {
    "words": "Short words",
    "orders": "Coffee orders",
    "sentences": "Sentences",
    "digits": "Strings of digits",
    "cries": "Real cries",
    "stop": "Stop",
}
_SYSTEMS: tuple[str, ...] = ("typed", "recorded", "mixed", "small_typed", "small_recorded", "pocketsphinx")
_SYSTEMS += ("urgent", "pocketsphinx_keywords")
_THRESHOLDS = (0.35, 0.42, 0.5, 0.6, 0.7, 0.8)
_FORMS = ("three_times", "drawn_out", "inside_talk", "cries")
_TALK = {"talk": "Unbroken talk", "more_talk": "LibriSpeech's test-clean"}
_LOUD = {
    "helicopter": "A helicopter, 5 dB lower",
    "chainsaw": "A chainsaw, 5 dB lower",
    "home": "A boiler and a washing machine, 5 dB lower",
    "machines": "Made-up machines, 5 dB lower",
    "babble": "Babble, 8 dB lower",
    "music": "Music, 10 dB lower",
    "radio": "Talk on a radio, 15 dB lower",
    **{f"talker_{db}": f"Another talker, {db} dB lower" for db in (10, 15, 20, 25)},
}
_BACKGROUNDS = {"quiet": "Quiet", **_LOUD}
_OTHER_PARTS = {
    "calm": "Calm",
    "angry_or_afraid": "Angry or afraid",
    "among_screams": "Among screams",
    "three_times": "Three times; the delay counts from the first",
    "drawn_out": "Its vowel drawn out to 0.8 s",
    "inside_talk": "Spliced into talk",
    "cries": "Real cries of “stop” and “help”",
}


def _cell(figures: Figures) -> str:
    delay = MISSING if np.isnan(figures.delay) else f"{figures.delay:.2f}"
    return f"{figures.kept:.1f} / {figures.wrong:.1f} / {delay}"


def _header(first: str, runs: Sequence[Path]) -> list[str]:
    return [first, *(run.name.replace("_", ", ") for run in runs)]


def _commands(data: Path, runs: Sequence[Path]) -> Table:
    def rows_for(parts: dict[str, str]) -> dict[str, list[Figures]]:
        return {
            title: [figures_of(outcomes_of(data / part, Hearing.read(run / part).commands)) for run in runs]
            for part, title in parts.items()
            if (data / part).is_dir()
        }

    rows = rows_for(_BACKGROUNDS)
    if loud := [figures for title, figures in rows.items() if title in _LOUD.values()]:
        rows[f"Loud, the mean of those {len(loud)}"] = [Figures(*means) for means in np.mean(loud, axis=0)]
    cells: list[list[Cell]] = [[title, *map(_cell, row)] for title, row in (rows | rows_for(_OTHER_PARTS)).items()]
    caption = "Percent kept / wrong commands for each hundred said / the 95th percentile of the delay, in seconds."
    return Table(_header("Condition", runs), cells, caption)


def _cpu_time(data: Path, runs: Sequence[Path]) -> Table:
    rows: list[list[Cell]] = [
        [title, *(Hearing.read(run / part).cpu_percent for run in runs)]
        for part, title in (_BACKGROUNDS | {"talk": _TALK["talk"]}).items()
        if (data / part).is_dir()
    ]
    return Table(_header("Background", runs), rows, "CPU time, in percent of one core.")


def _point(name: str, data: Path, run: Path, least: float) -> list[Cell]:
    """What is less sure than `least` is left out."""

    def heard(part: str) -> Hearing:
        hearing = Hearing.read(run / part)
        return hearing._replace(commands=[one for one in hearing.commands if one.confidence >= least])

    def caught(part: str) -> float:
        return figures_of(outcomes_of(data / part, heard(part).commands)).kept

    def alarms(part: str) -> Cell:
        count, hours = sum(one.text in ALARMS for one in heard(part).commands), heard(part).seconds / 3600
        return f"{count / hours:.1f} ({count} in {hours:.1f} h)"

    loud = float(np.mean([caught(part) for part in _LOUD if (data / part).is_dir()]))
    return [name, loud, *map(caught, _FORMS), *(alarms(part) if (run / part).is_dir() else None for part in _TALK)]


def _curve(data: Path, exp: Path) -> Table:
    points = [(f"urgent, at {least:g}", "urgent" if least >= 0.5 else "urgent_eager", least) for least in _THRESHOLDS]
    points += [("pocketsphinx, at 1e-10", "pocketsphinx_eager", 0), ("pocketsphinx, at 1", "pocketsphinx_keywords", 0)]
    every = [*points, ("an ordinary command", "typed", 0)]
    rows = [_point(name, data, exp / run, least) for name, run, least in every if (exp / run / "talk").is_dir()]
    header = ["Listener", "Loud", "Three times", "Drawn out", "In talk", "Real cries", *_TALK.values()]
    return Table(
        header, rows, "Percent caught, and false alarms of “stop” or “help” an hour, in talk that has neither."
    )


@tool
def main(intro: Path, data: Path, exp: Path, folder: Path) -> None:
    """Write RESULTS.md and report.html into FOLDER, from DATA/<task>/<part> and EXP/<task>/<system>/<part>."""
    tables = {}
    for task, title in _TASKS.items():
        if runs := [exp / task / system for system in _SYSTEMS if any((exp / task / system).glob("*/heard.jsonl"))]:
            every = _commands(data / task, runs), _cpu_time(data / task, runs), _curve(data / task, exp / task)
            tables[title] = [table for table in every if table.rows]
    if not tables:
        raise InputError(f"{exp} holds nothing that was heard: run stage 2 first")
    page = framed_page(read_text(intro), [Section(title, own) for title, own in tables.items()]).write(folder)
    for title, own in tables.items():
        print(*(f"{title}. {table.caption}\n{table.text()}" for table in own), sep="\n\n", end="\n\n")
    print(f"Report: {page}")


if __name__ == "__main__":
    main()
