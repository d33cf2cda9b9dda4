"""Whether one system beats another on the same recordings. Pairing shows differences that two intervals would hide."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stressasr_bin.report.page import Cell, Table
from stressasr_bin.report.scoring import Scored


class Estimate(NamedTuple):
    value: float
    low: float  # the ends of its 95% interval
    high: float

    def text(self, decimals: int = 1, sign: str = "+") -> str:
        value, low, high = (f"{number:{sign}z.{decimals}f}".replace("-", "−") for number in self)
        return f"{value} ({low} to {high})"

    @property
    def verdict(self) -> str:
        return "better" if self.low > 0 else "worse" if self.high < 0 else "no clear difference"


def mean_of(sums: ArrayLike, counts: ArrayLike = 1) -> Estimate:
    """Σ sums / Σ counts over independent samples, such as recordings or speakers, with Student's interval."""
    from scipy.special import stdtrit

    totals, sizes = np.broadcast_arrays(np.asarray(sums, float), counts)
    mean, count = totals.sum() / sizes.sum(), len(totals)
    if count < 2:
        return Estimate(mean, -math.inf, math.inf)
    error = math.sqrt(np.square(totals - mean * sizes).sum() * count / (count - 1)) / sizes.sum()
    return Estimate(mean, mean - stdtrit(count - 1, 0.975) * error, mean + stdtrit(count - 1, 0.975) * error)


def gain(new: Sequence[Scored], old: Sequence[Scored]) -> Estimate:
    """Points of word accuracy by which `new` leads, on the utterances of both. A recording's copies are one sample."""
    before, found = {one.key: one.errors for one in old}, defaultdict[str, list[int]](lambda: [0, 0])
    for one in (one for one in new if one.key in before):
        found[one.source][0] += 100 * (before[one.key] - one.errors)
        found[one.source][1] += len(one.said)
    return mean_of(*np.reshape(list(found.values()), (-1, 2)).T)


def gain_table(pairs: Iterable[tuple[str, Sequence[Scored], Sequence[Scored]]]) -> Table:
    """A row for each name, new system and old system."""
    rows: list[list[Cell]] = [[name, (lead := gain(new, old)).text(), lead.verdict] for name, new, old in pairs]
    return Table(["Comparison", "Gain (95% interval)", "Verdict"], rows, "Paired comparisons, in points of accuracy.")
