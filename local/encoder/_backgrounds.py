"""Sounds that never stop, and that rise and fall as a voice does: music, sirens and engines. Each has unit power."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.noises import coloured, curve
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import atomic_open
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import open_audio

_SCALE = (0, 2, 3, 5, 7, 8, 10, 12)  # semitones
_ROOM_SECONDS, _LOOP_SECONDS = 1.5, 8.0  # that are kept of each
_HUMAN = ("choir", "voxy", "burp", "robot")  # in the names of loops


class Recorded(NamedTuple):
    rooms: Sequence[Floats] = ()  # responses, each from its direct sound
    loops: Sequence[Floats] = ()

    @classmethod
    def read(cls, path: Path | None) -> "Recorded":
        arrays = dict(np.load(path)) if path else {}
        return cls(*([array for name, array in arrays.items() if name.startswith(kind)] for kind in cls._fields))


def unit(sound: Floats) -> Floats:
    return (sound / max(float(sound.std()), 1e-20)).astype(np.float32)


def _played(sample: Floats, speed: float, length: int) -> Floats:
    return np.interp(np.arange(length) * speed, np.arange(len(sample)), sample, right=0)


def _part(instrument: tuple[Floats, int], beat: int, length: int, random: np.random.Generator) -> Floats:
    """A tune or some chords, which may go through an overdriven amplifier."""
    (sample, rate), part = instrument, np.zeros(length)
    root, chord = random.uniform(-14, 6), (0, 7, 12)[: random.integers(1, 4)]
    step = beat * int(random.choice([1, 1, 2, 4]))
    for start in np.flatnonzero(random.random(length // step) < random.uniform(0.6, 1)) * step:
        note, fade = root + random.choice(_SCALE), np.minimum(np.arange(step, 0, -1) / 160, 1)
        for tone in chord:
            part[start : start + step] += fade * _played(sample, rate / RATE * 2 ** ((note + tone) / 12), step)
    return np.tanh(unit(part) * 30 ** random.random()) if random.random() < 0.35 else part


def music(
    instruments: Sequence[tuple[Floats, int]], loops: Sequence[Floats], length: int, random: np.random.Generator
) -> Floats:
    beat = round(random.uniform(0.1, 0.3) * RATE)
    parts = [_part(instruments[i], beat, length, random) for i in random.integers(len(instruments), size=3)]
    for loop in (loops[i] for i in random.integers(len(loops) or 1, size=3 * bool(loops))):
        bar = beat * max(round(len(loop) / beat), int(random.choice([1, 2, 4])))
        parts.append(np.resize(_played(loop, 1.3 ** random.uniform(-1, 1), bar), length))
    mixed = np.sum([unit(part) * random.uniform(0.1, 1) for part in parts], axis=0)
    return unit(coloured(mixed, RATE, random.uniform(-1, 2), random.uniform(0, 4), random))


def _buzz(hertz: Floats, random: np.random.Generator) -> Floats:
    """A train of pulses, through resonances that stay where they are."""
    phases = np.cumsum(hertz / RATE) % 1
    pulses = np.exp(-phases / random.uniform(0.03, 0.4)) * (1 + random.random() * random.standard_normal(len(hertz)))
    return unit(coloured(pulses - pulses.mean(), RATE, random.uniform(-1, 5), random.uniform(2, 9), random))


def engine(length: int, random: np.random.Generator) -> Floats:
    """It revs from idling and falls back, and is louder when it is faster."""
    throttle = np.tanh(random.uniform(0.3, 2.5) * curve(length, random.uniform(1, 4) * length / RATE, random))
    hertz = 12 * 16 ** random.random() * random.uniform(1.1, 1.9) ** throttle
    return unit(_buzz(hertz, random) * random.uniform(1, 2.2) ** throttle)


def siren(length: int, random: np.random.Generator) -> Floats:
    """A wail, a yelp, or two tones in turn."""
    swing = np.sin(2 * np.pi * (np.arange(length) / RATE * 0.2 * 25 ** random.random() + random.random()))
    hertz = random.uniform(400, 1200) * random.uniform(1.1, 1.6) ** (np.sign(swing) if random.random() < 0.3 else swing)
    tones = np.tanh(random.uniform(0.5, 5) * np.sin(2 * np.pi * np.cumsum(hertz / RATE)) + random.uniform(0, 0.5))
    return unit(coloured(tones - tones.mean(), RATE, 0, random.uniform(1, 6), random))


def _first_channel(path: Path) -> Floats:
    recording = open_audio(path)
    samples = recording.read(0, min(recording.length, round(_LOOP_SECONDS * recording.rate))).samples
    return resample(samples.reshape(len(samples), -1)[:, 0], recording.rate, RATE)


@tool
def main(rooms: Path, loops: Path, recorded: Path) -> None:
    """Write the file RECORDED, from a folder of room responses and one of musical loops."""
    found = {}
    for number, response in enumerate(map(_first_channel, find_audio(rooms))):
        found[f"rooms{number}"] = response[np.abs(response).argmax() :][: round(_ROOM_SECONDS * RATE)]
    for number, path in enumerate(path for path in find_audio(loops) if not any(w in path.name for w in _HUMAN)):
        found[f"loops{number}"] = _first_channel(path)
    if {name[:5] for name in found} != set(Recorded._fields):
        raise InputError(f"{rooms} and {loops} must each hold some recordings")
    with atomic_open(recorded) as stream:
        np.savez(stream, **{name: unit(sound) for name, sound in found.items()})  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
