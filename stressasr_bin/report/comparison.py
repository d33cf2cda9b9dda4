"""The tables and plots that compare a group of systems, by condition and by style."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from stressasr_bin.report import plots
from stressasr_bin.report.page import Block, Cell, Plot, Table
from stressasr_bin.report.results import CLEAN, NEUTRAL, Result, Trial
from stressasr_bin.report.scoring import error_rate, grouped, interval, natural_order

Choice = Callable[[Trial], bool]
Columns = dict[str, Choice]
_MOST_STYLE_TABLES = 4
_MOST_STYLES_IN_SUMMARY = 7
_MOST_IN_A_PLOT = 8


def _where(field: str, value: object) -> Choice:
    return lambda trial: getattr(trial, field) == value


def _anything(_: Trial) -> bool:
    return True


def _noisy(trial: Trial) -> bool:
    return bool(trial.noise)


def condition_name(trial: Trial) -> str:
    return (
        f"{trial.noise} {trial.snr:g} dB" if trial.noise else "Clean" if trial.condition == CLEAN else trial.condition
    )


@dataclass(frozen=True)
class Comparison:
    """Figures are word accuracy, which is 100 less the word error rate; or with `wer`, that rate."""

    results: Sequence[Result]
    wer: bool = False

    @property
    def _measure(self) -> str:
        return "Word error rate (%)" if self.wer else "Word accuracy (%)"

    def _figure(self, trials: Sequence[Trial], choice: Choice = _anything) -> float:
        rate = error_rate([trial for trial in trials if choice(trial)])
        return rate if self.wer else 100 - rate

    def _interval(self, trials: Sequence[Trial]) -> Cell:
        low, high = interval(trials)
        if math.isnan(low):
            return None
        return f"{low:.1f}–{high:.1f}" if self.wer else f"{100 - high:.1f}–{100 - low:.1f}"

    def _table(self, caption: str, columns: Columns, extras: Mapping[str, Sequence[Cell]]) -> Table:
        """The interval is that of the last of the columns."""
        last = list(columns.values())[-1]
        more = {name: cells for name, cells in extras.items() if any(cell is not None for cell in cells)}
        rows = [
            [
                result.name,
                *(self._figure(result.trials, choice) for choice in columns.values()),
                self._interval(list(filter(last, result.trials))),
                *(cells[row] for cells in more.values()),
            ]
            for row, result in enumerate(self.results)
        ]
        return Table(["System", *columns, "95% interval", *more], rows, caption, shade=self._shade)

    @property
    def _shade(self) -> tuple[float, float]:
        return (70, 0) if self.wer else (30, 100)

    def _series(self, columns: Columns) -> dict[str, list[float]]:
        shown = self.results[:_MOST_IN_A_PLOT]
        return {result.name: [self._figure(result.trials, choice) for choice in columns.values()] for result in shown}

    def _headline(self, caption: str, columns: Columns) -> Table:
        words = [sum(len(trial.said) for trial in result.trials) for result in self.results]
        speeds = [r.speed for r in self.results]
        extras: dict[str, Sequence[Cell]] = {"Words": words} if len(set(words)) > 1 else {}
        extras["× real time"] = [None if math.isnan(s) else f"{s:.0f}" if s >= 10 else f"{s:.1f}" for s in speeds]
        return self._table(caption + ("." if "Words" in extras else f". {words[0]:,} words."), columns, extras)

    def _by_condition(self, examples: list[Trial], over: str) -> tuple[list[Table], list[Plot]]:
        """`examples` holds one trial of each condition. Several noises at the same SNRs are averaged."""
        noises = list(dict.fromkeys(trial.noise for trial in examples if trial.noise))
        snrs = sorted({trial.snr for trial in examples if trial.noise}, reverse=True)
        count = sum(map(_noisy, examples))
        grid = len(snrs) > 1 and count == len(snrs) * len(noises)
        columns = {condition_name(t): _where("condition", t.condition) for t in examples if not (grid and t.noise)}
        by_snr = {f"{snr:g} dB": _where("snr", snr) for snr in snrs} if grid else {}
        columns |= by_snr
        mean: Columns = {"In noise": _noisy} if count > 1 else {}
        what = f"SNR, in {noises[0]} noise" if len(noises) == 1 else f"SNR, over {len(noises)} noises"
        caption = f"{self._measure} by {what if grid else 'condition'}{over}"
        tables = [self._headline(caption, columns | mean)]
        if not grid:
            drawn = [plots.bars(f"{caption}.", list(columns), self._series(columns), "", self._measure)]
            return tables, drawn if len(columns) > 1 else []
        drawn = [plots.lines(f"{caption}.", list(columns), self._series(columns), "SNR", self._measure)]
        if len(noises) > 1:
            by_noise = {noise: _where("noise", noise) for noise in noises}
            caption = f"{self._measure} by noise, from {snrs[0]:g} to {snrs[-1]:g} dB."
            tables.append(self._table(caption, by_noise | mean, {}))
            first = self.results[0]
            parts = grouped(filter(_noisy, first.trials), lambda trial: trial.noise)
            series = {
                noise: [self._figure(part, choice) for choice in by_snr.values()] for noise, part in parts.items()
            }
            drawn.append(plots.lines(f"Each noise, for {first.name}.", list(by_snr), series, "SNR", self._measure))
        return tables, drawn

    def _style_plot(self, styles: list[str], where: str) -> Plot:
        series = self._series({style: _where("style", style) for style in styles})
        return plots.bars(f"{self._measure} by style{where}.", styles, series, "", self._measure)

    def _style_table(self, styles: list[str], where: str, *, headline: bool = False) -> Table:
        columns = {style: _where("style", style) for style in styles}
        mean: Columns = {"Stressed": lambda trial: trial.style != NEUTRAL} if NEUTRAL in styles else {"All": _anything}
        caption = f"{self._measure} by style{where}"
        found = [
            f"{100 * sum(t.style == t.style_heard for t in r.trials) / len(r.trials):.0f}%"
            if len({trial.style_heard for trial in r.trials} - {""}) > 1
            else None
            for r in self.results
        ]
        table = self._headline(caption, columns | mean) if headline else self._table(f"{caption}.", columns | mean, {})
        if any(found):
            rows = [[*row, cell] for row, cell in zip(table.rows, found, strict=True)]
            table = replace(table, header=[*table.header, "Style found"], rows=rows)
        return table

    def _by_style(self, styles: list[str], where: str) -> list[Block]:
        """Many styles would not fit a terminal, so the first table then has only neutral and the hardest."""
        plot = self._style_plot(styles, where)
        if len(styles) <= _MOST_STYLES_IN_SUMMARY:
            return [self._style_table(styles, where, headline=True), plot]
        rates = {style: error_rate(part) for style, part in grouped(self.results[0].trials, lambda t: t.style).items()}
        few = sorted(styles, key=lambda style: (style != NEUTRAL, -rates.get(style, 0)))[:4]
        shown = f"{where}: the hardest of {len(styles)}, and the mean of all"
        return [self._style_table(few, shown, headline=True), plot, self._style_table(styles, where)]

    def _within(self, choice: Choice) -> "Comparison":
        parts = (replace(result, trials=list(filter(choice, result.trials))) for result in self.results)
        return Comparison([part for part in parts if part.trials], self.wer)

    def blocks(self) -> list[Block]:
        """The first is the table that sums the group up."""
        trials = [trial for result in self.results for trial in result.trials]
        examples = sorted(
            {trial.condition: trial for trial in trials}.values(),
            key=lambda trial: (trial.condition != CLEAN, -trial.snr, natural_order(trial.condition)),
        )
        styles = sorted({t.style for t in trials} - {""}, key=lambda style: (style != NEUTRAL, natural_order(style)))
        where = "" if examples[0].condition == CLEAN else f", {condition_name(examples[0])}"
        if len(examples) == 1 and len(styles) > 1:
            return self._by_style(styles, where)
        if len(examples) == 1:
            return [self._headline(self._measure + where, {"WER" if self.wer else "Accuracy": _anything})]
        tables, drawn = self._by_condition(examples, ", all styles together" if len(styles) > 1 else "")
        merged = len(examples) > _MOST_STYLE_TABLES
        parts = {condition_name(t): _where("condition", t.condition) for t in examples if not (merged and t.noise)}
        if merged and any(map(_noisy, examples)):
            parts["in noise"] = _noisy
        for name, choice in parts.items() if len(styles) > 1 else ():
            within, where = self._within(choice), f", {name.replace('Clean', CLEAN)}"
            tables.append(within._style_table(styles, where))
            drawn.append(within._style_plot(styles, where))
        return [tables[0], *drawn, *tables[1:]]
