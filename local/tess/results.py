"""Writes the TESS recipe's reports. Only the last word of `say the word …` is scored."""

import json
from dataclasses import replace
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text
from stressasr_bin.report import plots
from stressasr_bin.report.brief import brief
from stressasr_bin.report.page import Section, Table
from stressasr_bin.report.paired import gain_table
from stressasr_bin.report.recognition import recognition_page
from stressasr_bin.report.results import Result, read_results
from stressasr_bin.report.scoring import score
from stressasr_bin.stress.adaptation import ADAPTERS

Row = tuple[str, Path, Path]


def _methods(data: Path, exp: Path) -> list[Row]:
    adapted = [f"robust_{method}" for method in ADAPTERS.addresses]
    systems = ["hybrid", "hybrid_cascade", "typed", *adapted, "robust", "baseline_cascade", "baseline"]
    rows = [
        (f"Stressed speech: {name.replace('_', ' + ')}", data / "test_all", exp / name / "decode") for name in systems
    ]
    rows.insert(1, ("Stressed speech: hybrid, by recognize", data / "test_all", exp / "hybrid" / "recognize"))
    others = {"hybrid": "hybrid, by recognize", "typed": "typed, by recognize", "whisper-small": "", "pocketsphinx": ""}
    rows += [
        (f"Other recognisers: {label or name}", data / "third", exp / "third" / name) for name, label in others.items()
    ]
    return [*rows, ("Neutral speech: robust + cascade", data / "train", exp / "robust_cascade" / "decode_neutral")]


def _papers(data: Path, out: Path) -> list[Row]:
    def forms(group: str, name: str, system: str, part: str) -> list[Row]:
        labels = {"": "", "_blind_fl+fb": " + FL+FB, blind", "_blind_lsp": " + LSP, blind"}
        labels |= {f"_{form}": f" + {form.upper()}, oracle" for form in ("fl", "fb", "fl+fb", "lsp")}
        return [
            (f"{group}: {name}{label}", data / part, out / f"{system}_{part}{end}") for end, label in labels.items()
        ]

    figure = "Enhancement, then compensation"
    return [
        *forms("Compensation", "lpcc", "lpcc", "test"),
        *forms("Compensation", "robust", "robust", "test"),
        *forms(figure, "noisy", "lpcc", "test_white"),
        *forms(figure, "enhanced", "lpcc", "test_enhanced"),
    ]


def _degrees(path: Path) -> Section:
    figures = json.loads(read_text(path))
    degrees = [f"{degree:g}" for degree in figures["degrees"]]
    errors, shares = "Word errors (%) at a fixed w, oracle style.", "Frames of speech (%) that each w fits best."
    return Section(
        "Suzuki's degree w",
        [
            Table(["w", *degrees], [[style, *row] for style, row in figures["errors"].items()], errors),
            plots.lines(errors, figures["degrees"], figures["errors"], "w", "Word error rate (%)"),
            plots.bars(shares, degrees, figures["shares"], "w", "Frames (%)"),
            Table(["w", *degrees], [[style, *row] for style, row in figures["shares"].items()], shares),
            Table(["System", "Errors (%)"], list(figures["variants"].items()), "All styles, oracle style."),
        ],
    )


def _paired(results: list[Result]) -> Section:
    """Each row `A + B` against the row `A` of its group, and Suzuki's method against mean replacement."""
    named = {(result.group, result.name): result.trials for result in results}
    pairs = [(group, name, name.partition(" + ")[0]) for group, name in named if " + " in name]
    pairs.append(("Stressed speech", "robust + suzuki", "robust + mean-replacement"))
    found = [(f"({a}) − ({b})", named[g, a], named[g, b]) for g, a, b in pairs if {(g, a), (g, b)} <= named.keys()]
    return Section("Paired comparisons", [gain_table(found)] if found else [])


def _last_words(result: Result) -> Result:
    trials = [replace(t, **vars(score(t.key, t.said[-1:], t.heard[-1:], t.source))) for t in result.trials]
    return replace(result, trials=trials)


@tool
def main(intro: Path, work: Path, papers: bool = False) -> None:
    """Write RESULTS.md and report.html into WORK, or for the papers' experiments into WORK/papers."""
    data, exp = work / "data", work / "exp"
    rows = _papers(data, exp / "papers") if papers else _methods(data, exp)
    if not (results := read_results(row for row in rows if (row[2] / "hyp.txt").exists())):
        raise InputError(f"nothing in {exp} has been decoded")
    results = list(map(_last_words, results))
    extra = [_paired(results), *([_degrees(exp / "papers" / "degrees.json")] if papers else [])]
    page, summary = recognition_page(results, read_text(intro), extra=extra)
    print(f"{summary}\n\nReport: {brief(page).write(work / 'papers' if papers else work).absolute()}")


if __name__ == "__main__":
    main()
