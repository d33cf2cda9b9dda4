"""Drawing the changes that make one copy of a recording."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation import channels
from stressasr_bin.augmentation.noises import Machinery, Murmur
from stressasr_bin.augmentation.voice import Change
from stressasr_bin.dsp.filters import without_offset
from stressasr_bin.dsp.level import peak_level
from stressasr_bin.dsp.noise import Noise, generator
from stressasr_bin.dsp.resample import resample
from stressasr_bin.enhancement.declipping import _THOROUGH, _declip
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.options import Options, option

_BABBLE = 0.3  # the share of the made-up noises that are babble
_OWN = 0.5  # the share of the noises, and of the rooms, that are the user's own if they gave any
_UNPADDED = 0.3  # the chance of no margin at one end, which teaches how a word looks at the very edge
_FLOOR_DB = (45.0, 75.0)  # under the loudest part: faint noise, so that no copy has digital silence
_PEAK = 30000.0  # of a copy, in sample units
_HEAVY_OVERLOAD = (22.0, 36.0)  # dB


class Surroundings(NamedTuple):
    """The user's own recordings."""

    noises: Sequence[Noise] = ()
    rooms: Sequence[tuple[Floats, int]] = ()  # impulse responses with their rates


class Copy(NamedTuple):
    key: str
    samples: Floats
    dry: Floats  # the same voice at the same times, with no room, noise or channel
    margins: tuple[int, int]  # samples that were added before and after the recording


@dataclass(frozen=True)
class Augmenter(Options):
    """Each change is drawn by itself, so a copy may have several."""

    copies: int = option(12, "Copies of each utterance.", low=1, high=1000)
    speed: float = option(1.2, "The most by which a copy is faster or slower, as a factor.", low=1, high=2)
    stress: float = option(0.4, "Share of the copies in a stressed voice.", low=0, high=1)
    noise: float = option(0.8, "Share of the copies in noise.", low=0, high=1)
    min_snr: float = option(-3.0, "Lowest signal-to-noise ratio in dB.", low=-100, high=300)
    max_snr: float = option(25.0, "Highest signal-to-noise ratio in dB.", low=-100, high=300)
    room: float = option(0.35, "Share of the copies in a room.", low=0, high=1)
    microphone: float = option(0.5, "Share of the copies with another frequency response.", low=0, high=1)
    telephone: float = option(0.15, "Share of the copies in a telephone band.", low=0, high=1)
    clipping: float = option(0.1, "Share of the copies that are clipped.", low=0, high=1)
    pad: float = option(0.4, "The most seconds that are added on each side.", low=0, high=60)
    seed: int = option(0, "Seed of the random numbers.", low=0)
    _: KW_ONLY
    overloaded: int = option(0, "Further copies that are only clipped, and restored as in listening.", low=0, high=1000)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_snr > self.max_snr:
            raise InputError(f"--min-snr={self.min_snr:g} is above --max-snr={self.max_snr:g}")

    def __call__(self, key: str, samples: Floats, rate: int, own: Surroundings) -> Iterator[Copy]:
        """The copies depend on the key, the samples and the seed alone."""
        if peak_level(samples, rate) == 0:
            raise UtteranceError("it is digital silence")
        samples = without_offset(samples)
        f0 = Pitch()(samples, rate)[:, 0] if self.stress else samples[:0]
        for number in range(1, self.copies + self.overloaded + 1):
            random = generator(name := f"{key}-copy{number}", self.seed)
            voice = Change.drawn(random)(samples, rate, f0) if random.random() < self.stress else samples
            voice = resample(voice, rate * self.speed ** random.uniform(-1, 1), rate)
            before, after = (round(random.uniform(0, self.pad) * rate) * (random.random() > _UNPADDED) for _ in "ab")
            dry = np.pad(voice, (before, after))
            floor = peak_level(voice, rate) * 10 ** (-random.uniform(*_FLOOR_DB) / 20)
            dry += np.float32(floor) * random.standard_normal(len(dry), np.float32)
            sound = self.spoil(dry, voice, rate, own, random) if number <= self.copies else _restored(dry, rate, random)
            yield Copy(name, sound, dry, (before, after))

    def spoil(self, dry: Floats, voice: Floats, rate: int, own: Surroundings, random: np.random.Generator) -> Floats:
        """A room, noise and a channel, in the order in which sound meets them. The SNR is that of `voice`."""
        sound = dry
        if random.random() < self.room:
            if own.rooms and random.random() < _OWN:
                response = resample(*own.rooms[int(random.integers(len(own.rooms)))], rate)
            else:
                response = channels.synthetic_room(rate, random)
            sound = _at_level(channels.reverberate(dry, response), dry.std())
        if random.random() < self.noise:
            if own.noises and random.random() < _OWN:
                source = own.noises[int(random.integers(len(own.noises)))]
            else:
                source = Murmur(voice) if random.random() < _BABBLE else Machinery()
            level = voice.std() * 10 ** (-random.uniform(self.min_snr, self.max_snr) / 20)
            sound = sound + _at_level(source.draw(len(dry), rate, random), level)
        if random.random() < self.microphone:
            sound = channels.microphone(sound, rate, random)
        if random.random() < self.clipping:
            sound = channels.clip(sound, random)
        if random.random() < self.telephone:
            sound = channels.telephone(sound, rate, random)
        return _at_peak(sound)


def _restored(dry: Floats, rate: int, random: np.random.Generator) -> Floats:
    return _at_peak(_declip(channels._overload(dry, random.uniform(*_HEAVY_OVERLOAD)), rate, *_THOROUGH))


def _at_peak(sound: Floats) -> Floats:
    return (sound * (_PEAK / max(np.abs(sound).max(), 1e-20))).astype(np.float32)


def _at_level(sound: Floats, rms: float) -> Floats:
    return (sound * (rms / max(float(sound.std()), 1e-20))).astype(np.float32)
