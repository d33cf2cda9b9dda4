"""Writes the report of the cab recipe."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from _heard import Hearing
from _scoring import Figures, figures_of, outcomes_of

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
    "stop": "Stop, as an ordinary command",
}
_SYSTEMS = ("typed", "recorded", "mixed", "small_typed", "small_recorded", "pocketsphinx")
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
_ALARMS = ("stop", "help")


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
        for part, title in _BACKGROUNDS.items()
        if (data / part).is_dir()
    ]
    return Table(_header("Background", runs), rows, "CPU time, in percent of one core.")


def _false_alarms(runs: Sequence[Path]) -> Table:
    hearings = [Hearing.read(run / "talk") for run in runs if (run / "talk").is_dir()]
    counts = [sum(command.text in _ALARMS for command in hearing.commands) for hearing in hearings]
    rows: list[list[Cell]] = [[f"{hearings[0].seconds / 60:.0f} minutes", *counts]] if hearings else []
    return Table(_header("Talk", runs), rows, "How often “stop” or “help” was given, in talk that has neither.")


@tool
def main(intro: Path, data: Path, exp: Path, folder: Path) -> None:
    """Write RESULTS.md and report.html into FOLDER, from DATA/<task>/<part> and EXP/<task>/<system>/<part>."""
    tables = {}
    for task, title in _TASKS.items():
        if runs := [exp / task / system for system in _SYSTEMS if any((exp / task / system).glob("*/heard.jsonl"))]:
            every = _commands(data / task, runs), _cpu_time(data / task, runs), _false_alarms(runs)
            tables[title] = [table for table in every if table.rows]
    if not tables:
        raise InputError(f"{exp} holds nothing that was heard: run stage 2 first")
    page = framed_page(read_text(intro), [Section(title, own) for title, own in tables.items()]).write(folder)
    for title, own in tables.items():
        print(*(f"{title}. {table.caption}\n{table.text()}" for table in own), sep="\n\n", end="\n\n")
    print(f"Report: {page}")


if __name__ == "__main__":
    main()
