"""The evidence on a hypothesis: a row for each of its words, and one for each gap before, between and after them.

A wrong command is mostly right, so nothing is judged by the mean alone. Each row also ends in the evidence on the whole
command, which says how much can be expected of this voice in this noise.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.listening._sounds import Visits
from stressasr_bin.search.path import Span

CONTEXT = 30  # frames on each side of a command that bear on it
ARTICLES = ("a", "an", "the")  # a command means the same with any of them, or none
_RUNS = (2, 4)  # states in a row: one sound, and two
_RINGS = (0, 2, 6, 12, CONTEXT)  # frames from a word's edge; a gap is described between each two of these
_SHORTEST_GAP = 3  # frames between two words that could hold another
_RANGE = 50.0  # dB under the command's loudest frame, below which all is silence
_FAINT = (-25.0, -8.0)  # dB against the command, between which other talk goes from a bystander's to the speaker's own


class Aligned(NamedTuple):
    """A hypothesis in its stretch."""

    words: Sequence[Span]
    visits: Visits
    fits: Floats  # a row for each visit
    stretches: Floats  # the log of each visit's length over the usual one
    choices: Sequence[float]  # log10 of the words that the grammar offered in the place of each


class Evidence(NamedTuple):
    words: Floats
    gaps: Floats  # the last is that after the command
    following: list[int]  # the word that follows each gap

    def with_reading(self, reading: Floats, lead: float) -> "Evidence":
        """`reading` is the reader's, and `lead` its log probability over the best hypothesis of another meaning."""
        whole = [*reading[:-1, :3].mean(axis=0), np.arcsinh(lead)]
        words, gaps = np.hstack([self.words, reading[:-1]]), np.hstack([self.gaps, reading[self.following]])
        return Evidence(_beside(words, whole), _beside(gaps, whole), self.following)


def _beside(rows: Floats, whole: Sequence[float]) -> Floats:
    return np.hstack([rows, np.broadcast_to(whole, (len(rows), len(whole)))], dtype=np.float32)


def levels_of(samples: Floats, count: int) -> Floats:
    """The dB of each of so many frames. Differences of samples are taken, since rumble hides little speech."""
    size = len(samples) // count
    starts = np.arange(count) * len(samples) // count
    return 10 * np.log10(
        np.add.reduceat(np.square(np.diff(samples, append=samples[-1:]), dtype=float), starts) / size + 1e-30
    )


def _worst(fits: Floats, run: int) -> Floats:
    sums, run = np.cumsum(np.vstack([np.zeros_like(fits[:1]), fits]), axis=0), min(run, len(fits))
    return (sums[run:] - sums[:-run]).min(axis=0) / run


def _word(aligned: Aligned, number: int, visits: slice, levels: Floats, talk: Floats) -> Floats:
    name, start, end = aligned.words[number]
    fits, lengths, stretches = aligned.fits[visits], aligned.visits.lengths[visits], aligned.stretches[visits]
    is_last = number == len(aligned.words) - 1
    shortfall = lengths @ np.minimum(fits - aligned.fits.mean(axis=0), 0)  # against the rest of the command
    of_fits = [fits.mean(axis=0), lengths @ fits / lengths.sum(), fits[:2].mean(axis=0), fits[-2:].mean(axis=0)]
    of_fits += [fits.min(axis=0), *(_worst(fits, run) for run in _RUNS), np.arcsinh(shortfall)]
    timing = [
        np.log(len(fits)),
        stretches.mean(),
        stretches.max(),
        np.mean(lengths == 1),
        _worst(stretches[:, None], 4)[0],
    ]
    sound = [talk[start:end].mean(), levels[start:end].max(), levels[start:end].mean()]
    place = [aligned.choices[number], number == 0, is_last, name.lower() in ARTICLES and not is_last]
    return np.concatenate([*of_fits, timing, sound, place])


def _gap(levels: Floats, talk: Floats, floor: float, place: int) -> list[float]:
    """The frames run away from the word. Those that have not been heard count as quiet."""
    own, found = talk * np.interp(levels, _FAINT, (0, 1)), [float(place == i) for i in range(3)]
    for start, end in zip(_RINGS, (*_RINGS[1:-1], None), strict=False):
        width = (end or CONTEXT) - start
        found += [talk[start:end].sum() / width, own[start:end].sum() / width, levels[start:end].max(initial=floor)]
    return [*found, np.log1p(min(len(talk), CONTEXT // 3))]


def evidence_on(aligned: Aligned, levels: Floats, talk: Floats, others: Sequence[float]) -> Evidence:
    """`levels` and `talk` are of each frame of the stretch. `others` is more evidence on the whole command."""
    words, spoken = aligned.words, aligned.visits.frames
    first, last = max(words[0].start - CONTEXT, 0), words[-1].end + CONTEXT
    levels = np.maximum(levels - levels[spoken].max(), -_RANGE)
    ranked = np.sort(levels[first:last])
    floor = ranked[len(ranked) // 10]
    whole = [*aligned.fits.mean(axis=0), *aligned.fits.std(axis=0), aligned.stretches.mean(), talk[spoken].mean()]
    whole += [
        floor,
        levels[spoken].mean(),
        np.log(len(aligned.fits)),
        np.log(len(words)),
        sum(aligned.choices),
        *others,
    ]

    edges = [*np.searchsorted(spoken[aligned.visits.firsts], [word.start for word in words]), len(aligned.fits)]
    rows = [_word(aligned, i, slice(*edges[i : i + 2]), levels, talk) for i in range(len(words))]
    inside = [i for i in range(1, len(words)) if words[i].start - words[i - 1].end >= _SHORTEST_GAP]
    gaps = [(np.arange(first, words[0].start)[::-1], 0)]
    gaps += [(np.arange(words[i - 1].end, words[i].start), 1) for i in inside]
    gaps += [(np.arange(words[-1].end, min(last, len(talk))), 2)]
    described = [_gap(levels[frames], talk[frames], floor, place) for frames, place in gaps]
    return Evidence(_beside(np.array(rows), whole), _beside(np.array(described), whole), [0, *inside, len(words)])
