"""Turns the records of `measure.py` into the benchmark's tables. A stage that was not run leaves no rows."""

import json
import platform
import re
from pathlib import Path
from typing import Any

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.maps import read_map, read_transcripts
from stressasr_bin.report.page import Section, Table, Text
from stressasr_bin.report.plots import bars
from stressasr_bin.report.recognition import framed_page

# The work, our tool, the peer, the name of the records, and the data whose text judges the hypotheses.
MATCHES = (
    ("Decoding the noisy digits", "robust", "pocketsphinx", "decode", "noisy"),
    ("Training on the digits", "train-hmm", "hmmlearn", "train", "test"),
    ("MFCC of the noisy digits", "compute-feats", "kaldi-native-fbank", "mfcc", ""),
    ("A sample of the noisy digits", "typed", "whisper-small", "sample", "sample"),
)
GROWTH = ["Tool", "Given", "CPU time grows by", "Memory before (MB)", "After (MB)"]
_MORE = {"talk": "length", "takes": "training set"}


class Records:
    def __init__(self, work: Path) -> None:
        self.work = work
        self.costs = {path.stem: json.loads(path.read_text()) for path in sorted((work / "exp/cost").glob("*.json"))}

    def named(self, prefix: str) -> dict[str, dict[str, float]]:
        return {name.removeprefix(prefix): cost for name, cost in self.costs.items() if name.startswith(prefix)}

    def accuracy(self, name: str, data: str) -> float | None:
        if not data:
            return None
        heard, said = (read_transcripts(self.work / path) for path in (f"exp/{name}/hyp.txt", f"data/{data}/text"))
        return 100 * sum(heard.get(key) == words for key, words in said.items()) / len(said)

    def peers(self) -> list[list[Any]]:
        rows = []
        for work, ours, peer, name, data in MATCHES:
            if {"ours", "peer"} <= (pair := self.named(f"{name}_")).keys():
                size = len(read_map(self.work / "data" / {"test": "train", "": "noisy"}.get(data, data) / "wav.scp"))
                sides = {"ours": ours, "sphinx": "pocketsphinx", "peer": peer}
                for side, label in (item for item in sides.items() if item[0] in pair):
                    ratio, right = pair["peer"]["cpu"] / pair[side]["cpu"], self.accuracy(f"{name}_{side}", data)
                    rows.append([work, size, label, pair[side]["cpu"], ratio, right, round(pair[side]["memory"])])
        return rows

    def _found(self, name: str) -> int:
        return sum(line.startswith("- ") for line in read_text(self.work / f"exp/cost/{name}.log").splitlines())

    def kaldi(self) -> list[list[Any]]:
        cpu, rows = {name: cost["cpu"] for name, cost in self.costs.items()}, []
        for name in self.named("kaldi_decode_"):
            kind, way = name.split("_")
            training = cpu[f"kaldi_train_mono_{way}"] + (cpu[f"kaldi_train_{name}"] if kind == "tri" else 0)
            label = f"Kaldi's {kind}phones, trained {'clean' if way == 'clean' else 'in noise'}"
            decoding = cpu["kaldi_features"] + cpu[f"kaldi_decode_{name}"]
            rows.append([label, self.accuracy(f"kaldi/{name}", "noisy"), round(training), round(decoding)])
        ours = ["robust, trained clean", self.accuracy("decode_ours", "noisy")] if rows else []
        return [[*ours, round(cpu["robust"]), round(cpu["decode_ours"])], *rows] if rows else []

    def starts(self) -> list[list[Any]]:
        costs = self.named("start_")
        return [[name, cost["cpu"], cost["cpu"] / costs["numpy"]["cpu"]] for name, cost in costs.items()]

    def growth(self) -> list[list[Any]]:
        rows = []
        for name, small in self.named("small_").items():
            large, (more, tool_name) = self.costs[f"large_{name}"], name.split("_")
            memory = [round(cost["memory"]) for cost in (small, large)]
            rows.append([tool_name, f"ten times the {_MORE.get(more, more)}", large["cpu"] / small["cpu"], *memory])
        return rows

    def others(self) -> list[list[Any]]:
        rows = []
        if len(jobs := self.named("nj_")) == 2:
            same = len({(self.work / f"exp/nj_{nj}/hyp.txt").read_bytes() for nj in jobs}) == 1
            rows.append(["Speed of --nj 2 over --nj 1, by the clock", jobs["1"]["wall"] / jobs["2"]["wall"]])
            rows.append(["Their hypotheses", "identical" if same else "different"])
        if hours := self.costs.get("hours"):
            rows.append(["Training on the long set: peak memory (MB)", round(hours["memory"])])
            rows.append(["Training on the long set: CPU time (s)", round(hours["cpu"])])
        return rows


def machine() -> Text:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return Text(f"{found[1] if found else platform.machine()}, with Python {platform.python_version()}.")


@tool
def main(work: Path, method: Path) -> None:
    """Write WORK/RESULTS.md and WORK/report.html."""
    records = Records(work)
    header = ["Work", "Utterances", "Tool", "CPU (s)", "Speed over the peer's", "Accuracy (%)", "Peak memory (MB)"]
    tables = {
        "Against the peers": Table(header, peers := records.peers()),
        "Against Kaldi": Table(["System", "Accuracy (%)", "Training, CPU (s)", "Decoding, CPU (s)"], records.kaldi()),
        "Start-up": Table(["Tool, on one short file", "CPU (s)", "Over importing NumPy"], records.starts(), decimals=2),
        "Growth": Table(GROWTH, records.growth()),
        "Jobs and long training": Table(["Measure", "Result"], records.others(), decimals=2),
    }
    sections = [Section(title, [table]) for title, table in tables.items() if table.rows]
    ours = [row for row in peers if row[2] in (match[1] for match in MATCHES)]
    speeds = {"stressasr": [row[4] for row in ours]}
    plot = [bars("Speed over each peer's.", [row[2] for row in ours], speeds, "", "Times")] if peers else []
    framed_page(read_text(method), [Section("Machine", [machine(), *plot]), *sections]).write(work)
    print(*(table.text() for table in tables.values() if table.rows), work / "report.html", sep="\n\n")


if __name__ == "__main__":
    main()
