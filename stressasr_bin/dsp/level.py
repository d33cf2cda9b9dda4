"""How loud a recording is, and where in it the speech lies."""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.options import Options, option


def block_powers(samples: Floats, length: int) -> Floats:
    """The variance of each whole block of `length` samples."""
    blocks = samples[: len(samples) // length * length].reshape(-1, length)
    blocks = blocks - blocks[:, :1]  # exact zeros for digital silence at any offset
    sums = blocks @ np.ones(length, blocks.dtype)
    return np.maximum(np.einsum("ij,ij->i", blocks, blocks) - sums * sums / length, 0) / length


def peak_level(samples: Floats, rate: int) -> float:
    """The RMS of the loudest tenth of a second; 0 for digital silence."""
    powers = block_powers(samples, max(min(rate // 100, len(samples)), 1))
    span = min(10, len(powers))
    return float(np.sqrt(np.convolve(powers, np.ones(span), "valid").max() / span)) if span else 0.0


def above_background(decibels: Floats) -> Bools:
    """Mark the frames that stand out from the quietest ones. Enough to start training; not a detector for noise."""
    floor, peak = np.sort(decibels)[len(decibels) // 10], decibels.max()
    return decibels >= min(max(floor + 0.25 * (peak - floor), peak - 35), peak)


@dataclass(frozen=True)
class Level(Options):
    """Removes the DC offset and brings every recording to one level."""

    rms: float = option(3000.0, "RMS of the loudest tenth of a second, in sample units.", low=1, high=32768)

    def __call__(self, samples: Floats, rate: int) -> Floats:
        level = peak_level(samples, rate)
        return (samples - samples.mean()) * np.float32(self.rms / level) if level > 1e-10 else np.zeros_like(samples)
