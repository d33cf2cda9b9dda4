"""Each measure in each style against another style, tested on speaker or utterance means."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.options import Options, option
from stressasr_bin.stress.analysis.observations import Measure, Moments

TESTS = ("t", "rank", "ks", "fit_ks", "fit_chi2")
_VARIANCES = {
    "duration": "duration_variance",
    "intensity": "intensity_variance",
    "formants": "formant_variance",
    "bandwidths": "bandwidth_variance",
}
_ENOUGH_SPEAKERS = 6  # with fewer, the signed-rank test cannot reach 5%
_UNTESTED = (np.nan,) * len(TESTS)


class Utterance(NamedTuple):
    speaker: str
    style: str
    moments: Mapping[Measure, Moments]


class _Cell(NamedTuple):
    """A measure in one style of one speaker."""

    values: Floats  # one for each utterance
    tokens: int


_Cells = dict[str, dict[str, _Cell]]  # by style, then by speaker


@dataclass(frozen=True)
class Result:
    """A measure in a style. The means are over the speakers who have both styles, each counting once."""

    measure: Measure
    style: str
    reference: str
    speakers: int
    utterances: int
    tokens: int  # frames, periods or segments
    mean: float
    reference_mean: float = np.nan
    p: tuple[float, ...] = _UNTESTED  # for each of `TESTS`
    q: tuple[float, ...] = _UNTESTED  # the same, corrected

    @property
    def shift(self) -> float:
        """In percent of the reference."""
        return 100 * (self.mean / self.reference_mean - 1) if self.reference_mean else np.nan


def _variance_of(measure: Measure) -> Measure | None:
    if measure.quantity == "F0":
        return measure._replace(quantity="F0 variance")
    return measure._replace(table=_VARIANCES[measure.table]) if measure.table in _VARIANCES else None


def _cells(utterances: Iterable[Utterance]) -> dict[Measure, _Cells]:
    """A variance is the mean squared distance from the speaker's mean in that style, so it is tested as a mean is."""
    grouped = defaultdict(list)
    for speaker, style, moments in utterances:
        for measure, values in moments.items():
            grouped[measure, style, speaker].append(values)
    cells: dict[Measure, _Cells] = defaultdict(lambda: defaultdict(dict))
    for (measure, style, speaker), rows in grouped.items():
        sizes, means, variances = np.array(rows).T
        cells[measure][style][speaker] = _Cell(means, int(sizes.sum()))
        if sizes.sum() > 1 and (spread := _variance_of(measure)):
            between = (means - means.mean()) ** 2 * len(means) / max(len(means) - 1, 1)
            cells[spread][style][speaker] = _Cell(variances + between, int(sizes.sum()))
    return cells


def _means(cells: Iterable[_Cell]) -> Floats:
    return np.array([cell.values.sum() / len(cell.values) for cell in cells])


def _residuals(cells: Sequence[_Cell]) -> Floats:
    """Utterance means about their speaker's; or the means themselves, where no speaker has two."""
    several = [cell.values for cell in cells if len(cell.values) > 1]
    return np.hstack([(x - x.mean()) * np.sqrt(len(x) / (len(x) - 1)) for x in several]) if several else _means(cells)


def _samples(ones: Sequence[_Cell], others: Sequence[_Cell], design: str) -> tuple[Floats, Floats]:
    if design != "utterance":
        return _means(ones), _means(others)
    centres = [np.hstack([one.values, other.values]).mean() for one, other in zip(ones, others, strict=True)]
    first, second = (np.hstack([c.values - m for c, m in zip(side, centres, strict=True)]) for side in (ones, others))
    return first, second


