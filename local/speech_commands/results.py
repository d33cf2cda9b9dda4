"""Writes the report of the Speech Commands recipe."""

from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.report.listening import Listened, trade_off, worst_false_alarms
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page


def _among_words(test: Listened, unknown: Listened) -> list[Cell]:
    surest = dict.fromkeys(read_map(unknown.data / "wav.scp"), 0.0)
    for heard in unknown.heard:
        surest[heard.key] = max(surest[heard.key], heard.confidence)
    ranked = sorted(surest.values(), reverse=True)
    limits = [0, *(ranked[int(share * len(ranked))] + 1e-9 for share in (0.05, 0.01)), test.threshold]
    return [*100 * test.right(limits).mean(axis=0), 100 * np.mean(np.greater_equal(ranked, test.threshold))]


def _false_alarms(work: Path, system: str, talk: Listened, sounds: Listened) -> list[Cell]:
    heard = work / "exp" / system / "more_talk"
    more = Listened.read(work / "data/more_talk", heard).per_hour if heard.is_dir() else None
    return [talk.per_hour, more, sounds.per_hour, round(talk.seconds / talk.cpu_seconds)]


@tool
def main(intro: Path, work: Path, systems: list[str]) -> None:
    """Write RESULTS.md and report.html into WORK."""
    parts = ("test", "unknown", "talk_streams", "sounds")
    runs = {s: [Listened.read(work / "data" / part, work / "exp" / s / part) for part in parts] for s in systems}
    tables = [
        Table(
            ["System", "No threshold", "At 5%, oracle", "At 1%, oracle", "By default", "Other words accepted"],
            [[name, *_among_words(*run[:2])] for name, run in runs.items()],
            "Commands that are right and accepted (%), and other words that the default threshold accepts (%).",
        ),
        Table(
            ["System", "Talk", "More talk", "Other sounds", "× real time on talk"],
            [[name, *_false_alarms(work, name, *run[2:])] for name, run in runs.items()],
            "False commands an hour, by default.",
        ),
    ]
    plot = trade_off("Misses against false alarms in talk.", {name: (run[:1], run[2]) for name, run in runs.items()})
    worst = [clip for other in runs[systems[0]][2:4] for clip in worst_false_alarms(other, 3)]
    page = framed_page(read_text(intro), [Section("Results", [*tables, plot]), Section("Worst false alarms", worst)])
    print(*(f"{table.caption}\n{table.text()}" for table in tables), f"Report: {page.write(work)}", sep="\n\n")


if __name__ == "__main__":
    main()
