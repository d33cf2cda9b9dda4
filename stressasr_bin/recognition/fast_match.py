"""The fast match: a few Gaussians stand for a whole HMM set, so that only the likeliest of many sets are searched."""

from dataclasses import replace
from typing import cast

import numpy as np

from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.gmm.tying import changed, clustered
from stressasr_bin.arrays import Floats
from stressasr_bin.grammar.automaton import word_loop
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.recognition.model import Model
from stressasr_bin.recognition.passes import passes_of
from stressasr_bin.renaming import formerly
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

_SOUNDS = 64  # Gaussians that stand for all speech: about one for each phone and place
_SOUND_SELF_LOOP = 0.8  # probability, for a sound of five frames
_BEAM = 1.0  # log likelihood a frame by which a set's fast match may trail the best
_STATES = 3000  # while the sets have no more states than this in all, searching each costs little
_FEWEST_SETS = 3  # that are searched, however large the model


@formerly(hmm_set="voice")
def with_fast_match(hmm_set: HmmSet, inventory: Inventory) -> HmmSet:
    """The fast match has the set's own non-word states first, then its speech as single states in any order."""
    gmm, count = cast(Gmm, hmm_set.acoustics), int(np.count_nonzero(~inventory.is_speech))
    speech = inventory.is_speech[gmm.state]
    _, means, variances = clustered(gmm.weights[speech], gmm.means[speech], gmm.variances[speech], _SOUNDS)
    state = np.append((np.cumsum(~inventory.is_speech) - 1)[gmm.state[~speech]], count + np.arange(len(means)))
    small = changed(
        replace(gmm.with_non_words(count), state=state.astype(np.int32)),
        weights=np.append(gmm.weights[~speech], np.ones(len(means))),
        means=np.vstack([gmm.means[~speech], means]),
        variances=np.vstack([gmm.variances[~speech], variances]),
    )
    self_loop_probs = np.append(hmm_set.self_loop_probs[~inventory.is_speech], np.full(len(means), _SOUND_SELF_LOOP))
    return replace(hmm_set, fast_match=HmmSet(small, self_loop_probs))


def _loop_of_sounds(fast_match: HmmSet, inventory: Inventory) -> Trellis:
    sizes = [inventory.sizes[unit] for unit in sorted(inventory.non_words)]
    units = range(len(sizes), len(sizes) + len(fast_match.self_loop_probs) - sum(sizes))
    words: dict[str, tuple[tuple[int, ...], ...]] = {f"{unit:03}": ((unit,),) for unit in units}
    sounds = Inventory(("",) * units.stop, (*sizes, *[1] * len(units)), words, tuple(range(len(sizes))))
    return Trellis(build_graph(sounds, word_loop(words), empty=0.0), fast_match.self_loop_probs)


class FastMatch:
    """Picks the HMM sets that deserve a search."""

    def __init__(self, model: Model) -> None:
        self._most = max(_FEWEST_SETS, _STATES // model.inventory.num_states)
        self._loops = {
            number: (hmm_set.fast_match.acoustics, _loop_of_sounds(hmm_set.fast_match, model.inventory))
            for number, hmm_set in enumerate(model.hmm_sets)
            if hmm_set.fast_match
        }

    def __call__(self, feats: Floats, numbers: list[int]) -> list[int]:
        if len(numbers) <= self._most or not self._loops.keys() >= set(numbers):
            return numbers
        scores = {}
        for number in numbers:
            acoustics, loop = self._loops[number]
            scores[number] = next(passes_of(acoustics, feats, loop, False, np.inf)).path.score
        best = sorted(numbers, key=lambda number: -scores[number])[: self._most]
        return sorted(number for number in best if scores[number] >= scores[best[0]] - _BEAM * len(feats))
