"""Explicit state durations, and their compensation by the ratio between a style and neutral speech."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.hmm.batches import Batch
from stressasr_bin.hmm.model import Voice
from stressasr_bin.hmm.trellis import Trellis
from stressasr_bin.hmm.tying import Ties, class_sums

_LONGEST = 24  # frames in the table; a longer stay goes on by self-loops
_PRIOR_VISITS = 5.0
_VARIATION = 0.7  # a duration's deviation as a part of its mean, before any is seen


class Durations(NamedTuple):
    """Of each state, in frames."""

    mean: Floats
    deviation: Floats

    @classmethod
    def implied(cls, stay: Floats) -> "Durations":
        return cls(1 / (1 - stay), _VARIATION / (1 - stay))

    def table(self, stay: Floats, silence: int) -> Floats:
        """Gamma densities as a `Trellis` takes them. Silence keeps the geometric law of its self-loop."""
        lengths, mean = np.arange(1, _LONGEST + 1), self.mean[:, None]
        shape = (mean / np.maximum(self.deviation[:, None], 0.5)) ** 2
        logs = (shape - 1) * np.log(lengths) - shape * lengths / mean
        logs[:silence] = lengths * np.log(stay[:silence, None])
        logs -= logs.max(axis=1, keepdims=True)
        total = np.exp(logs).sum(axis=1) + np.exp(logs[:, -1]) * stay / (1 - stay)
        return (logs - np.log(total)[:, None]).astype(np.float32)


def count_stays(voice: Voice, batches: Sequence[Batch]) -> Floats:
    """For each state, its visits on the best paths, and the sums of their lengths and of the squares."""
    sums = np.zeros((len(voice.stay), 3))
    for batch in batches:
        trellis = Trellis(batch.graph, voice.stay, states=batch.states)
        for scores in np.split(voice.acoustics.score(batch.feats, batch.states), batch.offsets[1:-1]):
            path = trellis.best_path(scores)
            starts = np.flatnonzero(path.entered)
            np.add.at(sums, path.states[starts], np.diff(starts, append=len(scores))[:, None] ** np.arange(3))
    return sums


def measured(sums: Floats, ties: Ties, prior: Durations) -> Durations:
    """Pooled over each phone state. One with few visits leans on the prior, stretched as all the others are."""
    speech = slice(ties.silence, None)
    stretch = (sums[speech, 1].sum() + 1) / (sums[speech, 0] @ prior.mean[speech] + 1)
    moments = np.column_stack([np.ones(len(sums)), stretch * prior.mean, stretch**2 * np.hypot(*prior) ** 2])
    visits, first, second = (class_sums(ties.phone_state, sums) + _PRIOR_VISITS * moments).T
    return Durations(first / visits, np.sqrt(np.maximum(second / visits - (first / visits) ** 2, 1e-6)))
