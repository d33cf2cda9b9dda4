"""Generated and recorded noise, and adding it to speech at an exact signal-to-noise ratio."""

import functools
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.level import block_powers
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.options import Options, option

COLOURS = {"white": 0.0, "pink": 1.0, "brown": 2.0}  # power falls as frequency to this power
_LOWEST_HERTZ = 50.0  # coloured noise is flat below, or inaudible rumble would hold most of its power


def generator(key: str, seed: int) -> np.random.Generator:
    """Random numbers that depend on the utterance and not on its place in a job."""
    return np.random.default_rng([zlib.crc32(key.encode()), seed])


class Noise:
    """A source of noise at any level."""

    def draw(self, length: int, rate: int, random: np.random.Generator) -> Floats:
        raise NotImplementedError


class Coloured(Noise):
    def __init__(self, colour: str) -> None:
        self._slope = COLOURS[colour]

    def draw(self, length: int, rate: int, random: np.random.Generator) -> Floats:
        white = random.standard_normal(length, np.float32)
        if not self._slope:
            return white
        shape = np.maximum(np.fft.rfftfreq(length, 1 / rate) / _LOWEST_HERTZ, 1) ** (-self._slope / 2)
        return np.fft.irfft(np.fft.rfft(white) * shape, length).astype(np.float32)


class Recorded(Noise):
    """A random stretch of one of the clips, looped if the clip is too short. Digital silence is cut out first."""

    def __init__(self, clips: Sequence[tuple[Floats, int]]) -> None:
        self._clips = [(kept, rate) for samples, rate in clips if len(kept := _sounding(samples, rate))]
        if not self._clips:
            raise InputError("the noise is digital silence throughout")
        self._at = functools.cache(lambda index, rate: resample(*self._clips[index], rate))
        seconds = np.array([len(samples) / rate for samples, rate in self._clips])
        self._ends = np.cumsum(seconds) / seconds.sum()

    def draw(self, length: int, rate: int, random: np.random.Generator) -> Floats:
        clip = self._at(int(np.searchsorted(self._ends[:-1], random.random())), rate)
        start = random.integers(len(clip) - length + 1 if len(clip) >= length else len(clip))
        return clip[start : start + length] if len(clip) >= length else np.resize(np.roll(clip, -start), length)


def _sounding(samples: Floats, rate: int) -> Floats:
    """Without the 10 ms blocks that are silent, or that a lossy codec made of silence."""
    size = rate // 100
    powers = block_powers(samples, size)
    blocks = samples[: len(powers) * size].reshape(-1, size)[powers > 1e-6 * powers.max(initial=0)]
    return blocks.ravel() - blocks.mean() if len(blocks) else samples[:0]


def babble(words: Sequence[Floats], streams: int, length: int, random: np.random.Generator) -> Floats:
    """Overlay streams of words, each word brought to the same level."""
    levelled = [(word - word.mean()) / word.std() for word in words if word.std() > 0]
    if not levelled:
        raise InputError("the speech for the babble is digital silence throughout")
    total = np.zeros(length, np.float32)
    for _ in range(streams):
        position = -int(random.integers(len(levelled[0])))
        while position < length:
            word = levelled[random.integers(len(levelled))]
            piece = word[max(-position, 0) : length - position]
            total[max(position, 0) : max(position, 0) + len(piece)] += piece
            position += len(word)
    return total * np.float32(2000 / np.sqrt(streams))


@dataclass(frozen=True)
class Mixer(Options):
    pad: float = option(0.0, "Seconds added on each side; the noise covers them too.", low=0, high=3600)
    floor: float = option(0.0, "RMS of a white floor under everything, in sample units.", low=0, high=32768)

    def __call__(
        self, speech: Floats, rate: int, noise: Noise | None, snr: float, random: np.random.Generator
    ) -> Floats:
        """Remove DC, pad, and add noise at an SNR in dB over the unpadded part. Scales down, never clips."""
        margin, speech = round(self.pad * rate), speech - speech.mean(dtype=np.float64).astype(np.float32)
        word = slice(margin, margin + len(speech))
        mixed = np.zeros(len(speech) + 2 * margin, np.float32)
        mixed[word] = speech
        if self.floor:
            mixed += np.float32(self.floor) * random.standard_normal(len(mixed), np.float32)
        if noise is not None and snr < np.inf:
            sound = noise.draw(len(mixed), rate, random)
            wanted, found = _power(speech) / 10 ** (snr / 10), _power(sound[word])
            if wanted == 0 or found == 0:
                raise UtteranceError(f"{'it' if wanted == 0 else 'its noise'} is digital silence, so it has no SNR")
            mixed += np.float32(np.sqrt(wanted / found)) * sound
        peak = np.abs(mixed).max()
        return mixed * np.float32(32767 / peak) if peak > 32767 else mixed


def _power(samples: Floats) -> float:
    wide = samples.astype(np.float64)
    return float(wide @ wide) / len(wide)
