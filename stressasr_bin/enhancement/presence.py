"""The default method: a gain that follows the odds that a bin holds speech. docs/methods/enhancement.md derives it."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.enhancement import _recursions
from stressasr_bin.enhancement.base import Enhancer, Scene
from stressasr_bin.enhancement.stft import Stft
from stressasr_bin.options import option

_OVERESTIMATE = 1.85  # of the noise, whose peaks would otherwise be heard as tones
_PITCH_PERIODS = np.arange(17, 128) / 8000  # seconds: 63 to 470 Hz
_LOWEST_VOICE = 70  # Hz
_CERTAIN_SNR = 60.0  # a bin far above this passes, whatever its surroundings say
_CLEAN_DB = 35.0  # the SNR at which half of the noise is left alone


@functools.lru_cache(maxsize=8)
def _pitch_transforms(stft: Stft) -> tuple[Floats, Floats]:
    """Cosine transforms from the bins below 4 kHz to lag 0 and the pitch periods, and from those periods back.

    Harmonics above 2 kHz are too blurred to count, and the comb fades above 300 Hz as errors in the pitch add up.
    """
    hertz = stft.frequencies[stft.frequencies <= 4000, None]
    cosines = 2 * np.cos(2 * np.pi * hertz * np.append(0, _PITCH_PERIODS))
    to_lags = cosines * stft.frequencies[1] / 8000 / (1 + (hertz / 2050) ** 8)
    to_lags[0] /= 2
    return to_lags.astype(np.float32), (cosines[:, 1:] / np.hypot(1, hertz / 300)).T.astype(np.float32)


def _harmonic_comb(stft: Stft, snr: Floats, share: Floats) -> Floats:
    """Positive at the harmonics of a voice and negative between them, also where noise has buried some.

    The transform of the compressed SNR spectrum peaks at the pitch period. Sharpening the peak and transforming back
    extends the comb from the strong harmonics to the weak ones, with no decision on pitch or voicing.
    """
    to_lags, from_lags = _pitch_transforms(stft)
    bins = len(to_lags)
    lags = stft.smooth(np.exp(0.37 * np.log(snr[:, :bins]) + 0.58 * np.log(share[:, :bins])) @ to_lags, seconds=0.008)
    peaks = np.exp(1.8 * np.log(np.maximum(lags[:, 1:] / (lags[:, :1] + 0.005), 1e-6)))
    return peaks @ from_lags


def _need(scene: Scene, snr: Floats) -> Floats:
    """From 1 in noise to 0 in clean speech, as a column.

    In speech without pauses the tracker takes the weakest sounds for noise. Few bins then lie near that estimate,
    whereas most lie near a true one.
    """
    stft, band = scene.stft, scene.stft.speech_band
    noise_like = stft.smooth(snr[:, band], seconds=0.025, hertz=20) < 2.3 / _OVERESTIMATE
    share = stft.smooth(noise_like.mean(axis=1, keepdims=True), seconds=1.5)
    noisy, noise = (stft.smooth(power[:, band], seconds=1.5) for power in (scene.noisy, scene.noise))
    decibels = 10 * np.log10(noisy / noise).mean(axis=1, keepdims=True) - 35 * np.log10(np.clip(share / 0.35, 1e-3, 1))
    return 0.5 - 0.5 * np.tanh((decibels - _CLEAN_DB) / 5)


@dataclass(frozen=True)
class Presence(Enhancer):
    """presence: keeps each bin by the odds that it holds speech, judged from its SNR, its band and the harmonics."""

    frame_length: float = option(40.0, "Frame length in ms. Frames overlap by three quarters.", low=8, high=128)
    max_attenuation: float = option(30.0, "The most that noise is lowered, in dB.", low=0, high=100)

    def gains(self, scene: Scene) -> Floats:
        stft, snr = scene.stft, scene.noisy / (_OVERESTIMATE * scene.noise)
        keep = math.exp(-stft.period / 0.044)
        past, future = (_recursions.decision_directed(snr, keep, backwards) for backwards in (False, True))
        prior = np.sqrt(past) * np.sqrt(future)
        share = prior / (1 + prior)  # of the bin's power that is speech
        frame = stft.smooth(share[:, stft.speech_band].mean(axis=1, keepdims=True), seconds=0.04)
        log_odds = (
            1.9 * np.log(stft.smooth(share, hertz=600) + 0.003)
            + 0.2 * np.log(past)
            - 0.1 * np.log(future)
            + (0.72 - 0.45 * np.log(frame + 0.01))
        )
        comb = _harmonic_comb(stft, snr, share)
        log_odds[:, : comb.shape[1]] += 3.55 * comb
        log_odds[:, stft.frequencies < _LOWEST_VOICE] -= 7
        presence = np.exp(-0.8 * np.log(1 + np.exp(-np.clip(log_odds, -30, 30))))
        removed = (1 - presence) / (1 + prior / _CERTAIN_SNR) * _need(scene, snr)
        return 1 - (1 - 10 ** (-self.max_attenuation / 20)) * removed
