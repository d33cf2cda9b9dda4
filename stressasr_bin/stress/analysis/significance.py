"""Tests on independent values. Each gives a p value, or NaN where there is too little to test."""

import functools
import warnings

import numpy as np

from stressasr_bin.arrays import Floats

_FEWEST = 3
_FEWEST_TO_FIT = 8, 20  # for Kolmogorov-Smirnov and for chi-square
_MOST_EXACT = 60
_DRAWS, _LARGEST_DRAW = 4999, 100
_smirnov_cases: dict[tuple[int, int, int], float] = {}


def _varies(values: Floats) -> bool:
    return bool(np.ptp(values) > 1e-9 * np.abs(values).max())


def _signed_ranks(changes: Floats) -> float:
    """Wilcoxon's test, exact even with ties, where SciPy's would resample; and quick enough for thousands of calls."""
    if len(changes) > _MOST_EXACT:
        from scipy import stats

        return float(stats.wilcoxon(changes).pvalue)
    sizes = np.abs(changes)
    ranks = np.sum(sizes < sizes[:, None], axis=1) + np.sum(sizes <= sizes[:, None], axis=1) + 1  # twice the midranks
    ways = np.zeros(ranks.sum() + 1)
    ways[0] = 1
    for rank in ranks:
        ways[rank:] += ways[:-rank].copy()
    return min(2 * ways[: min(ranks[changes > 0].sum(), ranks[changes < 0].sum()) + 1].sum() / ways.sum(), 1.0)


def _smirnov(one: Floats, other: Floats) -> float:
    """The p value depends only on the sizes and the distance, which repeat, so SciPy is asked once for each."""
    below = [np.searchsorted(np.sort(x), np.hstack([one, other]), "right") for x in (one, other)]
    case = len(one), len(other), int(np.abs(below[0] * len(other) - below[1] * len(one)).max())
    if case not in _smirnov_cases:
        from scipy import stats

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "ks_2samp: Exact calculation unsuccessful")
            _smirnov_cases[case] = float(stats.ks_2samp(one, other).pvalue)
    return _smirnov_cases[case]


def differences(one: Floats, other: Floats, paired: bool) -> tuple[float, float, float]:
    """Student's t, a rank test and Kolmogorov-Smirnov, all two-sided.

    Paired values get the paired t and Wilcoxon's signed ranks; others get Welch's t and Mann-Whitney.
    """
    if min(len(one), len(other)) < _FEWEST:
        return np.nan, np.nan, np.nan
    from scipy import special, stats

    if paired:
        changes = one - other
        if not _varies(changes):
            return np.nan, np.nan, np.nan
        t = changes.mean() / np.sqrt(changes.var(ddof=1) / len(changes))
        student = 2 * special.stdtr(len(changes) - 1, -abs(t))
        ranks = _signed_ranks(changes[changes != 0])
    else:
        if not (_varies(one) or _varies(other)):
            return np.nan, np.nan, np.nan
        summaries = [statistic for x in (one, other) for statistic in (x.mean(), x.std(ddof=1), len(x))]
        student = stats.ttest_ind_from_stats(*summaries, equal_var=False).pvalue
        ranks = stats.mannwhitneyu(one, other).pvalue
    return float(student), float(ranks), _smirnov(one, other)


def _uniform(values: Floats) -> Floats:
    """Sorted values along the last axis, through the distribution function of their best Gaussian."""
    from scipy import special

    centred = values - values.mean(axis=-1, keepdims=True)
    return special.ndtr(np.sort(centred, axis=-1) / centred.std(axis=-1, ddof=1, keepdims=True))


def _distance(uniform: Floats) -> Floats:
    """Kolmogorov's, with Stephens's scaling, which makes its distribution nearly the same for every size."""
    size = uniform.shape[-1]
    distance = np.abs(uniform - (np.arange(size) + 0.5) / size).max(axis=-1) + 0.5 / size
    return distance * (np.sqrt(size) - 0.01 + 0.85 / np.sqrt(size))


@functools.cache
def _null_distances(size: int) -> Floats:
    return _distance(_uniform(np.random.default_rng(0).standard_normal((_DRAWS, size))))


def gaussian_fit(values: Floats) -> tuple[float, float]:
    """Kolmogorov-Smirnov and chi-square against the best Gaussian, allowing for its fit to these same values."""
    size = len(values)
    if size < _FEWEST_TO_FIT[0] or not _varies(values):
        return np.nan, np.nan
    uniform = _uniform(values)
    null = _null_distances(min(size if size < 20 else size // 10 * 10, _LARGEST_DRAW))
    lilliefors = (np.sum(null >= _distance(uniform)) + 1) / (_DRAWS + 1)
    if size < _FEWEST_TO_FIT[1]:
        return lilliefors, np.nan
    from scipy import special

    bins = min(size // 5, round(2 * size**0.4))
    counts = np.bincount(np.minimum(uniform * bins, bins - 1).astype(int), minlength=bins)
    return lilliefors, float(special.chdtrc(bins - 3, np.sum((counts - size / bins) ** 2) * bins / size))


def corrected(p: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment of one family, which bounds the share of false findings."""
    q, tested = np.full(len(p), np.nan), ~np.isnan(p)
    if tested.any():
        from scipy import stats

        q[tested] = stats.false_discovery_control(np.clip(p[tested], 0, 1))
    return q
