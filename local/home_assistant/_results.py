"""Writes the report of the Home Assistant recipe."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from stressasr_bin import Recognizer
from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page
from stressasr_bin.report.scoring import grouped


def _alone(recognizer: Recognizer, trial: dict[str, Any]) -> list[str]:
    samples, rate = read_audio(trial["path"])
    return [command.text for command in recognizer.recognize(samples[round(trial["ends"][0] * rate) :], rate)]


@tool
def main(intro: Path, work: Path) -> None:
    """Write RESULTS.md and report.html into WORK."""
    found, rows = json.loads(read_text(work / "exp/outcomes.json")), list[list[Cell]]()
    recognizer = Recognizer(work / "exp/model")
    for name, trials in grouped(found["spoken"], lambda trial: trial["condition"]).items():
        woken, answered = (
            [trial[key] - trial["ends"][i] for trial in trials if key in trial]
            for i, key in enumerate(("woken", "answered"))
        )
        right = sum(trial.get("heard") == trial["said"] for trial in trials)
        delays = (float(np.median(late)) if late else None for late in (woken, answered))
        alone = sum(_alone(recognizer, trial) == [trial["said"]] for trial in trials)
        wrong = sum(trial.get("heard", "") not in ("", trial["said"]) for trial in trials)
        rows.append([name, len(trials), len(woken), right, alone, wrong, *delays])
    header = [
        "Gap",
        "Trials",
        "Woken",
        "Right",
        "Right alone",
        "Wrong",
        "Delay of waking (s)",
        "Delay of the transcript (s)",
    ]
    spoken = Table(
        header, rows, f"Through the pipeline of Home Assistant {found['version']}. Delays are medians.", decimals=2
    )
    written = Table(
        ["Command", "Understood", "As the server sends it", "Understood"],
        [
            [
                cell
                for text, known in zip(one["texts"], one["understood"], strict=True)
                for cell in (f"`{text}`", "yes" if known else "no")
            ]
            for one in found["written"]
        ],
        "Whether Assist finds an intent in a text.",
    )
    page = framed_page(read_text(intro), [Section("Results", [spoken, written])]).write(work)
    print(spoken.text(), written.text(), f"Report: {page}", sep="\n\n")


if __name__ == "__main__":
    main()
