"""Restoring the peaks of speech that overloaded its input, by social sparsity (Siedenburg, Kowalski and Dörfler, 2014).

Clipping fills the valleys of the spectrum. So the weak bins are shrunk, the samples that were not clipped are put back,
and the clipped ones are held beyond the limit, again and again.
"""

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.enhancement.stft import Stft, power_of

_BLOCK_SECONDS = 5  # that are judged and restored at a time
_FRAME_LENGTH = 16.0  # ms
_SHRINKAGES = np.geomspace(3, 0.05, 15)  # for each round: the power under which a bin goes, against its frame's mean
_MOMENTUM = 0.9
_PILE = 2.0  # samples near the limit for each one in the span below it. A sine has 1.6, and speech under 1


def _limit(samples: Floats) -> float | None:
    """The level at which the samples pile up, if they do. Resampling may have put ripples on it."""
    sizes = np.abs(samples)
    if len(top := sizes[sizes > 0.6 * sizes.max()]) < len(sizes) / 1000 or not len(top):
        return None
    limit = float(np.median(top))
    near = np.count_nonzero(top > 0.85 * limit)
    return 0.95 * limit if near > _PILE * (np.count_nonzero(sizes > 0.45 * limit) - near) + 20 else None


def declip(samples: Floats, rate: int) -> Floats:
    """Audio that is not heavily clipped comes back as it is."""
    stft, result = Stft.of(rate, _FRAME_LENGTH), samples
    for start in range(0, len(samples) - stft.length, _BLOCK_SECONDS * rate):
        heard = latest = ahead = samples[start : start + _BLOCK_SECONDS * rate]
        if (limit := _limit(heard)) is None or abs(heard.mean()) > limit / 2:  # quiet sound piles up at its offset
            continue
        clipped, signs = np.abs(heard) >= limit, np.sign(heard)
        for shrinkage in _SHRINKAGES:
            spectra = stft.analyse(ahead)
            powers = stft.smooth(power_of(spectra), seconds=0.008)
            sparse = stft.synthesise(
                spectra * np.maximum(1 - shrinkage * powers.mean(1, keepdims=True) / powers, 0), len(heard)
            )
            consistent = np.where(clipped, signs * np.maximum(signs * sparse, limit), heard)
            ahead, latest = consistent + _MOMENTUM * (consistent - latest), consistent
        result = samples.astype(np.float32) if result is samples else result
        result[start : start + len(heard)] = latest
    return result
