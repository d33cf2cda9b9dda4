"""Writes RESULTS.md and report.html from the tables under `exp`. Experiments that were not run are left out."""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from stressasr_bin import log
from stressasr_bin.cli import tool
from stressasr_bin.enhancement.base import ENHANCERS
from stressasr_bin.enhancement.hansen_clements import FORMS
from stressasr_bin.enhancement.lim_oppenheim import LimOppenheim
from stressasr_bin.files import read_lines
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.report.brief import detail
from stressasr_bin.report.clips import clip
from stressasr_bin.report.page import Block, Cell, Page, Section, Table, Text
from stressasr_bin.report.plots import lines

SNRS = (-5, 0, 5, 10)
ITERATIONS = {"lim-oppenheim": LimOppenheim().num_iters, **{name: form.iterations for name, form in FORMS.items()}}
TITLES = {"presence": "presence (default)", "true-lpc": "true-lpc (oracle)"}
TITLES |= {name: f"hansen-clements {name}" for name in FORMS}
MEASURES = {"pesq": "PESQ", "stoi": "STOI", "segsnr": "Seg. SNR", "is": "IS", "llr": "LLR", "lar": "LAR", "wss": "WSS"}
COMPARED = ("noisy", "logmmse", "presence", "boll-half-3", "lim-oppenheim", "ff-auto")
FAMILY = ("noisy", "lim-oppenheim", "ff-auto", "true-lpc")

Rows = list[tuple[Cell, ...]]


def title(name: str) -> str:
    return TITLES.get(name, name)


def read_tsv(path: Path) -> list[dict[str, str]]:
    header, *rows = (line.split("\t") for _, line in read_lines(path))
    return [dict(zip(header, row, strict=True)) for row in rows]


class Experiment:
    """The tables of one folder. A bare method name also finds the run with its default number of iterations."""

    def __init__(self, folder: Path) -> None:
        self.tables = {path.stem: read_tsv(path) for path in sorted(folder.glob("*.tsv"))}

    def row(self, name: str, condition: str = "", sound: str = "all") -> dict[str, str]:
        rows = self.tables.get(name) or self.tables[f"{name}.{ITERATIONS[name]}"]
        return next(r for r in rows if (r["condition"], r["class"]) == (condition or rows[-1]["condition"], sound))

    def figure(self, name: str, condition: str = "", sound: str = "all", measure: str = "is") -> float:
        return float(self.row(name, condition, sound)[measure])

    def sweep(self, name: str) -> list[str]:
        return [run for count in range(1, 51) if (run := f"{name}.{count}") in self.tables]

    def overall(self, names: list[str], caption: str, condition: str = "") -> Table:
        shown = [measure for measure in MEASURES if measure in self.row(names[0])]
        rows: Rows = [(title(name), *(self.figure(name, condition, measure=m) for m in shown)) for name in names]
        return Table(["Method", *(MEASURES[m] for m in shown)], rows, caption, 3)

    def against_snr(self, noise: str, names: list[str], caption: str) -> Block:
        series = {title(name): [self.figure(name, f"{noise}_{snr}") for snr in SNRS] for name in names}
        return lines(caption, SNRS, series, "SNR (dB)", "Itakura-Saito distance")

    def snr_table(self, noise: str, names: list[str], caption: str) -> Table:
        rows: Rows = []
        for name in names:
            figures = [self.figure(name, f"{noise}_{snr}") for snr in SNRS]
            rows.append((title(name), *figures, self.figure(name, f"{noise}_5") / self.figure("noisy", f"{noise}_5")))
        return Table(["Method", *(f"{snr} dB" for snr in SNRS), "Share of noisy at 5 dB"], rows, caption, 2)

    def by_class(self, columns: dict[str, str], caption: str) -> Table:
        sounds = [row["class"] for row in self.tables["noisy"]]
        rows: Rows = [(sound, *(self.figure(name, sound=sound) for name in columns.values())) for sound in sounds]
        return Table(["Sound", *columns], rows, caption, 2)

    def best_iteration(self, name: str, condition: str) -> str:
        """The iteration that is best for the most sentences, and their share."""
        curves = defaultdict(list)
        for row in (row for run in self.sweep(name) for row in self.tables[f"{run}.utt"]):
            if condition in ("", row["condition"]):
                curves[row["utterance"]].append(float(row["is"]))
        best, count = Counter(np.argmin(curve) + 1 for curve in curves.values()).most_common(1)[0]
        return f"{best} ({count / len(curves):.0%})"


def comparison(found: Experiment, exp: Path) -> list[Block]:
    names, clean = [name for name in COMPARED if name in found.tables], Experiment(exp / "clean")
    count = found.row("noisy")["utterances"]
    blocks: list[Block] = [found.overall(names, f"Car and babble noise at 0 to 15 dB, {count} files.")]
    conditions = [row["condition"] for row in found.tables["noisy"] if row["condition"] != "all"]
    conditions.sort(key=lambda condition: (condition.split("_")[0], len(condition), condition))
    for measure in (measure for measure in ("pesq", "stoi") if measure in found.row("noisy")):
        rows: Rows = [(title(name), *(found.figure(name, c, measure=measure) for c in conditions)) for name in names]
        header = ["Method", *(condition.replace("_", " ") for condition in conditions)]
        blocks.append(detail(Table(header, rows, f"{MEASURES[measure]} by noise and SNR in dB.", 3)))
    speeds = [(row["method"], float(row["speed"])) for row in read_tsv(exp / "speed.tsv")]
    estimates = "Noise estimates for hansen-clements: the tracker (first row), and three from the first 0.12 s."
    return [
        *blocks,
        clean.overall(names[1:], "The clean sentences, enhanced. Unchanged speech has a segmental SNR of 35 dB."),
        Experiment(exp / "lead_in").overall(["ff-auto", "bartlett", "periodogram", "burg"], estimates),
        Table(["Method", "× real time"], speeds, "Speed at 8 kHz on one core, as CPU time on audio in memory.", 0),
    ]


