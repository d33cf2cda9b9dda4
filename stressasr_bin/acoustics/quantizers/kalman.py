"""A bank of Kalman filters that gives a code word for every sample (Clements et al., equations 39 to 48)."""

import functools
from dataclasses import dataclass

import numpy as np

from stressasr_bin.acoustics.quantizers import _kalman
from stressasr_bin.acoustics.quantizers.base import Design, Quantizer
from stressasr_bin.acoustics.quantizers.lbg import lbg, likelihood_ratio, model_lags
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.dsp import framing, lpc
from stressasr_bin.errors import InputError
from stressasr_bin.options import option

_LEAST_NOISE = 1e-5  # of a frame's power, which keeps the filters' variances positive
_LEAST_SPEECH = 0.1  # the part of a frame that is never put down to noise


def _lags(frames: Floats, order: int) -> Floats:
    """The autocorrelation of rows of `--type=samples`, as power a sample."""
    window = framing.window("hamming", frames.shape[1] - 1)
    lags = lpc.autocorrelation(frames[:, 1:] * window, order) / (window @ window)
    lags[:, 0] = lags[:, 0] * (1 + _LEAST_NOISE) + 1e-10
    return lags


@dataclass(frozen=True)
class KalmanBank(Quantizer):
    """Each frame's middle third is a block, at whose start the variances are set and the filters begin again."""

    polynomials: Floats

    @functools.cached_property
    def _filter_lags(self) -> Floats:
        """Their product with a frame's autocorrelation is the power that each inverse filter leaves."""
        order = self.polynomials.shape[1] - 1
        return (lpc.autocorrelation(self.polynomials, order) * np.where(np.arange(order + 1), 2, 1)).T

    def variances(self, frames: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """For each frame, the variance of each filter's drive, and that of the additive noise."""
        order = self.polynomials.shape[1] - 1
        lags = _lags(frames, order)
        white = np.median(lpc.levinson(_lags(noise, order)).error) if len(noise) else 0
        additive = np.clip(white, _LEAST_NOISE * lags[:, 0], (1 - _LEAST_SPEECH) * lags[:, 0])
        residual = lags @ self._filter_lags
        return np.maximum(residual - additive[:, None] * self._filter_lags[0], _LEAST_SPEECH * residual), additive

    def _evidence(self, frame: Floats, gains: Floats, additive: float) -> Floats:
        """The log likelihood of the block so far, by sample and filter, up to a constant."""
        third, predictors = (self.dim - 1) // 3, -self.polynomials[:, 1:]
        signal = frame[1 + third - predictors.shape[1] : 1 + 2 * third].astype(np.float64)
        errors, variances = _kalman.innovations(predictors, gains, additive, signal)
        return -0.5 * np.cumsum(errors * errors / variances + np.log(variances), axis=0)

    def codes(self, frames: Floats, noise: Floats) -> Ints:
        blocks = zip(frames, *self.variances(frames, noise), strict=True)
        return np.array([self._evidence(*block).argmax(axis=1) for block in blocks], np.int32).reshape(-1, 1)

    def weights(self, frames: Floats, noise: Floats) -> Floats:
        """The probability of each filter at the end of each block."""
        blocks = zip(frames, *self.variances(frames, noise), strict=True)
        evidence = np.reshape([self._evidence(*block)[-1] for block in blocks], (-1, 1, len(self.polynomials)))
        odds = np.exp(evidence - evidence.max(axis=2, keepdims=True))
        return (odds / odds.sum(axis=2, keepdims=True)).astype(np.float32)


@dataclass(frozen=True)
class KalmanDesign(Design):
    """kalman: a Kalman filter for each word of an LPC codebook. It takes --type=samples, and codes every sample."""

    lpc_order: int = option(14, "Order of the filters.", low=1, high=32)

    def design(self, frames: Floats) -> KalmanBank:
        third, rest = divmod(frames.shape[1] - 1, 3)
        if rest or third < self.lpc_order:
            raise InputError("Kalman filters need `compute-feats --type=samples`, with a shift of --lpc-order or more")
        models = lpc.levinson(_lags(frames, self.lpc_order))
        centroids = lbg(model_lags(models.polynomial[:, 1:]), self.codebook_size, likelihood_ratio)
        return KalmanBank(frames.shape[1], lpc.levinson(centroids).polynomial)
