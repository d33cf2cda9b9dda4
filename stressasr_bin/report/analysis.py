"""The stress analysis as TSV files and as a page."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.report import plots
from stressasr_bin.report.page import MISSING, Block, Cell, Page, Plot, Section, Table, Text, literal
from stressasr_bin.report.tsv import _tsv
from stressasr_bin.stress.analysis.comparison import TESTS, Findings, Result, describe
from stressasr_bin.stress.analysis.observations import Measure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each table's number in Clements et al., and its caption.
TABLES = {
    "pitch": (10, "Pitch in Hz, and its variance in Hz²"),
    "duration": (11, "Duration in ms"),
    "duration_variance": (12, "Variance of duration in ms²"),
    "intensity": (13, "Intensity, as RMS in sample units"),
    "intensity_variance": (14, "Variance of intensity"),
    "formants": (15, "Formant frequencies in Hz"),
    "bandwidths": (16, "Formant bandwidths in Hz"),
    "formant_variance": (17, "Variance of formant frequencies in Hz²"),
    "bandwidth_variance": (18, "Variance of formant bandwidths in Hz²"),
    "glottal": (19, "Glottal pulses: durations in ms, and slopes in flow per ms"),
    "glottal_ratios": (20, "Ratios of the glottal parameters"),
}
_PITCH = (
    "frames",
    "mean",
    "maximum",
    "minimum",
    "average deviation",
    "standard deviation",
    "variance",
    "skew",
    "kurtosis",
)
_COLUMNS = ("level", "item", "quantity", "style", "reference", "speakers", "utterances", "tokens", "mean")
_COLUMNS_OF_TESTS = ("reference_mean", "shift_percent", *(f"{kind}_{test}" for kind in "pq" for test in TESTS))
_CLASSES = ("utterance", "word", "vowel", "consonant", "semivowel", "diphthong")
_PHONES_SHOWN = 4
_MARKS = "ᵗʳᵏ"
_DESIGNS = {
    "speaker": "Tests are on speaker means, paired, so a finding speaks for other speakers too.",
    "utterance": "Tests are on utterance means less the speaker's mean, so findings hold for these speakers only.",
    "unpaired": "No speaker has both neutral and another style, so tests compare the means of different speakers.",
}


def _number(value: float) -> str:
    if abs(value) >= 1e5:
        return f"{value:.2e}".replace("e+0", "e")
    return f"{value:.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f}".replace("-", "−")


def _row(result: Result) -> list[Cell]:
    counts = result.speakers, result.utterances, result.tokens
    means = result.mean, result.reference_mean, result.shift
    return [*result.measure[1:], result.style, result.reference, *counts, *means, *result.p, *result.q]


@dataclass(frozen=True)
class Analysis:
    """`f0` holds each style's voiced frames, and `pulses` the mean pulses of its utterances, a row each."""

    findings: Findings
    f0: Mapping[str, Floats]
    pulses: Mapping[str, Floats]

    def write(self, folder: Path, title: str) -> None:
        """A table that nothing could be measured for is written as its header alone."""
        header, files = (*_COLUMNS, *_COLUMNS_OF_TESTS), {}
        for table, (number, _) in TABLES.items():
            rows = (_row(result) for result in self.findings.results if result.measure.table == table)
            files[f"table{number}_{table}.tsv"] = _tsv(header, rows)
        pitch = ("style", *(name.replace(" ", "_") for name in _PITCH))
        files["table10_pitch_statistics.tsv"] = _tsv(pitch, self._pitch_statistics())
        pairs = ([result.measure.table, *_row(result)] for result in self.findings.pairs)
        files["style_pairs.tsv"] = _tsv(("table", *header), pairs)
        shapes = self._shapes()
        files["pulse_shapes.tsv"] = _tsv(
            ("percent_of_period", *shapes),
            zip(itertools.count(), *shapes.values()) if shapes else (),
        )
        Page(title, self._sections())._write(folder, files)

    def _pitch_statistics(self) -> list[list[Cell]]:
        return [[style, len(self.f0[style]), *describe(self.f0[style])] for style in self.findings.styles]

    def _shapes(self) -> dict[str, Floats]:
        """Each style's mean pulse, in which every utterance counts alike."""
        found = {style: rows for style in self.findings.styles if len(rows := self.pulses[style])}
        return {style: (rows / np.ptp(rows, axis=1, keepdims=True)).mean(axis=0) for style, rows in found.items()}

    def _select(
        self, table: str, wanted: Callable[[Measure], bool] = lambda _: True
    ) -> dict[Measure, dict[str, Result]]:
        found: dict[Measure, dict[str, Result]] = {}
        for result in self.findings.results:
            if result.measure.table == table and wanted(result.measure):
                found.setdefault(result.measure, {})[result.style] = result
        return found

    def _cell(self, result: Result | None) -> str:
        if result is None or np.isnan(result.shift):
            return _number(result.mean) if result else MISSING
        marks = "".join(mark for mark, q in zip(_MARKS, result.q, strict=False) if q <= self.findings.alpha)
        return f"{_number(result.mean)} ({result.shift:+z.0f}%){marks}".replace("-", "−")

    def _table(self, table: str, rows: Mapping[str, Mapping[str, Result]]) -> list[Block]:
        styles, (number, caption) = self.findings.styles, TABLES[table]
        cells = [[name, *(self._cell(row.get(style)) for style in styles)] for name, row in rows.items()]
        return [Table(["", *styles], cells, f"Table {number}. {caption}")] if rows else []

    def _bars(self, caption: str, rows: Mapping[str, Mapping[str, Result]]) -> list[Block]:
        styles = self.findings.styles[1:]
        series = {
            name: [row[style].shift if style in row else np.nan for style in styles] for name, row in rows.items()
        }
        return [plots.bars(caption, styles, series, "", "Shift from neutral, %")] if rows and styles else []

    def _pitch(self) -> list[Block]:
        rows = {measure.quantity: row for measure, row in self._select("pitch").items()}
        if not rows:
            return [Text("No estimate: no utterance has a voice in it.")]
        edges = np.linspace(0, 1.1 * max(np.percentile(f0, 99.5) for f0 in self.f0.values() if len(f0)), 46)
        shares = {style: 100 * np.histogram(f0, edges)[0] / max(len(f0), 1) for style, f0 in self.f0.items()}
        caption = "Every voiced frame, with the speakers pooled"
        return [
            *self._table("pitch", rows),
            Table(["style", *_PITCH], self._pitch_statistics(), f"Table 10. {caption}"),
            plots.lines(caption, (edges[1:] + edges[:-1]) / 2, shares, "F0, Hz", "Frames, %"),
            *self._bars(
                "Mean pitch, and its deviation", {name: row for name, row in rows.items() if "variance" not in name}
            ),
        ]

    def _by_class(self, table: str) -> list[Block]:
        def rows(name: str) -> dict[str, dict[str, Result]]:
            found = {m.item: row for m, row in self._select(name, lambda m: m.level != "word").items()}
            return {item: found[item] for item in _CLASSES if item in found}

        means, spread = rows(table), f"{table}_variance"
        return [*self._table(table, means), *self._table(spread, rows(spread)), *self._bars(f"Mean {table}", means)]

    def _vowel_space(self, phones: Sequence[str]) -> Plot:
        found = {(m.item, m.quantity): row for m, row in self._select("formants", lambda m: m.level == "phone").items()}

        def where(phone: str, style: str) -> list[float]:
            rows = [found.get((phone, formant), {}) for formant in ("F2", "F1")]
            return [row[style].mean for row in rows] if all(style in row for row in rows) else []

        def paint(figure: "Figure") -> None:
            axes = figure.subplots()
            for index, style in enumerate(self.findings.styles):
                places = {phone: place for phone in phones if (place := where(phone, style))}
                x, y = np.reshape(list(places.values()), (-1, 2)).T
                colour = axes.plot(x, y, "o" if index else "s", markersize=6, label=f" {style}")[0].get_color()
                for phone, (f2, f1) in places.items():
                    if not index:
                        axes.annotate(f"/{phone}/", (f2, f1), (7, 5), textcoords="offset points", size=11)
                    elif origin := where(phone, self.findings.styles[0]):
                        axes.plot([origin[0], f2], [origin[1], f1], color=colour, linewidth=0.6)
            axes.set(xlabel="F2, Hz", ylabel="F1, Hz", xlim=axes.get_xlim()[::-1], ylim=axes.get_ylim()[::-1])
            figure.legend(loc="outside right center")

        return plots.draw("How each style moves those phones", paint)

    def _resonances(self) -> list[Block]:
        firsts = self._select("formants", lambda m: m.level == "phone" and m.quantity == "F1")
        frames = Counter({m.item: sum(result.tokens for result in row.values()) for m, row in firsts.items()})
        phones = [phone for phone, _ in frames.most_common(_PHONES_SHOWN)]
        blocks: list[Block] = []
        if phones:
            blocks += [Text(f"The {len(phones)} commonest of {len(frames)} phones; the TSV files hold them all.")]
            blocks += [self._vowel_space(phones)]
        overall = self._select("formants", lambda m: m.level == "all")
        blocks += self._bars("Formants of all voiced frames", {m.quantity: row for m, row in overall.items()})
        for table in ("formants", "bandwidths", "formant_variance", "bandwidth_variance"):
            found = sorted(self._select(table, lambda m: m.level == "all" or m.item in phones).items())
            names = (f"{m.quantity} of {m.item if m.level == 'phone' else 'all voiced'}" for m, _ in found)
            blocks += self._table(table, dict(zip(names, (row for _, row in found), strict=True)))
        return blocks

    def _separations(self, test: str, name: str) -> Plot:
        styles = self.findings.styles
        counts = np.zeros((len(styles), len(styles)), int)
        for pair in self.findings.pairs:
            if pair.measure.table == "glottal" and pair.measure.quantity != "amplitude":
                differs = pair.q[TESTS.index(test)] <= self.findings.alpha
                counts[styles.index(pair.style), styles.index(pair.reference)] += differs
        caption = f"How many of the six parameters differ, by {name}"
        return plots.heatmap(caption, counts + counts.T, styles, styles, "", "")

    def _source(self) -> list[Block]:
        rows, ratios = ({m.quantity: row for m, row in self._select(t).items()} for t in ("glottal", "glottal_ratios"))
        if not rows:
            return [Text("No estimate: no glottal pulse was found.")]
        shapes = self._shapes()
        phases = np.linspace(0, 100, max(map(len, shapes.values()), default=0))
        return [
            plots.lines("Mean pulse, at one height and length", phases, shapes, "Percent of the period", "Flow"),
            *self._bars("Ratios of the parameters", ratios),
            *self._table("glottal", rows),
            *self._table("glottal_ratios", ratios),
            self._separations("ks", "Kolmogorov-Smirnov"),
            self._separations("t", "the t test"),
        ]

    def _fits(self) -> list[Block]:
        def rejected(results: Iterable[Result], test: str) -> str:
            q = [value for result in results if not np.isnan(value := result.q[TESTS.index(test)])]
            return f"{sum(value <= self.findings.alpha for value in q)} / {len(q)}"

        rows = []
        for table, (number, caption) in TABLES.items():
            results = [result for result in self.findings.results if result.measure.table == table]
            rows.append([f"{number}. {caption}", rejected(results, "fit_ks"), rejected(results, "fit_chi2")])
        advice = "Where the utterance means are not Gaussian, trust the rank test over the t test."
        header = ["Table", "Kolmogorov-Smirnov", "Chi-square"]
        return [Text(advice), Table(header, rows, "Distributions that are not Gaussian, of those tested")]

    def _sections(self) -> list[Section]:
        findings = self.findings
        introduction = (
            f"Each cell gives a style's mean and its shift from *{literal(findings.styles[0])}* in the same speakers. "
            f"A mark shows a significant difference: {_MARKS[0]} by the t test, {_MARKS[1]} by a rank test, "
            f"{_MARKS[2]} by Kolmogorov-Smirnov, with the false discovery rate held to {100 * findings.alpha:g}% "
            f"in each table. {_DESIGNS[findings.design]} A dash means no estimate. Tables are numbered as in "
            "Clements et al. (1991); the TSV files beside this page hold every word, phone and p value."
        )
        return [
            Section("", [Text(introduction)]),
            Section("Pitch", self._pitch()),
            Section("Duration", self._by_class("duration")),
            Section("Intensity", self._by_class("intensity")),
            Section("Formants", self._resonances()),
            Section("Glottal source", self._source()),
            Section("Gaussian fit", self._fits()),
        ]
