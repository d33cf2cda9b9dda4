"""Cries that are made from calm speech: far higher than any style of Clements et al., rough, and drawn out."""

import numpy as np

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.augmentation.noises import curve
from stressasr_bin.augmentation.voice import Change
from stressasr_bin.features.encoder.feature import STEP
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.pitch import Pitch

_HIGHEST_F0 = 900.0  # Hz
_LONGEST_VOWEL = 55  # frames


def f0_of(voice: Floats) -> Floats:
    return Pitch()(voice, RATE)[:, 0]


def shout(f0: Floats, random: np.random.Generator) -> Change:
    """For a voice that has this track. A shout opens the jaw, and leaves the consonants behind."""
    usual = float(np.median(f0[f0 > 0])) if f0.any() else _HIGHEST_F0
    return Change(
        f0=float(np.clip(1.4 * 2.1 ** random.random(), 1, max(_HIGHEST_F0 / usual, 1))),
        f0_spread=random.uniform(0.5, 1.2),
        unvoiced_level=random.uniform(0.25, 0.8),
        formants=(random.uniform(1.08, 1.35), random.uniform(1, 1.08), 1, 1),
        tilt=random.uniform(8, 20),
    )


def roughened(voice: Floats, random: np.random.Generator) -> Floats:
    """The level of a scream flutters some tens of times a second (Arnal et al., 2015)."""
    flutter = curve(len(voice), random.uniform(60, 300) * len(voice) / RATE, random)
    return (voice * np.exp(random.uniform(0, 0.5) * flutter)).astype(np.float32)


def drawn_out(voice: Floats, first: int, last: int, random: np.random.Generator) -> tuple[Floats, Ints]:
    """The frames from `first` up to `last` are held for up to a second. It also gives the origin of each frame."""
    count, held = len(voice) // STEP, int(random.integers(15, _LONGEST_VOWEL))
    vowel = voice[first * STEP : last * STEP]
    f0 = f0_of(voice)[2 * first : 2 * last]
    if not f0.any():
        return voice, np.arange(count)
    f0 = np.interp(np.arange(len(f0)), np.flatnonzero(f0), f0[f0 > 0])
    longer = Change(voiced_duration=(held + 1) / (last - first))(vowel, RATE, f0)[: held * STEP]
    longer *= np.exp(0.1 * curve(len(longer), 4, random)) * vowel.std() / max(longer.std(), 1e-9)
    origins = np.r_[:first, np.linspace(first, last, held, endpoint=False).astype(int), last:count]
    return np.concatenate([voice[: first * STEP], np.resize(longer, held * STEP), voice[last * STEP :]]), origins


def cried(voice: Floats, random: np.random.Generator) -> Floats:
    """For speech whose phones are not known. Its loudest moment stands for a vowel."""
    if random.random() < 0.5 and len(voice) > 10 * STEP:
        powers = (voice[: len(voice) // STEP * STEP].reshape(-1, STEP) ** 2).sum(axis=1)
        first = int(np.convolve(powers, np.ones(5), "valid").argmax())
        voice = drawn_out(voice, first, first + 5, random)[0]
        if random.random() < 0.5:
            return voice
    f0 = f0_of(voice)
    return roughened(shout(f0, random)(voice, RATE, f0), random)
