"""Word errors: counting them as Kaldi does, their 95% interval, and the commonest confusions."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import kaldialign

from stressasr_bin.report.page import Cell, Table

T = TypeVar("T")

NO_WORD = "(none)"
_Z = 1.959964


@dataclass(frozen=True)
class Scored:
    """One utterance. Noisy copies of one recording share its name as their `source`."""

    key: str
    source: str
    said: tuple[str, ...]
    heard: tuple[str, ...]
    insertions: int = 0
    deletions: int = 0
    substitutions: int = 0

    @property
    def errors(self) -> int:
        return self.insertions + self.deletions + self.substitutions

    def pairs(self) -> list[tuple[str, str]]:
        """Each word said with the word heard in its place; `NO_WORD` stands for a gap."""
        if not self.errors:
            return [(word, word) for word in self.said]
        return [(said or NO_WORD, heard or NO_WORD) for said, heard in kaldialign.align(self.said, self.heard, "")]


def score(key: str, said: Sequence[str], heard: Sequence[str], source: str = "") -> Scored:
    scored = key, source or key, tuple(said), tuple(heard)
    if not said or scored[2] == scored[3]:
        return Scored(*scored, insertions=len(heard) - len(said))
    counts = kaldialign.edit_distance(said, heard)
    return Scored(*scored, counts["ins"], counts["del"], counts["sub"])


def error_rate(utterances: Sequence[Scored]) -> float:
    """Word errors for each 100 words said. With no words it is NaN, or infinite if any were heard."""
    errors, words = sum(u.errors for u in utterances), sum(len(u.said) for u in utterances)
    return 100 * errors / words if words else math.inf if errors else math.nan


def interval(utterances: Sequence[Scored]) -> tuple[float, float]:
    """The 95% interval of `error_rate`.

    Errors come in clusters, within an utterance and across its noisy copies. So this is Wilson's interval for the
    number of independent words that would give the variance seen between sources (Kish's effective sample size).
    """
    errors, words = Counter[str](), Counter[str]()
    for utterance in utterances:
        errors[utterance.source] += utterance.errors
        words[utterance.source] += len(utterance.said)
    if not (total := words.total()):
        return math.nan, math.nan
    rate = errors.total() / total
    variance = sum((errors[source] - rate * count) ** 2 for source, count in words.items()) / total**2
    if rate > 1:  # insertions: no longer a proportion
        return 100 * max(rate - _Z * math.sqrt(variance), 0), 100 * (rate + _Z * math.sqrt(variance))
    one_copy = total * len(words) / len(utterances)
    size = min(rate * (1 - rate) / variance, total) if variance > 1e-20 and rate < 1 else one_copy
    centre = (rate + _Z**2 / (2 * size)) / (1 + _Z**2 / size)
    half = _Z * math.sqrt(rate * (1 - rate) / size + (_Z / (2 * size)) ** 2) / (1 + _Z**2 / size)
    return 100 * max(centre - half, 0), 100 * min(centre + half, 1)


def confusions(utterances: Iterable[Scored]) -> list[tuple[str, str, int]]:
    """(said, heard, count), the commonest first."""
    counts = Counter(pair for u in utterances if u.errors for pair in u.pairs() if pair[0] != pair[1])
    return sorted(((*pair, count) for pair, count in counts.items()), key=lambda row: (-row[2], row))


def grouped(utterances: Iterable[T], label: Callable[[T], str]) -> dict[str, list[T]]:
    groups = defaultdict(list)
    for utterance in utterances:
        groups[label(utterance)].append(utterance)
    return dict(groups)


def natural_order(name: str) -> list[tuple[str, float]]:
    """A sort key by which white_5 comes before white_10."""
    return [(text, float(number or "-inf")) for text, number in re.findall(r"(.*?)(-?\d+(?:\.\d+)?|$)", name)]


def breakdown(utterances: Sequence[Scored], name: str, labels: Mapping[str, str]) -> Table:
    """A row for each value that `labels` gives to a key."""
    groups = grouped(utterances, lambda utterance: labels[utterance.key])
    rows: list[list[Cell]] = []
    for label in sorted(groups, key=natural_order):
        group = groups[label]
        counts = sum(u.errors for u in group), sum(len(u.said) for u in group)
        rows.append([label, error_rate(group), *interval(group), *counts])
    return Table([name, "%WER", "95% from", "to", "Errors", "Words"], rows, decimals=2)


def confusion_table(utterances: Sequence[Scored], count: int, caption: str = "") -> Table:
    totals = Counter(word for utterance in utterances for word in utterance.said)
    rows = [(*row, 100 * row[2] / totals[row[0]] if totals[row[0]] else None) for row in confusions(utterances)[:count]]
    return Table(["Said", "Heard", "Times", "% of said"], rows, caption, narrow=True)


def kaldi_lines(utterances: Sequence[Scored], absent: int) -> str:
    """What Kaldi's compute-wer prints. `absent` is the number of references that have no hypothesis."""
    count, wrong = len(utterances), sum(u.errors > 0 for u in utterances)
    rate = error_rate(utterances)
    return (
        f"%WER {0 if math.isnan(rate) else rate:.2f} "
        f"[ {sum(u.errors for u in utterances)} / {sum(len(u.said) for u in utterances)}, "
        f"{sum(u.insertions for u in utterances)} ins, {sum(u.deletions for u in utterances)} del, "
        f"{sum(u.substitutions for u in utterances)} sub ]{' [PARTIAL]' if absent else ''}\n"
        f"%SER {100 * wrong / count:.2f} [ {wrong} / {count} ]\n"
        f"Scored {count} sentences, {absent} not present in hyp."
    )
