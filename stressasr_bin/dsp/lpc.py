"""Linear prediction and its representations, in float64, for any number of frames along the leading axes.

A polynomial is [1, a1, ..., ap], the inverse filter A(z) = 1 + a1/z + ...; the model's spectrum is error / |A|².
"""

import math
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import _lpc


@dataclass(frozen=True)
class AllPole:
    """Stable all-pole models. Silence has A(z) = 1 and no error."""

    polynomial: Floats  # (..., order + 1)
    reflection: Floats  # (..., order), signed so that the last one is the last of the polynomial
    error: Floats  # (...), the energy of the residual, on the scale of lag 0

    @property
    def gain(self) -> Floats:
        return np.sqrt(self.error)


def _rows(array: Floats) -> Floats:
    return np.ascontiguousarray(array, np.float64).reshape(math.prod(array.shape[:-1]), array.shape[-1])


def _like(rows: Floats, array: Floats) -> Floats:
    return rows.reshape(array.shape[:-1] + rows.shape[1:])


def autocorrelation(frames: Floats, order: int) -> Floats:
    """The sums of x[n] x[n + k] for k from 0 to `order`. The frames are windowed already."""
    return _like(_lpc.autocorrelation(_rows(frames), order), frames)


def levinson(lags: Floats) -> AllPole:
    """Solve the normal equations. Where they turn singular or indefinite, the last stable order is kept."""
    return AllPole(*(_like(part, lags) for part in _lpc.levinson(_rows(lags))))


def fit(frames: Floats, order: int, floor: float = 0.0) -> AllPole:
    """The autocorrelation method on windowed frames, as if white noise at `floor` times their power were added."""
    lags = autocorrelation(frames, order)
    lags[..., 0] *= 1 + floor
    return levinson(lags)


def _divide(polynomial: Floats, root: int) -> Floats:
    """Take out the factor 1 - root/z, for a root of 1 or -1."""
    signs = float(root) ** np.arange(polynomial.shape[1] - 1)
    return np.cumsum(polynomial[:, :-1] * signs, axis=1) * signs


def _multiply(polynomial: Floats, root: int) -> Floats:
    zeros = np.zeros((len(polynomial), 1))
    return np.hstack([polynomial, zeros]) - root * np.hstack([zeros, polynomial])


def to_lsp(polynomial: Floats) -> Floats:
    """The line spectrum frequencies of stable polynomials, rising from 0 to π radians.

    Columns 0, 2, ... are the roots of the symmetric P(z) = A(z) + B(z), and the others those of Q(z) = A(z) - B(z).
    """
    order = polynomial.shape[-1] - 1
    a = _multiply(_rows(polynomial), 0)
    p, q = a + a[:, ::-1], _divide(a - a[:, ::-1], 1)
    cosines = np.empty((len(a), order))
    for first, symmetric in enumerate((p, _divide(q, -1)) if order % 2 else (_divide(p, -1), q)):
        series = symmetric[:, symmetric.shape[1] // 2 :: -1].copy()
        series[:, 0] /= 2
        cosines[:, first::2] = _lpc.chebyshev_roots(series)
    return _like(np.sort(np.arccos(np.clip(cosines, -1, 1))), polynomial)


def from_lsp(lsp: Floats) -> Floats:
    """The inverse of `to_lsp`. Any strictly rising frequencies between 0 and π give a stable polynomial."""
    cosines = np.cos(_rows(lsp))
    p, q = _lpc.expand(_rows(cosines[:, ::2])), _multiply(_lpc.expand(_rows(cosines[:, 1::2])), 1)
    total = p + _multiply(q, -1) if lsp.shape[-1] % 2 else _multiply(p, -1) + q
    return _like(total[:, :-1] / 2, lsp)


def cepstrum(polynomial: Floats, count: int) -> Floats:
    """c1 to c`count` of 1/A(z). The model's c0 is the log of its gain."""
    a = np.zeros((count + 1, math.prod(polynomial.shape[:-1])))
    a[: polynomial.shape[-1]] = _rows(polynomial).T[: count + 1]
    scaled = -np.arange(count + 1)[:, None] * a  # becomes n c[n]
    for n in range(2, count + 1):
        scaled[n] -= np.einsum("kt,kt->t", scaled[1:n], a[n - 1 : 0 : -1])
    return _like(np.ascontiguousarray(scaled[1:].T / np.arange(1, count + 1)), polynomial)


def power_spectrum(polynomial: Floats, size: int) -> Floats:
    """1 / |A|² at the `size // 2 + 1` frequencies of a real FFT. Multiply by the error for the model's spectrum."""
    response = np.fft.rfft(np.asarray(polynomial, np.float64), size)
    return 1 / np.maximum(response.real**2 + response.imag**2, 1e-30)


def roots(polynomial: Floats) -> Floats:
    """The complex poles, in no particular order."""
    order = polynomial.shape[-1] - 1
    companion = np.zeros((*polynomial.shape[:-1], order, order)) + np.eye(order, k=-1)
    companion[..., 0, :] = -polynomial[..., 1:]
    return np.linalg.eigvals(companion).astype(np.complex128)
