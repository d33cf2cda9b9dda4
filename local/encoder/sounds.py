"""Short sounds: stretches of speech, and others that are made from the samples of a soundfont."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.noises import Machinery, coloured, curve
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.frontend import speech_blocks

_SECONDS = (0.2, 0.9)  # the length of an example. Speech is cut as short as the other sounds, or length would tell
_HUMAN = (b"aah", b"ahh", b"ooh", b"doo", b"choir", b"vox", b"voice", b"scream")  # in the names of samples
_EFFECT_WEIGHT = 8  # the sound effects are few beside the instruments, and more like what a room holds


def _soundfont(path: Path) -> Iterator[tuple[Floats, int]]:
    """The samples of an SF2 file with their rates, except those of the human voice."""
    data = path.read_bytes()
    samples, headers = data.index(b"smpl") + 8, data.rindex(b"shdr") + 4
    (size,) = struct.unpack_from("<I", data, headers)
    for name, start, end, rate in struct.iter_unpack("<20sII8xI6x", data[headers + 4 : headers + 4 + size]):
        if rate and end - start > rate / 20 and not any(word in name.lower() for word in _HUMAN):
            yield np.frombuffer(data, "<i2", end - start, samples + 2 * start).astype(np.float32), rate


def cut(sound: Floats, random: np.random.Generator, from_start: bool = False) -> Floats:
    length = min(round(random.uniform(*_SECONDS) * RATE), len(sound))
    starts = random.integers(len(sound) - length + 1, size=2)
    start = 0 if from_start else max(starts, key=lambda start: sound[start : start + length].std())
    rise, fall = random.uniform(0.002, 0.05) * RATE, random.uniform(0.02, 0.15) * RATE
    envelope = np.minimum(np.minimum(np.arange(1, length + 1) / rise, np.arange(length, 0, -1) / fall), 1)
    return (sound[start : start + length] * envelope).astype(np.float32)


def _round_speech(samples: Floats, length: int, random: np.random.Generator) -> Floats:
    """At most so many samples, round a random moment at which somebody speaks."""
    middle = random.choice(np.flatnonzero(speech_blocks(samples, RATE))) * RATE // 100
    return samples[max(middle - length // 2, 0) :][:length]


def other(sounds: list[tuple[Floats, int]], random: np.random.Generator) -> Floats:
    """A sample at a pitch that glides, with resonances and a swell, as the cry of an animal or a hinge has."""
    samples, rate = sounds[random.integers(len(sounds))]
    glide = random.uniform(-0.6, 0.4) + random.uniform(0, 0.5) ** 2 * curve(2 * RATE, random.uniform(4, 16), random)
    times = np.cumsum(np.exp(glide)) * rate / RATE
    sound = np.interp(times[times < len(samples)], np.arange(len(samples)), samples)
    sound = sound if random.random() < 0.8 else Machinery().draw(RATE, RATE, random)
    sound = coloured(sound, RATE, random.uniform(-2, 2), random.uniform(0, 9), random)
    sound *= np.exp(random.uniform(0, 1.2) * curve(len(sound), random.uniform(3, 12) * len(sound) / RATE, random))
    return cut(sound, random, from_start=random.random() < 0.6)


def read_sounds(instruments: Path, effects: Path) -> list[tuple[Floats, int]]:
    return [*_soundfont(instruments), *list(_soundfont(effects)) * _EFFECT_WEIGHT]
