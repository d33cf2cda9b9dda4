"""The scorer for typed commands. The front end has done the work: a frame starts with the states' log posteriors."""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.acoustics.base import AcousticModel
from stressasr_bin.arrays import Floats, Ints

SCALE = 4.0  # brings the scores to the range of the other families, which the default penalties suit


@dataclass(frozen=True)
class PhonePosteriors(AcousticModel):
    """log p(x | s) is log P(s | x) − log P(s), and a term that all the states share."""

    beam = 30 * SCALE
    log_priors: Floats

    def score(self, feats: Floats, states: Ints | None = None) -> Floats:
        scores = np.float32(SCALE) * (feats[:, : len(self.log_priors)] - self.log_priors)
        return scores if states is None else scores[:, states]
