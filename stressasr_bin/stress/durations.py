"""Explicit state durations, and their compensation by the ratio between a style and neutral speech."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.gmm.tying import Ties, class_sums
from stressasr_bin.arrays import Floats
from stressasr_bin.grammar.inventory import StateSet, state_mask
from stressasr_bin.renaming import formerly
from stressasr_bin.search.trellis import Trellis

_LONGEST = 24  # frames in the table; a longer visit goes on by self-loops
_PRIOR_VISITS = 5.0  # the weight of the prior in a phone state's durations
_VARIATION = 0.7  # a duration's deviation as a part of its mean, before any is seen


class Durations(NamedTuple):
    """Of each state, in frames."""

    mean: Floats
    deviation: Floats

    @classmethod
    @formerly(self_loop_probs="stay")
    def implied(cls, self_loop_probs: Floats) -> "Durations":
        return cls(1 / (1 - self_loop_probs), _VARIATION / (1 - self_loop_probs))

    @formerly(self_loop_probs="stay", non_word_states="silence")
    def table(self, self_loop_probs: Floats, non_word_states: StateSet) -> Floats:
        """Gamma densities as a `Trellis` takes them. Silence keeps the geometric law of its self-loop."""
        lengths, mean = np.arange(1, _LONGEST + 1), self.mean[:, None]
        shape = (mean / np.maximum(self.deviation[:, None], 0.5)) ** 2
        logs = (shape - 1) * np.log(lengths) - shape * lengths / mean
        pause = state_mask(non_word_states, len(logs))
        logs[pause] = lengths * np.log(self_loop_probs[pause, None])
        logs -= logs.max(axis=1, keepdims=True)
        total = np.exp(logs).sum(axis=1) + np.exp(logs[:, -1]) * self_loop_probs / (1 - self_loop_probs)
        return (logs - np.log(total)[:, None]).astype(np.float32)


@formerly(hmm_set="voice")
def count_visits(hmm_set: HmmSet, batches: Sequence[Batch]) -> Floats:
    """For each state, its visits on the best paths, and the sums of their lengths and of the squares."""
    sums = np.zeros((len(hmm_set.self_loop_probs), 3))
    for batch in batches:
        trellis = Trellis(batch.graph, hmm_set.self_loop_probs, states=batch.states)
        for scores in np.split(hmm_set.acoustics.score(batch.feats, batch.states), batch.offsets[1:-1]):
            path = trellis.best_path(scores)
            starts = np.flatnonzero(path.entered)
            np.add.at(sums, path.states[starts], np.diff(starts, append=len(scores))[:, None] ** np.arange(3))
    return sums


count_stays = count_visits  # its released name


def measured(sums: Floats, ties: Ties, prior: Durations) -> Durations:
    """Pooled over each phone state. One with few visits leans on the prior, stretched as all the others are."""
    speech = ties.is_speech
    stretch = (sums[speech, 1].sum() + 1) / (sums[speech, 0] @ prior.mean[speech] + 1)
    moments = np.column_stack([np.ones(len(sums)), stretch * prior.mean, stretch**2 * np.hypot(*prior) ** 2])
    visits, first, second = (class_sums(ties.phone_state, sums) + _PRIOR_VISITS * moments).T
    return Durations(first / visits, np.sqrt(np.maximum(second / visits - (first / visits) ** 2, 1e-6)))