def examples(data: Path) -> list[Block]:
    noisy, origins, blocks = read_map(data / "noizeus/wav.scp"), read_map(data / "noizeus/utt2uniq"), []
    for key in (key for key in noisy if key.startswith("sp01") and key.endswith("_sn5")):
        wave, note = read_audio(noisy[key]), f"{key.split('_')[1]} noise at 5 dB"
        blocks += [
            clip("clean", *read_audio(read_map(data / "clean/wav.scp")[origins[key]])),
            clip("noisy", *wave, note),
        ]
        for name in ("presence", "boll", "lim-oppenheim", "hansen-clements"):
            blocks.append(clip(title(name), ENHANCERS.load(name)()(*wave), wave.rate, note))
    return list(blocks)


def white(found: Experiment) -> list[Block]:
    subtractions = [name for name in found.tables if name.startswith("boll") and "." not in name]
    best = min(subtractions, key=found.figure)
    every = ["noisy", *subtractions, *ITERATIONS, "presence", "true-lpc"]
    curves = {title(n): [found.figure(run, "white_5") for run in ["noisy", *found.sweep(n)]] for n in ITERATIONS}
    padded = {name: [*curve, *[np.nan] * (10 - len(curve))] for name, curve in curves.items()}
    conditions = [*(f"white_{snr}" for snr in SNRS), ""]
    stops: Rows = [
        (title(n), count, *(found.best_iteration(n, c) for c in conditions)) for n, count in ITERATIONS.items()
    ]
    return [
        found.against_snr("white", ["noisy", *FORMS, "true-lpc"], "Figure 2: the constraints."),
        found.against_snr("white", ["noisy", best, *FAMILY[1:2], "ff", *FAMILY[2:]], "Figure 3: the methods."),
        found.snr_table("white", every, "Figures 2 and 3: IS against SNR. Boll's rows name rectifier and frames."),
        detail(
            found.overall(["noisy", best, *FAMILY[1:3], "presence", "true-lpc"], "Every measure at 5 dB.", "white_5")
        ),
        lines("The totals of tables 2 and 3, at 5 dB.", range(10), padded, "Iteration", "Itakura-Saito distance"),
        Table(
            ["Method", "noisy", *map(str, range(1, 10))],
            [(name, *curve) for name, curve in padded.items()],
            "The totals of tables 2 and 3: IS against iteration at 5 dB.",
            2,
        ),
        Table(
            ["Method", "Default", *(f"{snr} dB" for snr in SNRS), "All"],
            stops,
            "Table 4: of the iterations above, the one that is best for the most sentences, and their share.",
        ),
    ]


def helicopter(found: Experiment) -> list[Block]:
    names = ["noisy", "lim-oppenheim", "ff", "ff-auto", "presence", "true-lpc"]
    caption = "Figure 4: IS against SNR, with the noise tracked."
    return [found.against_snr("helicopter", names, caption), found.snr_table("helicopter", names, caption)]


def classes(found: Experiment, coloured: Experiment) -> list[Block]:
    family = {title(name): name for name in FAMILY}
    blocks: list[Block] = [
        Text(
            "IS at 5 dB on EmoDB's neutral sentences at 8 kHz, with the corpus's own phone labels. "
            "These sentences are among the development data."
        ),
        found.by_class(family, "Table 1: white noise."),
    ]
    for number, name in enumerate(FAMILY[1:3], 2):
        columns = {"noisy": "noisy"} | {run.rpartition(".")[2]: run for run in found.sweep(name)}
        table = found.by_class(columns, f"Table {number}: {title(name)} against iteration, in white noise.")
        blocks.append(table if name == "ff-auto" else detail(table))
    return [*blocks, coloured.by_class(family, "Table 5: helicopter noise.")]


@tool
def main(work: Path) -> None:
    """Write WORK/RESULTS.md and WORK/report.html."""
    exp = work / "exp"
    done = {folder.name: found for folder in exp.iterdir() if (found := Experiment(folder)).tables}
    introduction = (
        "Made by `egs/noizeus/run.sh`. None of the package's networks is tested here. "
        "Each figure is `compute-quality`'s mean over sentences. Higher is better for "
        "PESQ (narrow-band MOS-LQO), STOI and segmental SNR (dB); lower is better for the gain-normalised "
        "Itakura-Saito distance (IS), LLR, log area ratio (LAR) and weighted spectral slope (WSS). No default was "
        "tuned on NOIZEUS. Figures and tables have the numbers of those in the Clements report."
    )
    sections = [Section("", [Text(introduction)])]
    if "noizeus" in done:
        sections += [Section("NOIZEUS", comparison(done["noizeus"], exp)), Section("Listen", examples(work / "data"))]
    if "helicopter" in done:
        sections.append(Section("The NOIZEUS sentences in white noise", white(done["white"])))
        sections.append(Section("The NOIZEUS sentences in helicopter noise", helicopter(done["helicopter"])))
    if "classes_helicopter" in done:
        sections.append(Section("By sound class", classes(done["classes_white"], done["classes_helicopter"])))
    log.info(f"Wrote {Page('Speech enhancement', sections).write(work)}")


if __name__ == "__main__":
    main()
