"""A few Gaussians that stand for a whole voice, so that a decoder need search only the likeliest of many voices."""

from dataclasses import replace
from typing import cast

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.hmm.gmm import Gmm
from stressasr_bin.hmm.grammar import word_loop
from stressasr_bin.hmm.graph import build_graph
from stressasr_bin.hmm.inventory import Inventory, whole_words
from stressasr_bin.hmm.model import Model, Voice
from stressasr_bin.hmm.trellis import Trellis
from stressasr_bin.hmm.tying import changed, clustered

_SOUNDS = 64
_STAY = 0.8
_BEAM = 1.0  # log likelihood a frame by which a sketch may trail the best
_STATES = 3000  # while the voices have no more than this in all, each is simply searched
_FEWEST = 3


def sketched(voice: Voice, inventory: Inventory) -> Voice:
    """The voice with its sketch: its own silence, and its speech as single states that follow in any order."""
    gmm, silence = cast(Gmm, voice.acoustics), inventory.silence.stop
    parts, first = (gmm.weights, gmm.means, gmm.variances), gmm.first[silence]
    weights, means, variances = clustered(gmm.weights[first:], gmm.means[first:], gmm.variances[first:], _SOUNDS)
    state = np.concatenate([gmm.state[:first], silence + np.arange(len(weights), dtype=np.int32)])
    joined = [
        np.concatenate([old[:first], new]) for old, new in zip(parts, (weights**0, means, variances), strict=True)
    ]
    acoustics = changed(replace(gmm, state=state), weights=joined[0], means=joined[1], variances=joined[2])
    return replace(voice, sketch=Voice(acoustics, np.append(voice.stay[:silence], np.full(len(weights), _STAY))))


def _loop(sketch: Voice, silence: int) -> Trellis:
    sounds = whole_words({f"{number:03}": 1 for number in range(len(sketch.stay) - silence)}, silence)
    return Trellis(build_graph(sounds, word_loop(sounds.words), empty=0.0), sketch.stay)


class Shortlist:
    """Picks the voices that deserve a search."""

    def __init__(self, model: Model) -> None:
        self._size = max(_FEWEST, _STATES // model.inventory.num_states)
        sketches = {number: voice.sketch for number, voice in enumerate(model.voices) if voice.sketch}
        self._loops = {
            n: (sketch.acoustics, _loop(sketch, model.inventory.silence.stop)) for n, sketch in sketches.items()
        }

    def __call__(self, feats: Floats, numbers: list[int]) -> list[int]:
        if len(numbers) <= self._size or not self._loops.keys() >= set(numbers):
            return numbers
        scores = {}
        for number in numbers:
            acoustics, loop = self._loops[number]
            scores[number] = next(acoustics.passes(feats, loop, False)).path.score
        best = sorted(numbers, key=lambda number: -scores[number])[: self._size]
        return sorted(number for number in best if scores[number] >= scores[best[0]] - _BEAM * len(feats))
