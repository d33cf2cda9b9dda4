"""The vocal tract: resonators in cascade, which change every 5 ms."""

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.framing import fft_size

STEPS_PER_SECOND = 200
_RING = 12  # steps; the narrowest resonance has fallen by 50 dB


def warped(frequencies: Floats, rate: int, coefficient: float) -> Floats:
    """Where a first-order all-pass warp moves frequencies, in Hz. A positive coefficient moves them up."""
    angle = 2 * np.pi * np.asarray(frequencies) / rate
    return frequencies + rate / np.pi * np.arctan2(coefficient * np.sin(angle), 1 - coefficient * np.cos(angle))


def responses(frequencies: Floats, bandwidths: Floats, rate: int) -> Floats:
    """The frequency response of each step's cascade, whose resonances in Hz are a row of each argument."""
    size = fft_size(_RING * rate // STEPS_PER_SECOND)
    delay = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    powers = np.stack([np.ones_like(delay), delay, delay**2]).astype(np.complex64)
    denominator = np.ones((len(frequencies), len(delay)), np.complex64)
    for frequency, radius in zip(frequencies.T, np.exp(-np.pi * bandwidths.T / rate), strict=True):
        terms = [np.ones_like(radius), -2 * radius * np.cos(2 * np.pi * frequency / rate), radius**2]
        denominator *= np.column_stack(terms).astype(np.float32) @ powers
    return 1 / denominator


def resonate(excitation: Floats, response: Floats) -> Floats:
    """Let each step of the excitation ring through that step's response, and add the results."""
    steps, size = len(response), 2 * (response.shape[1] - 1)
    hop = len(excitation) // steps
    rung = np.fft.irfft(np.fft.rfft(excitation.reshape(steps, hop).astype(np.float32), size) * response)
    result = np.zeros((steps + size // hop, hop))
    for lag in range(size // hop):
        result[lag : lag + steps] += rung[:, lag * hop : (lag + 1) * hop]
    return result[:steps].ravel()


def tilted(samples: Floats, rate: int, tilt: float) -> Floats:
    """Add `tilt` dB per kHz to the spectrum, with no delay."""
    if not tilt:
        return samples
    size = fft_size(len(samples) + rate // 50)
    gains = 10 ** (tilt * np.fft.rfftfreq(size, 1000 / rate) / 20)
    return np.fft.irfft(np.fft.rfft(samples, size) * gains)[: len(samples)]
