"""What lies between the mouth and the samples: a room, a microphone, a telephone line, and an overloaded input."""

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.noises import coloured
from stressasr_bin.dsp.framing import fft_size

_REVERBERATION = (0.12, 1.1)  # seconds in which the tail falls by 60 dB, from a booth to a hall
_DIRECT_TO_REVERBERANT = (-12.0, 10.0)  # dB, from the far side of a room to arm's length
_TELEPHONE_LOW, _TELEPHONE_HIGH = (50.0, 400.0), (3200.0, 4000.0)  # Hz, the edges of the band
_OVERLOAD = (3.0, 36.0)  # dB


def synthetic_room(rate: int, random: np.random.Generator) -> Floats:
    """A response after Polack's model: the direct sound, a few reflections, and noise that decays exponentially."""
    return _room_of(random.uniform(*np.sqrt(_REVERBERATION)) ** 2, rate, random)


def _room_of(seconds: float, rate: int, random: np.random.Generator) -> Floats:
    times = np.arange(int(0.8 * seconds * rate) + 2, dtype=np.float32) / rate
    low = coloured(random.standard_normal(len(times), np.float32), rate, random.uniform(-4, -1), 3, random)
    high = random.standard_normal(len(times), np.float32) * low.std() * random.uniform(0.2, 1)
    decay = -3 * np.log(10) * times / seconds
    tail = low * np.exp(decay) + high * np.exp(decay * random.uniform(1, 2))  # walls absorb high notes sooner
    early = random.integers(min(int(0.04 * rate), len(tail)), size=8)
    tail[early] += random.normal(0, 0.15 * np.linalg.norm(tail), len(early))
    tail[: int(random.uniform(0.001, 0.008) * rate)] = 0
    tail *= 10 ** (-random.uniform(*_DIRECT_TO_REVERBERANT) / 20) / np.linalg.norm(tail)
    tail[0] = 1
    return tail.astype(np.float32)


def reverberate(samples: Floats, response: Floats) -> Floats:
    """The direct sound, which is the response's peak, keeps its time. The length is kept too."""
    size, delay = fft_size(len(samples) + len(response)), int(np.abs(response).argmax())
    return np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size), size)[delay : delay + len(samples)]


def microphone(samples: Floats, rate: int, random: np.random.Generator) -> Floats:
    return coloured(samples, rate, random.normal(0, 1.0), random.uniform(0, 5), random)


def telephone(samples: Floats, rate: int, random: np.random.Generator) -> Floats:
    """The band of a telephone or a headset. Nothing at all is left above it, as in audio that was sampled at 8 kHz."""
    size = fft_size(len(samples))
    hertz, low, high = (
        np.fft.rfftfreq(size, 1 / rate),
        random.uniform(*_TELEPHONE_LOW),
        random.uniform(*_TELEPHONE_HIGH),
    )
    gains = hertz**2 / np.hypot(hertz**2, low**2) * np.clip((high - hertz) / 200, 0, 1)
    return np.fft.irfft(np.fft.rfft(samples, size) * gains.astype(np.float32), size)[: len(samples)]


def clip(samples: Floats, random: np.random.Generator) -> Floats:
    return _overload(samples, random.uniform(*_OVERLOAD))


def _overload(samples: Floats, decibels: float) -> Floats:
    limit = np.abs(samples).max() * 10 ** (-decibels / 20)
    return np.clip(samples, -limit, limit)
