"""A feature type, an enhancer and an acoustic model for stressasr."""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.acoustics.base import AcousticModel
from stressasr_bin.acoustics.training import Trainer
from stressasr_bin.dsp.framing import frames
from stressasr_bin.enhancement.base import Enhancer
from stressasr_bin.features.base import FeatureType
from stressasr_bin.options import option


@dataclass(frozen=True)
class Bands(FeatureType):
    """bands: the log power in bands of equal width."""

    num_bands: int = option(12, "Number of bands.", low=1, high=40)

    def __call__(self, samples, rate):
        length, shift = self.frame_size(rate)
        power = np.abs(np.fft.rfft(frames(samples, length, shift) * np.hanning(length))) ** 2
        bands = [band.sum(axis=1) for band in np.array_split(power, self.num_bands, axis=1)]
        return np.log(np.column_stack(bands) + 1e5).astype(np.float32)


@dataclass(frozen=True)
class Gate(Enhancer):
    """gate: turns down whatever does not stand out from the noise."""

    threshold: float = option(3.0, "Ratio of powers that a bin needs.", low=0)

    def gains(self, scene):
        return np.where(scene.noisy > self.threshold * scene.noise, 1.0, 0.1)


@dataclass(frozen=True)
class NearestMean(AcousticModel):
    means: np.ndarray  # a row for each state

    def score(self, feats, states=None):
        means = self.means if states is None else self.means[states]
        return -0.5 * np.square(feats[:, None] - means).sum(axis=2).astype(np.float32)


@dataclass(frozen=True)
class NearestMeanTrainer(Trainer):
    """nearest-mean: one mean for each state, and a variance of 1."""

    def start(self, sweep, frontend):
        return self._estimate(sweep, lambda batch: batch.flat_occupancy())

    def step(self, acoustics, sweep):
        return self._estimate(sweep, lambda batch: sweep.occupancy(batch, acoustics.score(batch.feats, batch.states)))

    def _estimate(self, sweep, occupancy_of):
        counts = np.full((sweep.inventory.num_states, 1), 1e-6)
        sums = np.zeros((len(counts), sweep.batches[0].feats.shape[1]))
        for batch in sweep.batches:
            occupancy = occupancy_of(batch)
            counts[batch.states, 0] += occupancy.sum(axis=0)
            sums[batch.states] += occupancy.T @ batch.feats
        return NearestMean(sums / counts)
