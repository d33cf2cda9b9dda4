"""Writes the report of the recipe for typed commands."""

import json
from collections.abc import Mapping
from pathlib import Path

from stressasr_bin import Model
from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.grammar.meanings import meaning_of
from stressasr_bin.kaldi.maps import read_map, read_transcripts
from stressasr_bin.report.listening import Listened, worst_false_alarms
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page
from stressasr_bin.report.scoring import interval, score

_SETS = ("clean", "kitchen")


def _surest(listened: Listened, threshold: float) -> dict[str, tuple[str, ...]]:
    """The command of each file whose intent and slots `recognize --json` gives."""
    ranked = sorted(listened.heard, key=lambda heard: heard.confidence)
    return {heard.key: tuple(heard.text.split()) for heard in ranked if heard.confidence >= threshold}


def _right(model: Model, data: Path, heard: Mapping[str, tuple[str, ...]]) -> str:
    trials = [
        score(key, ["True"], [str(list(meaning_of(model.grammar.rules, heard.get(key, ()))) == json.loads(text))])
        for key, text in read_map(data / "text").items()
    ]
    low, high = interval(trials)
    return f"{100 - 100 * sum(one.errors for one in trials) / len(trials):.1f} ({100 - high:.1f}–{100 - low:.1f})"


def _speed(*folders: Path) -> int:
    audio, cpu = zip(*(map(float, read_text(folder / "speed.txt").split()) for folder in folders), strict=True)
    return round(sum(audio) / sum(cpu))


@tool
def main(intro: Path, work: Path) -> None:
    """Write RESULTS.md and report.html into WORK."""
    data, exp = work / "data", work / "exp"
    model, runs = (
        Model.load(exp / "coffee"),
        {name: Listened.read(data / name, exp / "coffee" / name) for name in _SETS},
    )
    ours, theirs = (_speed(*(exp / system / name for name in _SETS)) for system in ("coffee", "pocketsphinx"))
    peer = {name: read_transcripts(exp / "pocketsphinx" / name / "hyp.txt") for name in _SETS}
    default, every = ({n: _surest(run, run.threshold * share) for n, run in runs.items()} for share in (1, 0))
    rows: list[list[Cell]] = [
        [title, *(_right(model, data / f"{name}{part}", heard[name]) for name in _SETS), speed]
        for title, part, heard, speed in (
            ("stressasr, by recognize", "", default, ours),
            ("stressasr, no threshold", "", every, ours),
            ("stressasr, by recognize, on a third", "_third", default, ours),
            ("pocketsphinx, no threshold, on that third", "_third", peer, theirs),
        )
    ]
    talk, lists = Listened.read(data / "talk_streams", exp / "coffee" / "talk_streams"), list[list[Cell]]()
    for folder in sorted(exp.glob("names*"), key=lambda folder: len(folder.name)):
        run, seconds = Listened.read(data / "names", folder), float(read_text(folder / "seconds.txt"))
        right = [100 * share for share in run.right([0, run.threshold]).mean(axis=0).tolist()]
        lists.append([f"{int(folder.name[5:]):,}", seconds, *right, _speed(folder)])
    tables = [
        Table(["System", "Clean", "Kitchen", "× real time"], rows, "Orders wholly right (%), with 95% intervals."),
        Table(["Minutes", "False orders"], [[round(talk.seconds / 60), len(talk.accepted)]], "In talk, by default."),
        Table(["Names", "Seconds to compile", "Right (%)", "By default (%)", "× real time"], lists, "Long lists."),
    ]
    sections = [Section("Results", tables), Section("Worst false alarms", worst_false_alarms(talk, 3))]
    page = framed_page(read_text(intro), sections).write(work)
    print(*(f"{table.caption}\n{table.text()}" for table in tables), f"Report: {page}", sep="\n\n")


if __name__ == "__main__":
    main()
