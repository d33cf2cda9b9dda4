"""Scenes whose background never stops. It goes on alone for some seconds before the voice, and after it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from _english import pick
from _scenes import Scene, Scenes, stressed

# isort: split
from _backgrounds import music

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation import channels
from stressasr_bin.dsp.level import block_powers
from stressasr_bin.features.encoder.feature import STEP
from stressasr_bin.features.encoder.logmel import RATE

# Each kind of background, with its share and the dB by which it lies under the voice. In `turns` somebody as near as
# the speaker talks, and leaves a pause for the command.
_KINDS = {"talk": (0.45, 8, 28), "noise": (0.27, 0, 20), "music": (0.16, 4, 20), "turns": (0.12, -4, 6)}
_BEFORE_SECONDS, _AFTER_SECONDS = (1.5, 3.0), 0.9


class StreamScenes(Scenes):
    def __init__(self, data: Path, instruments: Sequence[tuple[Floats, int]]) -> None:
        super().__init__(data)
        self._instruments = instruments

    def _background(self, kind: str, length: int, random: np.random.Generator) -> Floats:
        if kind == "noise":
            return self._noise(length, random)
        if kind == "music":
            return music(self._instruments, (), length, random)
        talk = pick(self.talk[random.random() < 0.25], random).samples()
        return np.resize(np.roll(talk, random.integers(len(talk))), length)

    def __call__(self, voice: Floats, random: np.random.Generator) -> Scene:
        voice = stressed(voice, random)
        kind = str(random.choice(list(_KINDS), p=[share for share, _, _ in _KINDS.values()]))
        before, powers = round(random.uniform(*_BEFORE_SECONDS) * RATE), block_powers(voice, STEP)
        sound = np.pad(voice, (before, round(_AFTER_SECONDS * RATE)))
        sound = sound / max(float(powers[powers >= powers.max() / 3000].mean()) ** 0.5, 1e-9)
        if random.random() < 0.2:
            wet = channels.reverberate(sound, pick(self._rooms, random))
            sound = wet * np.linalg.norm(sound) / (np.linalg.norm(wet) + 1e-9)
        background = self._background(kind, len(sound), random)
        background = background * 10 ** (-random.uniform(*_KINDS[kind][1:]) / 20) / max(background.std(), 1e-9)
        if kind == "turns":
            first, last = (round(random.uniform(0.3, 0.8) * RATE) for _ in "ab")
            background[before - first : before + len(voice) + last] = 0
        sound = sound + background + random.standard_normal(len(sound)) * 10 ** (-random.uniform(30, 65) / 20)
        if random.random() < 0.3:
            sound = channels.microphone(sound, RATE, random)
        loudest = np.convolve(powers**0.5, np.ones(10), "same").argmax() + before // STEP
        return Scene((sound * (20000 / np.abs(sound).max())).astype(np.float32), False, int(loudest))
