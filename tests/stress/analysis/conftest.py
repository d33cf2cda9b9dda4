import numpy as np
import pytest
from scipy.signal import lfilter, resample_poly


@pytest.fixture(scope="session")
def vowel():
    """Makes a steady vowel and its flow without the toolkit's synthesiser: a cubic pulse that closes gradually."""

    def make(f0, formants=(530, 1840, 2480, 3500), rate=16000, seconds=0.4, open_quotient=0.6):
        opened = np.minimum(np.arange(round(4 * rate * seconds)) * f0 / (4 * rate) % 1 / open_quotient, 1)
        flow = resample_poly(lfilter([1], [1, -np.exp(-f0 / (4 * rate * 0.02))], opened**2 * (1 - opened)), 1, 4)
        samples = np.diff(flow, prepend=0)
        spacing = formants[3] / 3.5
        for index, frequency in enumerate([*formants, *np.arange(4.5 * spacing, 8000, spacing)]):
            if frequency < 0.48 * rate:
                radius = np.exp(-np.pi * (80 + 40 * index) / rate)
                poles = [1, -2 * radius * np.cos(2 * np.pi * frequency / rate), radius**2]
                samples = lfilter([sum(poles)], poles, samples)
        noise = np.random.default_rng(0).normal(0, 3, len(samples))
        return (3000 * samples / samples.std() + noise).astype(np.float32), flow

    return make
