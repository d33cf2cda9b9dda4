"""From phones to word-internal triphones, which need no more data than phones because their estimates are tied."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.gmm.statistics import accumulate
from stressasr_bin.acoustics.gmm.tying import Priors, Ties, changed, clustered, tied_update
from stressasr_bin.acoustics.training import HmmsT, Sweep
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.grammar.automaton import sentence
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.search.graph import build_graph

# In frames: a phone state moves freely, and what is particular to one context only with some tens of frames.
_PRIORS = Priors(phone_state=1, neighbour=20, diphone=10, own=20, variance=30, own_variance=200, saturation=30)
_ITERATIONS = 3  # of Baum-Welch; the phones have settled the alignment already
_EDGE = -1  # the neighbour of a phone at the edge of its word


def triphones(inventory: Inventory) -> tuple[Inventory, Ints]:
    """A unit for each phone between each pair of neighbours in a word, and the old state behind each new one."""
    number = {(_EDGE, unit, _EDGE): new for new, unit in enumerate(inventory.non_words)}

    def spelled(units: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(
            number.setdefault(key, len(number))
            for key in zip((_EDGE, *units), units, (*units[1:], _EDGE), strict=False)
        )

    words = {word: tuple(map(spelled, spellings)) for word, spellings in inventory.words.items()}
    old = [unit for _, unit, _ in number]
    names, sizes = tuple(inventory.units[unit] for unit in old), tuple(inventory.sizes[unit] for unit in old)
    non_words = tuple(range(len(inventory.non_words)))
    return Inventory(names, sizes, words, non_words), np.array(inventory.states(old), np.int32)


def _copied(gmm: Gmm, parents: Ints, wanted: Ints) -> Gmm:
    """Each new state gets its parent's mixture, condensed to the number of Gaussians wanted."""

    @functools.cache
    def mixture(parent: int, count: int) -> tuple[Floats, Floats, Floats]:
        rows = slice(gmm.first[parent], gmm.first[parent + 1])
        return clustered(gmm.weights[rows], gmm.means[rows], gmm.variances[rows], count)

    mixtures = list(map(mixture, parents.tolist(), wanted.tolist()))
    weights, means, variances = map(np.concatenate, zip(*mixtures, strict=True))
    state = np.repeat(np.arange(len(parents), dtype=np.int32), [len(parts[0]) for parts in mixtures])
    return changed(replace(gmm, state=state), weights=weights, means=means, variances=variances)


def in_context(model: HmmsT, batches: Sequence[Batch], frames_per_gauss: float) -> HmmsT:
    """The model with triphones, trained on the batches that its phones were trained on."""
    inventory, parents = triphones(model.inventory)
    graphs = {words: build_graph(inventory, sentence(words)) for words in {batch.words for batch in batches}}
    batches = [replace(batch, graph=graphs[batch.words], states=graphs[batch.words].states) for batch in batches]
    phones, ties = cast(Gmm, model.hmm_sets[0].acoustics), Ties.of(inventory)
    old_probs = model.hmm_sets[0].self_loop_probs[parents]
    sweep = Sweep(inventory, batches, old_probs)
    for batch in batches:
        sweep.occupancy(batch, phones.score(batch.feats, parents[batch.states]))
    phones = phones.with_non_words(inventory.non_word_states)
    gmm = start = _copied(phones, parents, np.maximum(sweep.frames // frames_per_gauss, 1).astype(int))
    self_loop_probs = old_probs
    for _ in range(_ITERATIONS):
        sweep = Sweep(inventory, batches, self_loop_probs)
        gmm = tied_update(start, accumulate(gmm, sweep), ties, _PRIORS)
        self_loop_probs = ties.self_loop_probs(old_probs, sweep.frames, sweep.exits)
    return replace(model, inventory=inventory, hmm_sets=(HmmSet(gmm, self_loop_probs),))
