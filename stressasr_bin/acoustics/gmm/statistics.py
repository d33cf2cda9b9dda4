"""The sufficient statistics of Gaussian mixtures."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.arrays import Floats

if TYPE_CHECKING:  # decoding uses this module, and need not load the trainers
    from stressasr_bin.acoustics.training import Sweep


class Statistics(NamedTuple):
    """For each Gaussian: its frames, and their mean and variance. With no frames, the model's own."""

    counts: Floats
    means: Floats
    variances: Floats


def accumulate(gmm: Gmm, sweep: "Sweep", flat: bool = False) -> Statistics:
    """The E step over the sweep's batches, or if `flat`, by their even shares."""
    dim = gmm.means.shape[1]
    sums = np.zeros((len(gmm.state), 2 * dim + 1))
    for batch in sweep.batches:
        expanded, (chosen, first) = gmm.expand(batch.feats), gmm.gaussians_of(batch.states)
        scores, shares = gmm.shares(expanded, len(batch.feats), batch.states)
        gamma = batch.flat_occupancy() if flat else sweep.occupancy(batch, scores)
        sums[chosen] += (shares * np.repeat(gamma.T, np.diff(first), axis=0)) @ expanded[: len(gamma)]
    counts = sums[:, -1]
    seen, moments = counts[:, None] > 1e-3, sums / np.maximum(counts, 1e-3)[:, None]
    means = moments[:, dim:-1]
    variances = np.maximum(moments[:, :dim] - means**2, 0)
    return Statistics(counts, np.where(seen, means + gmm.centre, gmm.means), np.where(seen, variances, gmm.variances))
