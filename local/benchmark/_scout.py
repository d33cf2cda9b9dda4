"""Writes the report on the scout and the small system."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from report import Records, machine

from stressasr_bin.cli import tool
from stressasr_bin.files import read_lines, read_text
from stressasr_bin.kaldi.maps import read_transcripts
from stressasr_bin.report.listening import Listened
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

_TALK, _SHORT_TALK = 1200, 120  # seconds
_BEFORE, _AFTER = 0.5, 2.5  # seconds round its start, within which a command counts as found
_MODELS = {"hybrid": "hybrid", "typed": "typed", "small": "small", "small_typed": "small, typed"}
_CONDITIONS = ("clean", "noise", "room")

_Rows = Iterator[list[Cell]]


def _kept(work: Path, kind: str, found: list[tuple[float, str]]) -> float:
    said = [line.split(None, 1) for _, line in read_lines(work / f"data/{kind}_in_talk/said.txt")]
    return 100 * float(
        np.mean([any(-_BEFORE < t - float(at) < _AFTER and w == text for t, w in found) for at, text in said])
    )


def _on_talk(records: Records, kind: str, peer: str) -> _Rows:
    for system in ("typed", "hybrid"):
        for scout, label in (("true", ""), ("false", ", with no scout")):
            cost, name = records.costs[f"talk_{kind}_{system}_{scout}"], f"{kind}_{system}_{scout}"
            lines = read_text(records.work / f"exp/cost/among_{name}.log").splitlines()
            found = [(one["start"], one["text"]) for one in (json.loads(line) for line in lines if line[0] == "{")]
            speed, kept = records.costs[peer]["cpu"] / cost["cpu"], _kept(records.work, kind, found)
            yield [system + label, cost["cpu"], speed, kept, records._found(f"talk_{name}"), round(cost["memory"])]


def _wake_peers(records: Records) -> _Rows:
    work, micro, local = records.work, records.costs["talk_micro"], records.costs["talk_local-wake"]
    among, talk, short = (
        Listened.read(work, work / "exp" / n) for n in ("among_micro", "talk_micro", "talk_local-wake")
    )
    kept = _kept(work, "wake", [(heard.end, heard.text) for heard in among.accepted])
    yield ["microWakeWord", micro["cpu"], 1.0, kept, len(talk.accepted), round(micro["memory"])]
    seconds = local["cpu"] * _TALK / _SHORT_TALK
    yield [
        "local-wake, from 2 minutes",
        seconds,
        micro["cpu"] / seconds,
        None,
        len(short.accepted),
        round(local["memory"]),
    ]


def _files(records: Records) -> _Rows:
    runs = {f"words_{name}": label for name, label in _MODELS.items()}
    runs |= {f"words_{name}_alone": f"{name}, with no scout" for name in ("hybrid", "typed")}
    for name, label in [*sorted(runs.items()), ("pocketsphinx", "pocketsphinx")]:
        cpu, model = records.costs[f"files_{name}"]["cpu"], records.work / "exp" / name / "final.mdl"
        speed, size = (
            records.costs["files_pocketsphinx"]["cpu"] / cpu,
            model.stat().st_size / 1e6 if model.exists() else None,
        )
        yield [label, cpu, speed, records.accuracy(f"files_{name}", "files"), size]


def _near_misses(records: Records) -> _Rows:
    runs = {f"words_{name}": label for name, label in _MODELS.items()} | {
        "local-wake": "local-wake",
        "moonshine": "Moonshine",
    }
    for name, label in runs.items():
        commands, others = (
            Listened.read(records.work / "data" / part, records.work / f"exp/{part}_{name}")
            for part in ("commands", "others")
        )
        count = len(read_transcripts(others.data / "text"))
        taken, cpu = (
            len({heard.key for heard in others.accepted}),
            sum(records.costs[f"{p}_{name}"]["cpu"] for p in ("commands", "others")),
        )
        yield [label, 100 * commands.right([commands.threshold]).mean(), 100 * taken / count, cpu]
        if name == "local-wake":
            least = float(np.quantile([heard.confidence for heard in others.heard], 0.98, method="higher"))
            taken = sum(heard.confidence >= least for heard in others.heard)
            yield [f"{label}, at an oracle threshold", 100 * commands.right([least]).mean(), 100 * taken / count, None]


def _strangers(work: Path) -> _Rows:
    rows = {}
    for name in ("arabic", "mandarin"):
        said, heard = (read_transcripts(work / p) for p in (f"data/{name}/test_all/text", f"exp/{name}/decode/hyp.txt"))
        kinds = {key: kind if (kind := key.rpartition("-")[2]) in _CONDITIONS else "noise" for key in said}
        rows[name] = [100 * np.mean([heard.get(k) == said[k] for k in said if kinds[k] == one]) for one in _CONDITIONS]
    return ([name.capitalize(), *row] for name, row in (rows | {"mean": np.mean([*rows.values()], axis=0)}).items())


@tool
def main(intro: Path, work: Path) -> None:
    """Write RESULTS.md and report.html into WORK."""
    records, speed = Records(work), ["Tool", "CPU (s)", "Speed over the peer's"]
    talk, sphinx = [*speed, "Kept among talk (%)", "False commands", "Peak memory (MB)"], records.costs["talk_keywords"]
    keywords = [
        "pocketsphinx's keyword search",
        sphinx["cpu"],
        1.0,
        None,
        records._found("talk_keywords"),
        round(sphinx["memory"]),
    ]
    tables = {
        "A wake phrase on talk": Table(talk, [*_on_talk(records, "wake", "talk_micro"), *_wake_peers(records)]),
        "Ten short words on talk": Table(talk, [*_on_talk(records, "words", "talk_keywords"), keywords]),
        "Commands in files": Table([*speed, "Accuracy (%)", "Model (MB)"], list(_files(records))),
        "Near misses": Table(["Tool", "Kept (%)", "Other words taken (%)", "CPU (s)"], list(_near_misses(records))),
        "Strangers with the small system": Table(
            ["Language", *map(str.capitalize, _CONDITIONS)], list(_strangers(work))
        ),
    }
    sections = [Section(title, [table]) for title, table in tables.items()]
    page = framed_page(read_text(intro), [Section("Machine", [machine()]), *sections]).write(work)
    print(*(table.text() for table in tables.values()), f"Report: {page}", sep="\n\n")


if __name__ == "__main__":
    main()
