"""The default adaptation: from all the data down to one speaker's style, each level the prior of the next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.arrays import Floats
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.options import option
from stressasr_bin.recognition.model import Model
from stressasr_bin.stress.adaptation import Group, Groups, by_style
from stressasr_bin.stress.estimation import Map, gmm_of, regressors

_LANDMARKS = 150  # Gaussians that span the kernel; the cost grows with their square


def kernel_basis(points: Floats) -> Floats:
    """Features whose products approach a Gaussian kernel between the rows, by Nyström's method."""
    landmarks = points[:: -(-len(points) // _LANDMARKS)]

    def kernel(rows: Floats) -> Floats:
        distances = np.square(rows).sum(axis=1)[:, None] + np.square(landmarks).sum(axis=1) - 2 * rows @ landmarks.T
        return np.exp(-distances / points.shape[1])

    values, vectors = np.linalg.eigh(kernel(landmarks))
    return kernel(points) @ vectors / np.sqrt(values + 1e-3)


@dataclass(frozen=True)
class HierarchicalMap(Map):
    """Multi-style training, then adaptation to each speaker, then to each style, by MLLR and tied MAP at once."""

    num_iters: int = option(2, "Times that the data is aligned at each level.", low=1, high=100)
    mllr_frames: float = option(100.0, "Weight of the identity in the affine map, in frames.", low=0.001)
    kernel_frames: float = option(1.0, "Weight of no change in the smooth map that follows it, in frames.", low=0.001)

    def _level(self, inventory: Inventory, start: HmmSet, batches: Sequence[Batch]) -> HmmSet:
        gmm = gmm_of(start)
        linear = regressors(gmm, inventory.is_speech[gmm.state])
        basis = np.hstack([linear / self.mllr_frames**0.5, kernel_basis(linear[:, :-1]) / self.kernel_frames**0.5])
        return self.refine(inventory, start, batches, basis)

    def hmm_sets(self, model: Model, groups: Groups) -> Iterator[tuple[Group, HmmSet]]:
        # An HMM set is known by the groups that it learns from, so a level that splits nothing off is not learnt twice.
        learnt: dict[tuple[Group, ...], HmmSet] = {}

        def descend(*levels: list[Group]) -> HmmSet:
            hmm_set = model.hmm_sets[0]
            for members in map(tuple, levels):
                if members not in learnt:
                    learnt[members] = self._level(model.inventory, hmm_set, [b for g in members for b in groups[g]])
                hmm_set = learnt[members]
            return hmm_set

        for group in groups:
            yield group, descend([*groups], [other for other in groups if other.speaker == group.speaker], [group])
        for pooled in by_style(groups):  # for speakers who are not in the data
            if len(members := [group for group in groups if group.style == pooled.style]) > 1:
                yield pooled, descend([*groups], members)
