"""Examples for tuning the encoder: spoiled stretches of speech, each with the teacher's frames of the clean speech."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from _places import Places
from _shouts import shout
from _targets import DIM, QUIET, Piece, read_pieces

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.noise import Noise, babble
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder.feature import STEP
from stressasr_bin.features.encoder.logmel import RATE, log_mel

__all__ = ["DIM", "Crowd", "Examples", "Piece"]

# Of voicing, F0 and its slope, beside components that have a mean square of 1.
_TONE_WEIGHTS = np.array([3.0, 3.0, 2.0])
_SHOUTED = 0.2  # of the changed voices
_NO_SPEECH = 0.04  # the share of the examples that are noise alone
_NOT_ENGLISH = 3  # times as often as English is other speech drawn, since there is far less of it


class Crowd(Noise):
    """Babble of other speakers, from a few talkers to many. It is kept for released programs; `Places` has its own."""

    def __init__(self, speech: list[Floats], random: np.random.Generator) -> None:
        def voices() -> list[Floats]:
            chosen = (speech[i].astype(np.float32) for i in random.integers(len(speech), size=60))
            return [resample(samples, RATE * random.uniform(0.85, 1.2), RATE) for samples in chosen]

        self._groups = [babble(voices(), 4, 60 * RATE, random) for _ in range(20)]

    def draw(self, length: int, rate: int, random: np.random.Generator) -> Floats:
        groups = (self._groups[i] for i in random.integers(len(self._groups), size=random.integers(1, 7)))
        return np.sum([group[random.integers(len(group) - length) :][:length] for group in groups], axis=0)


class Examples:
    def __init__(
        self, folder: Path, seed: int, _sounds: Sequence[tuple[Floats, int]] = (), _recorded: Path | None = None
    ) -> None:
        self._random, (speakers, self._pieces, pause) = np.random.default_rng(seed), read_pieces(folder)
        self.pause = np.pad(pause, (0, 3)).astype("f2").astype("f")  # the target wherever nobody speaks
        self._places = Places([piece.samples for piece in self._pieces], list(_sounds), self._random, _recorded)
        weights = (_NOT_ENGLISH if speaker.startswith("foreign") else 1 for speaker in speakers)
        self._ends = np.cumsum([weight * len(p.targets) for weight, p in zip(weights, self._pieces, strict=True)])

    def _stretch(self, longest: int) -> tuple[Floats, Floats, Floats]:
        """Samples, F0 and targets of at most so many frames, cut where the speech is weak, as words begin and end."""
        piece = self._pieces[np.searchsorted(self._ends, self._random.integers(self._ends[-1]), "right")]
        count = min(longest, len(piece.targets))
        start = int(self._random.integers(len(piece.targets) - count + 1))
        reach, end = min(count // 4, 10) + 1, start + count
        start += int(piece.decibels[start:][:reach].argmin())
        end -= int(piece.decibels[:end][::-1][:reach].argmin())
        if np.count_nonzero(piece.decibels[start:end] > -QUIET / 2) < 4:
            return self._stretch(longest)
        f0 = piece.f0.take(np.arange(2 * start, 2 * end), mode="clip")
        targets = np.column_stack([piece.targets[start:end], _tone(f0)[::2]]).astype(np.float32)
        return piece.samples[start * STEP : end * STEP].astype(np.float32) * 10000, f0, targets

    def draw(self, frames: int) -> tuple[Floats, Floats]:
        """The log mel energies of so many frames of sound, and the targets of those frames."""
        random = self._random
        speed, tempo = 1.22 ** random.uniform(-1, 1), 1.0
        if changed := random.random() < 0.5:
            tempo = np.exp(random.uniform(-0.15, 0.65))  # commands are spoken more slowly than books are read
        wanted = frames * min(random.uniform(0.3, 1.2), 1) * speed / tempo
        voice, f0, targets = self._stretch(max(int(wanted), 12))
        if changed:
            change = shout(f0, random) if random.random() < _SHOUTED else self._places.effort(random)
            change = replace(change, voiced_duration=tempo, unvoiced_duration=tempo)
            voice = replace(change, f0=change.f0 * 1.3 ** random.uniform(-1, 1))(voice, RATE, f0)
        voice = resample(voice, RATE * speed, RATE)
        shrink, voice = len(targets) / len(voice), voice[: frames * STEP]
        start = random.integers(frames * STEP - len(voice) + 1)
        dry, result = np.zeros(frames * STEP, np.float32), np.tile(self.pause, (frames, 1))
        if is_spoken := random.random() > _NO_SPEECH:
            dry[start : start + len(voice)] += voice
            places = (np.arange(frames) * STEP - start) * shrink
            inside = (places > -0.5) & (places < len(targets) - 0.5)
            places = np.clip(places[inside], 0, len(targets) - 1.001)
            rows, part = places.astype(int), (places % 1)[:, None]
            result[inside] = targets[rows] + part.astype("f") * (targets[rows + 1] - targets[rows])
        return log_mel(self._places(dry, float(voice.std()), random, is_spoken), 80), result


def _tone(f0: Floats) -> Floats:
    """Voicing, F0 against its median, and its slope. English teaches little of them, and tonal languages need them."""
    voiced = f0 > 0
    if np.count_nonzero(voiced) < 3:
        return np.zeros((len(f0), 3))
    octaves = np.interp(np.arange(len(f0)), np.flatnonzero(voiced), np.log2(f0[voiced] / np.median(f0[voiced])))
    slope = np.convolve(np.pad(octaves, 4, "edge"), np.arange(4, -5, -1) / 60, "valid")  # octaves in 10 ms
    tone = np.column_stack([np.full(len(f0), 2), np.tanh(octaves / 0.3) * 2, np.tanh(slope / 0.025) * 2])
    return tone * voiced[:, None] * _TONE_WEIGHTS
