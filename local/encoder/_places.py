"""What happens to the speech on which the shipped networks are trained: effort, rooms, bystanders, noise and channels.

The noises and rooms are drawn beforehand, since making each one anew would cost more than the training itself.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _backgrounds import Recorded, engine, music, siren, unit
from sounds import other

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation import channels
from stressasr_bin.augmentation.noises import Machinery
from stressasr_bin.augmentation.voice import Change
from stressasr_bin.dsp.noise import babble
from stressasr_bin.dsp.resample import resample
from stressasr_bin.enhancement.declipping import declip
from stressasr_bin.features.encoder.logmel import RATE

# Lombard and very loud speech against plain speech, as egs/papers/analysis measures them. It has no figure for tilt.
_MEASURED = (
    Change(f0=1.19, f0_spread=1.1, voiced_duration=1.03, unvoiced_level=0.7, formants=(1.15, 1.0, 1, 1), tilt=9),
    Change(f0=1.42, f0_spread=1.12, voiced_duration=1.09, unvoiced_level=0.5, formants=(1.15, 1.03, 1, 1), tilt=14),
)
_ROOMS, _NOISES, _TALKERS = 2000, 1500, 600  # that are drawn beforehand
_PLENTY = 1000  # recordings. From fewer, as many fewer of those are drawn
_LENGTH = 6 * RATE  # samples in each of those noises and talkers
_KINDS = {"machine": 0.4, "music": 0.3, "engine": 0.24, "siren": 0.06}  # the shares of those noises
_DIRECT = 40  # samples of a response that are its direct sound
_GROUP = 3  # talkers in one track of babble
_RESTORED = 0.6  # of the clipped examples. The front end restores peaks, but a codec or a filter may hide the clipping
_LEAD = 5.0  # dB by which the speaker is louder than each talker of a crowd, at least. Else either might be meant


class Hardships(NamedTuple):
    """The shares of the examples that meet each, and the ranges from which they are drawn."""

    measured_effort: float = 0.4  # of the changed voices; the others take a style of Clements et al.
    room: float = 0.38
    reverberation: tuple[float, float] = (0.12, 1.5)  # seconds
    bystander: float = 0.3
    bystander_under: tuple[float, float] = (9.0, 28.0)  # dB
    noise: float = 0.62
    snr: tuple[float, float] = (-5.0, 20.0)  # dB
    crowd: float = 0.25  # of the noises
    clatter: float = 0.12
    microphone: float = 0.5
    clipping: float = 0.14
    overload: tuple[float, float] = (3.0, 42.0)  # dB
    narrow_band: float = 0.18  # sampled at 8 kHz
    telephone: float = 0.06


def measured_effort(random: np.random.Generator) -> Change:
    whole, degree = _MEASURED[random.integers(len(_MEASURED))], random.uniform(0.4, 1.5)
    ratios = {name: getattr(whole, name) ** degree for name in ("f0", "f0_spread", "unvoiced_level")}
    return replace(whole, formants=tuple(np.power(whole.formants, degree)), tilt=whole.tilt * degree, **ratios)


def _nearer(response: Floats, random: np.random.Generator) -> Floats:
    """Most of the real rooms are halls, so the speaker is brought nearer and the walls are made softer."""
    tail = response * 10 ** (-3 * np.arange(len(response), dtype="f") / RATE / random.uniform(0.2, 2.5))
    tail[_DIRECT:] *= np.linalg.norm(tail[:_DIRECT]) / np.linalg.norm(tail[_DIRECT:]) * 10 ** random.uniform(-0.5, 0.5)
    return tail


def _noise(sounds: list[tuple[Floats, int]], loops: Sequence[Floats], random: np.random.Generator) -> Floats:
    kind = random.choice(list(_KINDS), p=list(_KINDS.values()))
    if kind == "music" and sounds:
        return music(sounds, loops, _LENGTH, random)
    machine = unit(Machinery().draw(_LENGTH, RATE, random))
    if kind not in ("engine", "siren"):
        return machine
    return unit((engine if kind == "engine" else siren)(_LENGTH, random) + random.uniform(0, 0.7) * machine)


class Places:
    def __init__(
        self,
        speech: Sequence[Floats],
        sounds: list[tuple[Floats, int]],
        random: np.random.Generator,
        recorded: Path | None = None,
    ) -> None:
        """The bystanders and crowds are made of the `speech`, and the clatter and the music of the `sounds`."""
        real_rooms, loops = Recorded.read(recorded)
        self.hardships, self.sounds = Hardships(), sounds
        rooms, noises, talkers, seconds = (
            max(count * min(len(speech), _PLENTY) // _PLENTY, 10) for count in (_ROOMS, _NOISES, _TALKERS, 150)
        )
        shortest, longest = np.sqrt(self.hardships.reverberation)
        times = random.uniform(shortest, longest, rooms) ** 2
        self._rooms = [channels._room_of(seconds, RATE, random) for seconds in times]
        self._rooms += [
            _nearer(real_rooms[i], random) for i in random.integers(len(real_rooms) or 1, size=rooms // 2) if real_rooms
        ]
        self._noises = [_noise(sounds, loops, random).astype("f2") for _ in range(noises)]
        self._knocks = [unit(other(sounds, random)) for _ in range(rooms if sounds else 0)]
        self._talkers = [self._talker(speech, random).astype("f2") for _ in range(talkers)]
        voices = [talker.astype(np.float32) for talker in self._talkers]
        self._groups = [unit(babble(voices, _GROUP, seconds * RATE, random)).astype("f2") for _ in range(16)]

    def _in_room(self, sound: Floats, random: np.random.Generator) -> Floats:
        response = self._rooms[random.integers(len(self._rooms))][: len(sound)]
        return unit(channels.reverberate(sound, response)) * sound.std()

    def _talker(self, speech: Sequence[Floats], random: np.random.Generator) -> Floats:
        parts = [unit(speech[i].astype(np.float32)) for i in random.integers(len(speech), size=4)]
        talk = np.resize(resample(np.concatenate(parts), RATE * random.uniform(0.87, 1.15), RATE), _LENGTH)
        return unit(self._in_room(talk, random) if random.random() < 0.55 else talk)

    @staticmethod
    def _stretch(bank: Sequence[Floats], length: int, random: np.random.Generator) -> Floats:
        sound = bank[int(random.integers(len(bank)))]
        return np.resize(sound[random.integers(max(len(sound) - length, 0) + 1) :][:length], length).astype(np.float32)

    def _noise(self, length: int, random: np.random.Generator) -> Floats:
        """At its level against a voice of unit power."""
        low, high = self.hardships.snr
        if random.random() < self.hardships.crowd:
            bank, count = self._groups, int(random.integers(1, 7))
            low = max(low, _LEAD - 10 * np.log10(_GROUP * count))
        else:
            bank, count = self._noises, int(random.integers(1, 3))
        noise = unit(np.sum([self._stretch(bank, length, random) for _ in range(count)], axis=0))
        return noise * 10 ** (-float(random.triangular(low, low + 3, high + 5)) / 20)

    def _clatter(self, length: int, random: np.random.Generator) -> Floats:
        result = np.zeros(length, np.float32)
        for start in random.integers(length, size=1 + random.poisson(length / RATE)):
            sound = self._knocks[random.integers(len(self._knocks))][: length - start]
            result[start : start + len(sound)] += sound * 10 ** (-random.uniform(0, 22) / 20)
        return result

    def _channel(self, sound: Floats, random: np.random.Generator) -> Floats:
        own = self.hardships
        if random.random() < own.microphone:
            sound = channels.microphone(sound, RATE, random)
        rate = 8000 if random.random() < own.narrow_band else RATE
        sound = resample(sound, RATE, rate)
        if random.random() < own.clipping:
            sound = sound * (10 ** (random.uniform(*own.overload) / 20) / np.abs(sound).max())
            sound = np.clip(sound, -1, 1) if random.random() < 0.8 else np.tanh(sound)
            sound = declip(sound, rate) if random.random() < _RESTORED else sound
        sound = resample(sound, rate, RATE)
        return channels.telephone(sound, RATE, random) if random.random() < own.telephone else sound

    def effort(self, random: np.random.Generator) -> Change:
        """A stressed voice, to a random degree."""
        return measured_effort(random) if random.random() < self.hardships.measured_effort else Change.drawn(random)

    def __call__(self, dry: Floats, level: float, random: np.random.Generator, is_spoken: bool = True) -> Floats:
        """As it is heard, with a peak of 1. `level` is the voice's RMS, and `dry` is a whole number of frames long.

        A bystander is added only where somebody nearer speaks, since a lone talker is the foreground however far away.
        """
        own, length = self.hardships, len(dry)
        sound = (dry / max(level, 1e-20)).astype(np.float32)
        sound += random.standard_normal(length, np.float32) * 10 ** random.uniform(-4, -1.7)
        if random.random() < own.room:
            sound = self._in_room(sound, random)
        if random.random() < own.bystander and is_spoken:
            sound += self._stretch(self._talkers, length, random) * 10 ** (-random.uniform(*own.bystander_under) / 20)
        if random.random() < own.noise:
            sound += self._noise(length, random)
        if random.random() < own.clatter and self.sounds:
            sound += self._clatter(length, random)
        sound = self._channel(sound, random)
        return (sound / np.abs(sound).max()).astype(np.float32)
