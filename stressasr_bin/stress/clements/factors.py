"""Compensation factors: for each phone, the ratio of a neutral average to the stressed one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.enhancement.stft import power_of
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.options import Options, option
from stressasr_bin.stress.adaptation import Group
from stressasr_bin.stress.analysis.significance import differences
from stressasr_bin.stress.clements.poles import FORMANTS, ORDER, Poles

_COUNTS = {"F": FORMANTS, "B": FORMANTS, "L": ORDER}
COLUMNS = tuple(f"{kind}{n + 1}" for kind, count in _COUNTS.items() for n in range(count))
ANY = "<any>"
LIMITS = 0.1, 10.0  # of a factor
_MEDIAN = 5  # frames
_LEVEL = 0.05

Phones = Sequence[tuple[str, float, float]]  # name, start and end in seconds


class Row(NamedTuple):
    category: str
    tokens: int  # of the style or of neutral speech, whichever has fewer
    factors: Floats  # for the `COLUMNS`
    student: Bools  # whether Welch's t finds the change significant
    ranks: Bools  # and Mann and Whitney's test


class Table(NamedTuple):
    """A style's factors. Rows named `<category>` and `<any>` serve the phones that have none."""

    intensity: float  # the ratio of RMS amplitudes
    rows: dict[str, Row]

    def factors(self, phone: str, category: str | None) -> Floats:
        return next(self.rows[name] for name in (phone, f"<{category}>", ANY) if name in self.rows).factors


class Measures(NamedTuple):
    """Of one utterance."""

    intensity: float
    tokens: list[tuple[str, Floats]]  # each phone with its mean logs of the `COLUMNS`


def _mean(rows: Floats) -> Floats:
    """Of the values that are not NaN."""
    counts = np.sum(~np.isnan(rows), axis=0)
    return np.nansum(rows, axis=0) / np.where(counts, counts, np.nan)


def measure(poles: Poles, phones: Phones) -> Measures:
    """A running median first takes out the frames whose poles were put in the wrong order."""
    spans = [(name, poles.frames(start, end)) for name, start, end in phones]
    if not (spans := [(name, rows) for name, rows in spans if rows.stop > rows.start]):
        raise UtteranceError("it has no phone with a frame in it")
    intensity = np.sqrt(power_of(np.concatenate([poles.spectra[rows] for _, rows in spans])).mean())
    if intensity < 1e-5:
        raise UtteranceError("it is digital silence")
    tracks = np.hstack([poles.formants, poles.lsp])
    padded = np.pad(np.log(tracks), ((_MEDIAN // 2,) * 2, (0, 0)), "edge")
    smooth = np.sort(np.lib.stride_tricks.sliding_window_view(padded, _MEDIAN, axis=0))[..., _MEDIAN // 2]
    return Measures(float(intensity), [(name, _mean(smooth[rows])) for name, rows in spans])


def _significant(neutral: Floats, stressed: Floats) -> Bools:
    pairs = zip(neutral.T, stressed.T, strict=True)
    return np.array([differences(a[~np.isnan(a)], b[~np.isnan(b)], False)[:2] for a, b in pairs]).T < _LEVEL


def _by_phone(utterances: Iterable[Measures]) -> dict[str, Floats]:
    found = defaultdict(list)
    for phone, values in (token for measures in utterances for token in measures.tokens):
        found[phone].append(values)
    return {phone: np.array(values) for phone, values in found.items()}


@dataclass(frozen=True)
class Estimator(Options):
    back_off: float = option(3.0, "Weight of its category's factor in a phone's, in tokens; 0 for plain ratios.", low=0)
    significant_only: bool = option(False, "Back off fully where neither test finds a change at the 5% level.")

    def _table(
        self, neutral: list[Measures], stressed: list[Measures], categories: Mapping[str, str], tests: bool
    ) -> Table:
        calm, tense = _by_phone(neutral), _by_phone(stressed)
        phones, untested = sorted(calm.keys() & tense.keys()), np.zeros((2, len(COLUMNS)), bool)
        tokens = {phone: min(len(calm[phone]), len(tense[phone])) for phone in phones}
        logs = {phone: _mean(calm[phone]) - _mean(tense[phone]) for phone in phones}

        def row(category: str, members: list[str], parent: Floats, marks: Bools = untested) -> Row:
            values = np.array([logs[phone] for phone in members]).reshape(-1, len(COLUMNS))
            weights = np.array([tokens[phone] for phone in members])[:, None] * ~np.isnan(values)
            own = np.nansum(weights * (values - np.log(parent)), axis=0) / (weights.sum(axis=0) + self.back_off + 1e-10)
            return Row(
                category, sum(tokens[phone] for phone in members), np.clip(parent * np.exp(own), *LIMITS), *marks
            )

        rows = {ANY: row("-", phones, np.ones(len(COLUMNS)))}
        for category in sorted({categories.get(phone, "-") for phone in phones}):
            members = [phone for phone in phones if categories.get(phone, "-") == category]
            parent = rows[ANY]
            if category != "-":
                parent = rows[f"<{category}>"] = row(category, members, parent.factors)
            for phone in members:
                marks = _significant(calm[phone], tense[phone]) if tests or self.significant_only else untested
                found = row(category, [phone], parent.factors, marks)
                kept = marks.any(axis=0) | (not self.significant_only)
                rows[phone] = found._replace(factors=np.where(kept, found.factors, parent.factors))
        levels = [np.mean([measures.intensity for measures in part]) for part in (neutral, stressed)]
        return Table(float(levels[0] / levels[1]), rows)

    def tables(
        self, found: Mapping[Group, list[Measures]], categories: Mapping[str, str], tests: bool = True
    ) -> dict[Group, Table]:
        """One for each style, and if there are several speakers, one for each who has neutral speech and the style."""
        pooled: dict[Group, list[Measures]] = defaultdict(list)
        for group, utterances in found.items():
            pooled[Group(group.style)] += utterances
        if Group(NEUTRAL) not in pooled or len(pooled) < 2:
            have = " ".join(group.style for group in pooled) or "none"
            raise InputError(f"the factors need utterances of the style {NEUTRAL} and of another; the data has: {have}")
        groups = {**found, **pooled} if len({group.speaker for group in found}) > 1 else pooled
        return {
            group: self._table(groups[calm], groups[group], categories, tests)
            for group in sorted(groups)
            if group.style != NEUTRAL and (calm := Group(NEUTRAL, group.speaker)) in groups
        }