def _compare(measure: Measure, cells: _Cells, style: str, reference: str, design: str) -> Result:
    from stressasr_bin.stress.analysis.significance import differences, gaussian_fit

    ones, others = list(cells[style].values()), list(cells.get(reference, {}).values())
    if style == reference:
        others = []
    elif design != "unpaired":
        shared = [speaker for speaker in cells[style] if speaker in cells.get(reference, {})]
        ones, others = [cells[style][s] for s in shared] or ones, [cells[reference][s] for s in shared]
    counts = len(ones), sum(len(cell.values) for cell in ones), sum(cell.tokens for cell in ones)
    tests = differences(*_samples(ones, others, design), paired=design == "speaker") if others else _UNTESTED[:3]
    means = _means(ones).mean(), _means(others).mean() if others else np.nan
    return Result(measure, style, reference, *counts, *means, (*tests, *gaussian_fit(_residuals(ones))))


def _with_corrections(results: Iterable[Result]) -> Iterator[Result]:
    """A family is one test in one table at one level, such as the t tests of every phone's formants."""
    from stressasr_bin.stress.analysis.significance import corrected

    families = defaultdict(list)
    for result in results:
        families[result.measure.table, result.measure.level in ("word", "phone")].append(result)
    for family in families.values():
        adjusted = np.column_stack([corrected(p) for p in np.array([result.p for result in family]).T])
        yield from (replace(result, q=tuple(q)) for result, q in zip(family, adjusted.tolist(), strict=True))


@dataclass(frozen=True)
class Findings:
    styles: tuple[str, ...]  # neutral first
    design: str  # "speaker", "utterance" or "unpaired"
    alpha: float
    results: Sequence[Result]  # every style against neutral
    pairs: Sequence[Result]  # every two styles, for the pitch, the classes' means and the glottal measures


@dataclass(frozen=True)
class Comparison(Options):
    neutral: str = option("neutral", "The style that the others are compared with.")
    unit: str = option(
        "auto",
        "What counts as one observation; auto takes speakers if six or more have neutral and another style.",
        of=("auto", "speaker", "utterance"),
    )
    alpha: float = option(0.05, "False discovery rate at which the page marks a difference.", low=0, high=1)

    def order(self, styles: Iterable[str]) -> tuple[str, ...]:
        found = set(styles)
        if self.neutral not in found:
            raise InputError(f"no utterance is {self.neutral!r}; name one of {', '.join(sorted(found))} with --neutral")
        return (self.neutral, *sorted(found - {self.neutral}))

    def _design(self, utterances: Sequence[Utterance]) -> str:
        neutral = {each.speaker for each in utterances if each.style == self.neutral}
        both = neutral & {each.speaker for each in utterances if each.style != self.neutral}
        if not both:
            return "unpaired"
        return self.unit if self.unit != "auto" else "speaker" if len(both) >= _ENOUGH_SPEAKERS else "utterance"

    def __call__(self, utterances: Sequence[Utterance]) -> Findings:
        styles, design = self.order(each.style for each in utterances), self._design(utterances)
        results, pairs = [], []
        for measure, cells in sorted(_cells(utterances).items(), key=lambda entry: entry[0][:3]):
            present = [style for style in styles if style in cells]
            results += [_compare(measure, cells, style, self.neutral, design) for style in present]
            if measure.level in ("all", "class") and measure.table not in _VARIANCES.values():
                pairs += [_compare(measure, cells, b, a, design) for a, b in itertools.combinations(present, 2)]
        return Findings(styles, design, self.alpha, list(_with_corrections(results)), list(_with_corrections(pairs)))


def describe(values: Floats) -> list[float]:
    """Table 10's mean, maximum, minimum, average and standard deviation, variance, skew and excess kurtosis."""
    if len(values) < 2:
        return [np.nan] * 8
    centred = values - values.mean(dtype=np.float64)
    variance, scores = centred.var(ddof=1), centred / (centred.std() or np.nan)
    spread = np.abs(centred).mean(), np.sqrt(variance), variance
    return [values.mean(), values.max(), values.min(), *spread, np.mean(scores**3), np.mean(scores**4) - 3]
