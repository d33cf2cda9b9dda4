"""Wiener filtering with an all-pole model of the speech (Lim and Oppenheim, 1979)."""

import functools
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import lpc
from stressasr_bin.enhancement.base import Enhancer, Scene
from stressasr_bin.errors import InputError
from stressasr_bin.options import option

_LEAST_SNR = 0.03  # of a frame, where the noise explains all of its power
_LEAST_GAIN = 0.005


@functools.lru_cache(maxsize=8)
def _transforms(length: int, order: int) -> tuple[Floats, Floats]:
    """Matrices from half a power spectrum to its first lags, and from all the lags of a polynomial to its spectrum."""
    cosines = np.cos(2 * np.pi / length * np.outer(np.arange(length // 2 + 1), np.arange(order + 1)))
    to_lags, from_lags = cosines / length, cosines.T.copy()
    to_lags[1:-1] *= 2
    from_lags[1:] *= 2
    return to_lags, from_lags


def speech_power(scene: Scene) -> Floats:
    """What each frame holds beyond the noise, as a column. By Parseval's theorem this sets the model's gain."""
    noise = scene.noise.mean(axis=1, keepdims=True)
    noisy = scene.stft.smooth(scene.noisy.mean(axis=1, keepdims=True), seconds=0.02)
    return np.maximum(noisy - 1.1 * noise, _LEAST_SNR * noise)


@dataclass(frozen=True)
class AllPoleWiener(Enhancer):
    """The two steps that the methods of this family share."""

    lpc_order: int = option(0, "Poles of the speech model; 0 is two more than the rate in kHz.", low=0, high=50)
    filter_exponent: float = option(
        0.8, "Power of the Wiener filter: 1 is Wiener's own, 0.5 its root.", low=0.1, high=2
    )

    def lags(self, scene: Scene, power: Floats) -> Floats:
        order = self.lpc_order or min(round(scene.stft.rate / 1000) + 2, 50)
        return power @ _transforms(scene.stft.length, min(order, scene.stft.length // 2))[0]

    def wiener(self, scene: Scene, polynomials: Floats, power: Floats) -> Floats:
        """The filter for speech of these spectral shapes and this power."""
        order = polynomials.shape[1] - 1
        inverse = lpc.autocorrelation(polynomials, order) @ _transforms(scene.stft.length, order)[1]
        speech = 1 / np.maximum(inverse, 1e-12, dtype=np.float32)
        speech *= power / speech.mean(axis=1, keepdims=True)
        return np.maximum((speech / (speech + scene.noise)) ** self.filter_exponent, _LEAST_GAIN)


@dataclass(frozen=True)
class LimOppenheim(AllPoleWiener):
    """lim-oppenheim: fits an all-pole model, filters the noisy frame with it, and fits again to the result."""

    num_iters: int = option(2, "Iterations. More of them narrow the formants and make them jitter.", low=1, high=50)

    def gains(self, scene: Scene) -> Floats:
        power, gains = speech_power(scene), np.ones(1)
        for _ in range(self.num_iters):
            gains = self.wiener(scene, lpc.levinson(self.lags(scene, gains**2 * scene.noisy)).polynomial, power)
        return gains


@dataclass(frozen=True)
class TrueLpc(AllPoleWiener):
    """true-lpc: an oracle. One filter from the predictor of the clean speech, the limit of the iterative methods."""

    def gains(self, scene: Scene) -> Floats:
        if scene.clean is None:
            raise InputError("--method=true-lpc needs the clean speech: give --oracle-clean")
        return self.wiener(scene, lpc.levinson(self.lags(scene, scene.clean)).polynomial, speech_power(scene))
