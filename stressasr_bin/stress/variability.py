"""Suzuki, Nakajima and Abe's model of a change in the spectral envelope: a warping and two filters, to a degree w.

Cepstra are plain here: the log power at frequency x, from 0 to 1 on the features' own scale, is Σ c[k] cos(πkx).
"""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats, Ints

POINTS = np.linspace(0, 1, 41)
_FINE = 4  # places that the matching can choose from, between two points
_STEPS = np.arange(_FINE // 2, 2 * _FINE + 1)  # so the warping's slope lies between 1/2 and 2
_STIFFNESS = 0.5  # cost of the squared log of that slope, in squared log power
_SMOOTH = 3  # cepstra whose change the matching takes for tilt, and discounts
_MATCHINGS = 2


def cosines(frequencies: Floats, count: int) -> Floats:
    return np.cos(np.pi * frequencies[..., None] * np.arange(count))


def _analysis(count: int) -> Floats:
    """From log power at the `POINTS` to cepstra."""
    return np.linalg.pinv(cosines(POINTS, count))


def _times(matrices: Floats, rows: Floats) -> Floats:
    return (matrices @ rows[..., None])[..., 0]


def cheapest_paths(costs: Floats) -> Ints:
    """By DP, a rising column for each row of each matrix, from the first column to the last."""
    count, rows, columns = costs.shape
    penalties = (_STIFFNESS * np.log(_STEPS / _FINE) ** 2).astype(np.float32)
    totals = np.full((rows, _STEPS[-1] + columns, count), np.inf, np.float32)  # with a margin on the left
    totals[0, _STEPS[-1]] = 0
    for row in range(1, rows):
        best = totals[row, _STEPS[-1] :]
        for step, penalty in zip(_STEPS, penalties, strict=True):
            np.minimum(best, totals[row - 1, _STEPS[-1] - step : -step] + penalty, out=best)
        best += costs[:, row].T
    paths = np.full((rows, count), columns - 1)
    for row in range(rows - 1, 0, -1):
        before = totals[row - 1, _STEPS[-1] + paths[row] - _STEPS[:, None], np.arange(count)] + penalties[:, None]
        paths[row - 1] = paths[row] - _STEPS[before.argmin(axis=0)]
    return paths.T


@dataclass(frozen=True)
class Variability:
    """A row for each sub-phone."""

    shift: Floats  # Θ: how far each of the `POINTS` moves
    sharpening: Floats  # g: the bandwidth filter Q has the cepstrum g k c[k]
    tilt: Floats  # the cepstrum of the filter Δ

    def maps(self, degree: float) -> tuple[Floats, Floats]:
        """Equations 1 and 2 as a matrix and an offset, which take a normal cepstrum to the changed one."""
        count = self.tilt.shape[1]
        moved = np.maximum.accumulate(POINTS + degree * self.shift, axis=1)
        warp = _analysis(count) @ cosines(np.array([np.interp(POINTS, row, POINTS) for row in moved]), count)
        return warp * (1 + degree * self.sharpening[:, None, None] * np.arange(count)), _times(warp, degree * self.tilt)


def fit_variability(normal: Floats, stressed: Floats, cross: Floats, square: Floats) -> Variability:
    """Step 2, from each sub-phone's averages over its frames: of S, of T, of S Tᵀ and of T Tᵀ, all as cepstra."""
    count = normal.shape[1]
    places, quefrencies = np.linspace(0, 1, _FINE * (len(POINTS) - 1) + 1), np.arange(count)
    coarse, fine, low = cosines(POINTS, count), cosines(places, count), quefrencies < _SMOOTH
    own, peaks = np.sum((fine @ square) * fine, axis=2)[:, None], quefrencies * normal
    # The filters would mislead the matching, so it is given a guess at them, and then what it found.
    sharpening = np.sum((quefrencies * (stressed**2 - normal**2))[:, ~low], axis=1)
    sharpening /= 2 * np.sum((quefrencies**2 * (stressed**2 + normal**2) / 2)[:, ~low], axis=1) + 1e-10
    tilt = stressed - normal - sharpening[:, None] * peaks
    for _ in range(_MATCHINGS):
        # The mean of (S_i + Q_i + Δ_i - T_j)² over the frames, less what does not depend on j.
        gains = 1 + sharpening[:, None] * quefrencies
        filtered = gains[:, :, None] * cross + (low * tilt)[:, :, None] * stressed[:, None]
        paths = cheapest_paths((own - 2 * coarse @ filtered @ fine.T).astype(np.float32))
        difference = _times(fine[paths], stressed) @ _analysis(count).T - normal
        sharpening = np.sum(difference * peaks, axis=1) / (np.sum(peaks * peaks, axis=1) + 1e-10)  # equation 3
        tilt = difference - sharpening[:, None] * peaks
    return Variability(places[paths] - POINTS, sharpening, tilt)
