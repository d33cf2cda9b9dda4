"""From phones to word-internal triphones, which need no more data than phones because their estimates are tied."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.hmm.batches import Batch
from stressasr_bin.hmm.gmm import Gmm
from stressasr_bin.hmm.gmm_training import accumulate
from stressasr_bin.hmm.grammar import sentence
from stressasr_bin.hmm.graph import build_graph
from stressasr_bin.hmm.inventory import Inventory
from stressasr_bin.hmm.model import Model, Voice
from stressasr_bin.hmm.training import Sweep
from stressasr_bin.hmm.tying import Priors, Ties, changed, clustered, tied_update

_PRIORS = Priors(phone_state=1, neighbour=20, diphone=10, own=20, variance=30, own_variance=200, saturation=30)
_ITERATIONS = 3


def triphones(inventory: Inventory) -> tuple[Inventory, Ints]:
    """A unit for each phone between each pair of neighbours in a word, and the old state behind each new one."""
    number = {(0, 0, 0): 0}

    def spelled(units: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(
            number.setdefault(key, len(number)) for key in zip((0, *units), units, (*units[1:], 0), strict=False)
        )

    words = {word: tuple(map(spelled, spellings)) for word, spellings in inventory.words.items()}
    old = [unit for _, unit, _ in number]
    names, sizes = tuple(inventory.units[unit] for unit in old), tuple(inventory.sizes[unit] for unit in old)
    return Inventory(names, sizes, words), np.array(inventory.states(old), np.int32)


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


def in_context(model: Model, batches: Sequence[Batch], frames_per_gauss: float) -> Model:
    """The model with triphones, trained on the batches that its phones were trained on."""
    inventory, parents = triphones(model.inventory)
    graphs = {words: build_graph(inventory, sentence(words)) for words in {batch.words for batch in batches}}
    batches = [replace(batch, graph=graphs[batch.words], states=graphs[batch.words].states) for batch in batches]
    phones, old_stay, ties = cast(Gmm, model.voices[0].acoustics), model.voices[0].stay[parents], Ties.of(inventory)
    sweep = Sweep(inventory, batches, old_stay)
    for batch in batches:
        sweep.occupancy(batch, phones.score(batch.feats, parents[batch.states]))
    gmm = start = _copied(phones, parents, np.maximum(sweep.frames // frames_per_gauss, 1).astype(int))
    stay = old_stay
    for _ in range(_ITERATIONS):
        sweep = Sweep(inventory, batches, stay)
        gmm = tied_update(start, accumulate(gmm, sweep), ties, _PRIORS)
        stay = ties.stay(old_stay, sweep.frames, sweep.exits)
    return replace(model, inventory=inventory, voices=(Voice(gmm, stay),))
