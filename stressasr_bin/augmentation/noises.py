"""Noises that are made up anew for each copy, so that a model learns to ignore noise and not one recording of it."""

from collections.abc import Callable

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.framing import fft_size
from stressasr_bin.dsp.noise import Noise, babble

_SLOPES = (-7.0, 1.5)  # dB an octave: from the rumble of a cab to the hiss of compressed air
_RIPPLE = 9.0  # dB, the most by which a spectrum's random curve deviates from its slope
_CYCLE = 2048  # samples in the table that holds one period of an engine's sound


def curve(length: int, knots: float, random: np.random.Generator) -> Floats:
    """Straight lines between so many normal random values."""
    count = max(round(knots), 2)
    return np.interp(np.linspace(0, count - 1, length), np.arange(count), random.standard_normal(count))


def coloured(sound: Floats, rate: int, slope: float, ripple: float, random: np.random.Generator) -> Floats:
    """Filtered by a slope in dB an octave, and by a random curve over the octaves with a deviation of `ripple` dB."""
    size = fft_size(len(sound))
    octaves = np.log2(1 + np.fft.rfftfreq(size, 1 / rate) / 100).astype(np.float32)
    knots = random.normal(0, ripple, random.integers(3, 16))
    decibels = slope * octaves + np.interp(octaves, np.linspace(0, octaves[-1], len(knots)), knots).astype(np.float32)
    return np.fft.irfft(np.fft.rfft(sound, size) * np.exp(decibels * np.float32(np.log(10) / 20)), size)[: len(sound)]


def _unit(sound: Floats) -> Floats:
    return (sound / max(float(sound.std()), 1e-20)).astype(np.float32)


def _steady(length: int, rate: int, random: np.random.Generator) -> Floats:
    white = random.standard_normal(length, np.float32)
    return _unit(coloured(white, rate, random.uniform(*_SLOPES), random.uniform(1, _RIPPLE), random))


def _modulated(length: int, rate: int, random: np.random.Generator) -> Floats:
    """Gusts, or the beat of a rotor or a pump."""
    hertz, depth = np.exp(random.uniform(np.log(1), np.log(30))), random.uniform(0.2, 1.0)
    if random.random() < 0.5:
        swell = curve(length, hertz * length / rate, random)
    else:
        swell = 1.5 * np.sin(2 * np.pi * (hertz * np.arange(length) / rate + random.random()))
    return _steady(length, rate, random) * np.exp(depth * swell)


def _harmonic(length: int, rate: int, random: np.random.Generator) -> Floats:
    """An engine, a whine or a siren: harmonics of a wandering fundamental, over some steady noise."""
    wander = random.uniform(0, 0.5) ** 2 * curve(length, random.uniform(1, 6) * length / rate, random)
    jitter = random.uniform(0, 0.03) * curve(length, 100 * length / rate, random)
    hertz = np.exp(random.uniform(np.log(30), np.log(700)) + wander + jitter)
    count = int(np.clip(rate / 2 / hertz.max(), 1, _CYCLE // 8))
    period = np.fft.irfft(np.append(0, random.standard_normal(2 * count).view(complex)), _CYCLE)
    tones = period[(np.cumsum(hertz / rate) * _CYCLE).astype(np.int64) % _CYCLE].astype(np.float32)
    tones = coloured(tones, rate, random.uniform(-6, 0), random.uniform(1, _RIPPLE), random)
    return _unit(tones) + _steady(length, rate, random) * 10 ** random.uniform(-1.2, 0.2)


def _impulsive(length: int, rate: int, random: np.random.Generator) -> Floats:
    """Knocks and clatter, which start at once and die away."""
    envelope = np.full(length, 0.03, np.float32)
    for start in random.integers(length, size=1 + random.poisson(random.uniform(1, 10) * length / rate)):
        decay = rate * np.exp(random.uniform(np.log(0.003), np.log(0.1)))
        tail = envelope[start : start + int(6 * decay) + 1]
        tail += np.exp(random.normal(0, 0.7) - np.arange(len(tail)) / decay)
    return _steady(length, rate, random) * envelope


class Machinery(Noise):
    """One or two noises that are steady, modulated, harmonic or impulsive, each with a spectrum of its own."""

    _KINDS: tuple[Callable[..., Floats], ...] = (_steady, _steady, _modulated, _harmonic, _harmonic, _impulsive)

    def draw(self, length: int, rate: int, random: np.random.Generator) -> Floats:
        kinds = random.integers(len(self._KINDS), size=random.integers(1, 3))
        return np.sum([_unit(self._KINDS[k](length, rate, random)) * random.uniform(0.3, 1) for k in kinds], axis=0)


class Murmur(Noise):
    """Babble made of the speech itself, played backwards at several speeds so that it holds no word."""

    def __init__(self, speech: Floats) -> None:
        self._backwards = speech[::-1]

    def draw(self, length: int, rate: int, random: np.random.Generator) -> Floats:
        size = len(self._backwards)
        voices = [self._backwards[np.arange(0, size - 0.5, s).astype(int)] for s in random.uniform(0.7, 1.5, 6)]
        return babble(voices, int(random.integers(4, 17)), length, random)
