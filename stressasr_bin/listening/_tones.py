"""The contour of F0, by which a recorded word in Chinese is told from one that differs only in its tones.

A small network hears F0 in the encoder's frames. Each state keeps the mean F0 of its takes, and the core compares.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stressasr_bin._networks import folder
from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder._graphs import GraphBuilder, Runnable
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.search.path import Path


def neighbouring(graph: GraphBuilder, frames: str) -> str:
    """Each frame, the mean of the two before it, and the mean of the two after it."""
    padded = graph.node("Pad", frames, [2, 0, 2, 0], mode="edge")
    pairs = graph.node("Mul", graph.node("Add", graph.rows(padded, 0, -1), graph.rows(padded, 1)), graph.floats(0.5))
    return graph.beside(frames, graph.rows(pairs, 0, -3), graph.rows(pairs, 3))


@dataclass(frozen=True, eq=False)
class Tones:
    hidden: Floats  # the network's two layers, each with its biases as a last row
    output: Floats
    weights: Floats  # log odds for any word, for its contour's distance from its takes', and for their correlation
    contours: Floats  # for each state, the semitones over the mean of its word, and the share of it that is voiced

    def heard(self, graph: GraphBuilder, frames: str) -> str:
        """F0 in semitones, and the chance that the frame is voiced."""
        found = graph.affine(graph.node("Relu", graph.affine(neighbouring(graph, frames), self.hidden)), self.output)
        return graph.beside(graph.columns(found, 0, 1), graph.node("Sigmoid", graph.columns(found, 1)))


class Tracker(Runnable):
    def __init__(self, tones: Tones) -> None:
        self._tones = tones

    def _graph(self) -> bytes:
        return (graph := GraphBuilder({}, 1)).finish(["frames"], self._tones.heard(graph, "frames"))

    def __call__(self, frames: Floats) -> Floats:
        return self._run({"frames": np.ascontiguousarray(frames, np.float32)})


def _is_chinese(word: str) -> bool:
    return any(unicodedata.name(letter, "").startswith("CJK UNIFIED IDEOGRAPH") for letter in word)


def learnt_tones(inventory: Inventory, takes: Sequence[Floats], paths: Sequence[Path]) -> Tones | None:
    """Only whole words in Chinese get a contour. In other words F0 goes by the mood, so they count as unvoiced."""
    tonal = {word for word, ways in inventory.words.items() if _is_chinese(word) and max(map(len, ways)) == 1}
    if not tonal or not folder.has("tones"):
        return None
    tones = Tones(contours=np.zeros(0), **folder.arrays("tones"))
    track, (sums, voiced, counts) = Tracker(tones), np.zeros((3, inventory.num_states))
    for take, path in zip(takes, paths, strict=True):
        heard = track(take)
        for _, start, end in (span for span in path.word_spans(inventory) if span[0] in tonal):
            (semitones, voicing), states = heard[start:end].T, path.states[start:end]
            np.add.at(sums, states, voicing * (semitones - voicing @ semitones / (voicing.sum() + 1e-9)))
            np.add.at(voiced, states, voicing)
            np.add.at(counts, states, 1)
    contours = np.column_stack([sums / (voiced + 1e-9), voiced / np.maximum(counts, 1)])
    return replace(tones, contours=contours.astype(np.float32))
