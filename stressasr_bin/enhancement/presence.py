"""The default method: a gain that follows the odds that a bin holds speech. docs/methods/enhancement.md derives it."""

import math
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.enhancement import _recursions
from stressasr_bin.enhancement.base import Enhancer, Scene
from stressasr_bin.enhancement.stft import Stft
from stressasr_bin.options import option

_OVERESTIMATE = 1.85  # of the noise, whose peaks would otherwise be heard as tones
_PITCH_PERIODS = (0.002, 0.016)  # seconds
_LOWEST_VOICE = 70  # Hz
_CERTAIN_SNR = 60.0  # a bin far above this passes, whatever its surroundings say
_CLEAN_DB = 36.0


def _harmonic_comb(stft: Stft, snr: Floats, share: Floats) -> Floats:
    """Positive at the harmonics of a voice and negative between them, also where noise has buried some.

    The transform of the compressed SNR spectrum peaks at the pitch period. Sharpening the peak and transforming back
    extends the comb from the strong harmonics to the weak ones, with no decision on pitch or voicing.
    """
    hertz = stft.frequencies[stft.frequencies <= 4000].astype(np.float32)
    bins = len(hertz)
    compressed = snr[:, :bins] ** 0.37 * share[:, :bins] ** 0.58 / (1 + (hertz / 2050) ** 8)
    lags = np.fft.irfft(stft.smooth(compressed, seconds=0.008))
    periods = np.abs(np.fft.fftfreq(lags.shape[1], hertz[1]))
    voiced = (periods > _PITCH_PERIODS[0]) & (periods < _PITCH_PERIODS[1])
    peaks = np.maximum(lags / (lags[:, :1] + 0.005) * voiced, 1e-9) ** 1.8
    comb = np.fft.rfft(peaks, norm="ortho").real * (math.sqrt(lags.shape[1]) / np.hypot(1, hertz / 300))
    return np.pad(comb, ((0, 0), (0, snr.shape[1] - bins)))


def _need(scene: Scene, snr: Floats) -> Floats:
    """From 1 in noise to 0 in clean speech, as a column.

    In speech without pauses the tracker takes the weakest sounds for noise. Few bins then lie near that estimate,
    whereas most lie near a true one.
    """
    stft = scene.stft
    noise_like = stft.smooth(snr[:, stft.speech_band], seconds=0.025, hertz=20) < 2.3 / _OVERESTIMATE
    columns = np.column_stack([values.mean(axis=1) for values in (scene.noisy, scene.noise, noise_like)])
    noisy, noise, share = stft.smooth(columns, seconds=1.5).T[..., None]
    decibels = 10 * np.log10(noisy / noise) - 20 * np.log10(np.clip(share / 0.4, 1e-3, 1))
    return 0.5 - 0.5 * np.tanh((decibels - _CLEAN_DB) / 6)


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
            + 3.55 * _harmonic_comb(stft, snr, share)
            + 0.2 * np.log(past)
            - 0.1 * np.log(future)
            + (0.72 - 0.45 * np.log(frame + 0.01))
        )
        log_odds[:, stft.frequencies < _LOWEST_VOICE] -= 7
        presence = (1 + np.exp(-np.clip(log_odds, -30, 30))) ** -0.8
        removed = (1 - presence) / (1 + prior / _CERTAIN_SNR) * _need(scene, snr)
        return 1 - (1 - 10 ** (-self.max_attenuation / 20)) * removed
