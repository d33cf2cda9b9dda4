"""Writes the report on exported models."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from report import Records, machine

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

_TALK = 1200  # seconds
_HOSTS = {"python": "recognize", "package": "Python package", "c": "C", "node": "Node", "chromium": "Chromium"}
_WAKE = {"wake_typed": "typed", "wake_hybrid": "hybrid", "wake_reader": "typed, with the reader"}
_SETS = {
    "orders": "Coffee orders, typed",
    "picking": "Check digits, typed and recorded",
    "wake_typed": "A wake phrase, typed",
    "hybrid": "Words, hybrid",
    "small": "Words, small",
}


def _lines(work: Path, name: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in read_text(work / f"exp/cost/{name}.log").splitlines() if line[:1] == "{"]


def _meant(line: dict[str, Any]) -> tuple[str, list[Any]]:
    commands = line.get("commands", [line])
    meanings = [(one["intent"], one["slots"]) for one in commands if one["intent"]]
    return " ".join(one["text"] for one in commands), meanings


def _agreement(work: Path) -> Iterator[list[Cell]]:
    heard = {
        label: [{line["file"]: _meant(line) for line in _lines(work, f"same_{name}_{host}")} for host in _HOSTS]
        for name, label in _SETS.items()
    }
    pairs = {label: [[(own[f], other.get(f)) for f in own] for other in rest] for label, (own, *rest) in heard.items()}
    pairs["All"] = [[pair for part in parts for pair in part] for parts in zip(*pairs.values(), strict=True)]
    for label, hosts in pairs.items():
        shares = (100 * sum(own == other for own, other in host) / len(host) for host in hosts)
        yield [label, len(hosts[0]), sum(bool(own[0]) for own, _ in hosts[0]), *shares]


def _costs(records: Records) -> Iterator[list[Cell]]:
    for name, label in _WAKE.items():
        for host, program in _HOSTS.items():
            if host == "chromium":
                (line,) = _lines(records.work, f"talk_{name}_{host}")
                seconds, memory, ready = line["seconds"], None, line["loading"]
            else:
                cost, ready = records.costs[f"talk_{name}_{host}"], records.costs[f"ready_{name}_{host}"]["wall"]
                seconds, memory = cost["cpu"], round(cost["memory"])
            yield [label, program, seconds, round(_TALK / seconds), memory, round(1000 * ready)]


def _sizes(work: Path) -> Iterator[list[Cell]]:
    installed = sum(path.stat().st_size for path in (work / "exp/venv/lib").rglob("*") if path.is_file())
    yield ["The Python package as installed, with NumPy, ONNX Runtime and its model (MB)", round(installed / 1e6)]
    yield ["A grammar file with a thousand names (kB)", round((work / "exp/names.grammar").stat().st_size / 1e3)]
    yield ["The time in which a running stream takes it (ms)", round(1000 * _lines(work, "taking")[0]["seconds"])]


@tool
def main(intro: Path, work: Path) -> None:
    """Write RESULTS.md and report.html into WORK."""
    same = ["Recordings", "Files", "With a command", *(f"{host} (%)" for host in [*_HOSTS.values()][1:])]
    costs = ["Model", "Program", "Time (s)", "Times real time", "Peak memory (MB)", "Ready (ms)"]
    tables = {
        "The same commands and slots as recognize": Table(same, list(_agreement(work))),
        "A wake phrase on talk": Table(costs, list(_costs(Records(work)))),
        "Sizes": Table(["Measure", "Result"], list(_sizes(work))),
    }
    sections = [Section(title, [table]) for title, table in tables.items()]
    page = framed_page(read_text(intro), [Section("Machine", [machine()]), *sections]).write(work)
    print(*(table.text() for table in tables.values()), f"Report: {page}", sep="\n\n")


if __name__ == "__main__":
    main()
