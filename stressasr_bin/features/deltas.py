"""Time derivatives of features."""

import functools
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.options import Methods, Options, option


@dataclass(frozen=True)
class Deltas(Options):
    """Appends derivatives taken by an FIR filter. The first and last frames are repeated past the ends."""

    delta_order: int = option(2, "Highest derivative.", low=0, high=10)

    def taps(self) -> Floats:
        """The weights of frames t - k … t + k in the first derivative."""
        raise NotImplementedError

    @functools.cached_property
    def _filters(self) -> Floats:
        filters = [np.ones(1)]
        for _ in range(self.delta_order):
            filters.append(np.convolve(filters[-1], self.taps()))
        return np.array([np.pad(taps, (len(filters[-1]) - len(taps)) // 2) for taps in filters], np.float32)

    def __call__(self, feats: Floats) -> Floats:
        (count, dim), (orders, width) = feats.shape, self._filters.shape
        if count == 0:
            return np.zeros((0, dim * orders), np.float32)
        padded = feats.astype(np.float32, copy=False).take(np.arange(count + width - 1) - width // 2, 0, mode="clip")
        lagged = np.ndarray((count, width, dim), np.float32, padded, strides=(4 * dim, 4 * dim, 4))
        return (self._filters @ lagged).reshape(count, dim * orders)


@dataclass(frozen=True)
class Regression(Deltas):
    """The slope of a least-squares line through the neighbouring frames, as in Kaldi."""

    delta_window: int = option(2, "Frames on each side.", low=1, high=999)

    def taps(self) -> Floats:
        lags = np.arange(-self.delta_window, self.delta_window + 1)
        return lags / np.sum(lags**2)


@dataclass(frozen=True)
class ParksMcClellan(Deltas):
    """A 7-point equiripple differentiator, within 5% of the ideal up to 0.35 cycles a frame (Clements et al.)."""

    def taps(self) -> Floats:
        return np.array([-0.08695252, 0.31509324, -0.89287856, 0, 0.89287856, -0.31509324, 0.08695252])


DELTAS: Methods[Deltas] = Methods(
    "method",
    "Differentiator.",
    {
        "regression": "features.deltas:Regression",
        "parks-mcclellan": "features.deltas:ParksMcClellan",
    },
)
