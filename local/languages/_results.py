"""Writes the report of the recipe for typed commands in other languages."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.maps import read_map, read_transcripts
from stressasr_bin.report.listening import Listened
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

_LANGUAGES = ("arabic", "mandarin")
_NAMES = {
    "emodb": "German in anger and fear, in noise",
    "de": "German",
    "fr": "French",
    "es": "Spanish",
    "it": "Italian",
}
_NAMES |= {"nl": "Dutch", "pt": "Portuguese", "pl": "Polish", "ru": "Russian"}
_SYSTEMS = {"typed": "typed", "takes": "with five takes by one voice"}
_CONDITIONS = ("clean", "noise", "room")


def _right(texts: Mapping[str, str], folder: Path) -> list[Cell]:
    heard = {key: " ".join(words) for key, words in read_transcripts(folder / "hyp.txt").items()}
    conditions = {key: name if (name := key.rpartition("-")[2]) in _CONDITIONS else "noise" for key in texts}
    return [100 * np.mean([heard.get(k) == texts[k] for k in texts if conditions[k] == name]) for name in _CONDITIONS]


def _others(data: Path, exp: Path, talk: Path) -> list[Cell]:
    half, heard = read_text(data / "half.txt").split(), read_map(exp / "half/recognize/hyp.txt")
    taken = np.mean([key in heard for key, text in read_map(data / "test/text").items() if text not in half])
    listened = Listened.read(talk, exp / "typed/talk")
    return [100 * taken, f"{len(listened.accepted)} in {listened.seconds / 60:.0f} minutes"]


def _sentences(path: Path) -> list[Cell]:
    found, cells = json.loads(read_text(path)), list[Cell]()
    for own in found.values():
        cells += [100 * np.mean(np.array(own[part]) >= 0.5) for part in ("commands", "others")]
    commands, others = (np.array(found["read"][part]) for part in ("commands", "others"))
    oracle = 100 * np.mean(commands > np.percentile(others, 95, method="higher"))
    return [_NAMES[path.stem], f"{len(commands)} / {len(others)}", *cells, oracle]


@tool
def main(intro: Path, work: Path) -> None:
    """Write RESULTS.md and report.html into WORK."""
    data, exp, rows = work / "data", work / "exp", []
    for name in _LANGUAGES:
        texts = read_map(data / name / "test_all/text")
        for system, label in _SYSTEMS.items():
            shares = (share for tool in ("decode", "recognize") for share in _right(texts, exp / name / system / tool))
            rows.append([name.capitalize(), label, *shares])
    header = ["Language", "Model", *(f"{kind}, {name}" for kind in ("decode", "Kept") for name in _CONDITIONS)]
    others = [[name.capitalize(), *_others(data / name, exp / name, data / "talk/test")] for name in _LANGUAGES]
    sentences = [_sentences(exp / f"sentences/{name}.json") for name in _NAMES]
    columns = ["Kept", "Taken", "Kept, no reader", "Taken, no reader", "Kept at 5% taken (oracle)"]
    tables = {
        "One word off": Table(["Sentences", "Commands / others", *columns], sentences, "In percent."),
        "Strangers": Table(header, rows, "Words that are right, in percent."),
        "Other speech": Table(["Language", "Other words taken (%)", "False alarms in talk"], others, "With no takes."),
    }
    page = framed_page(read_text(intro), [Section(title, [table]) for title, table in tables.items()]).write(work)
    print(*(f"{table.caption}\n{table.text()}" for table in tables.values()), f"Report: {page}", sep="\n\n")


if __name__ == "__main__":
    main()
