"""How loud a recording is, and where in it the speech lies."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.options import Options, option

_FULL_SCALE = 32768
_UNIT_PEAK = 2.0  # floats that stay under this are on the ±1 scale, with room for a resampler's overshoot


def block_powers(samples: Floats, length: int) -> Floats:
    """The variance of each whole block of `length` samples."""
    blocks = samples[: len(samples) // length * length].reshape(-1, length)
    blocks = blocks - blocks[:, :1]  # exact zeros for digital silence at any offset
    sums = blocks @ np.ones(length, blocks.dtype)
    return np.maximum(np.einsum("ij,ij->i", blocks, blocks) - sums * sums / length, 0) / length


def peak_level(samples: Floats, rate: int) -> float:
    """The RMS of the loudest tenth of a second; 0 for digital silence."""
    powers = block_powers(samples, max(min(rate // 100, len(samples)), 1))
    return _loudest(powers)


def _loudest(powers: Floats) -> float:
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

    def of_blocks(self, blocks: Callable[[], Iterable[Floats]], rate: int) -> Iterator[Floats]:
        """The same for a long recording, which is read twice."""
        held, powers, total, count, size = np.zeros(0, np.float32), [], 0.0, 0, max(rate // 100, 1)
        for block in blocks():
            held, total, count = np.concatenate([held, block]), total + block.sum(dtype=np.float64), count + len(block)
            powers.append(block_powers(held, size))
            held = held[len(held) // size * size :]
        gain = self.rms / level if (level := _loudest(np.concatenate(powers))) > 1e-10 else 0
        return ((block - np.float32(total / count)) * np.float32(gain) for block in blocks())
