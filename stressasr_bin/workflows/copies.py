"""The copies that are made of an utterance: in noise, at other speeds, and spoiled in many ways at once."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.dsp.noise import Mixer, generator
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.frontend import FrontEnd, speech_blocks
from stressasr_bin.kaldi.audio import Wave
from stressasr_bin.kaldi.noises import load_noise, read_recordings
from stressasr_bin.options import Options, option, parse_numbers

_KEPT_PAUSE = 0.25  # seconds on each side, so that a weak first or last sound is not cut off


@dataclass(frozen=True)
class NoisyOptions(Mixer):
    snrs: str = option("20 15 10 5 0", "Signal-to-noise ratios in dB.")
    clean: bool = option(True, "Have a condition without noise too.")
    copies: int = option(0, "Conditions drawn at random for each utterance; 0 for all.", low=0)
    seed: int = option(0, "Seed of the random numbers.", low=0)


class Conditions:
    """Each of the named noises at each SNR, as `<noise>_<snr>`, and perhaps `clean`."""

    def __init__(self, options: NoisyOptions, noises: Mapping[str, str]) -> None:
        self._options, snrs = options, parse_numbers("snrs", options.snrs, -100, 300)
        self._noisy = {f"{name}_{snr:g}": (load_noise(source), snr) for name, source in noises.items() for snr in snrs}
        self._names = sorted([*self._noisy, *["clean"] * options.clean])
        if not self._names:
            raise InputError("there is no condition: no noise or no SNR, and --clean=false")

    def drawn(self, key: str) -> dict[str, str]:
        """The key of each copy of an utterance, and its condition."""
        drawn = generator(key, self._options.seed).permutation(len(self._names))[: self._options.copies or None]
        return {f"{key}-{self._names[index]}": self._names[index] for index in sorted(drawn)}

    def mix(self, wave: Wave, copy: str, condition: str) -> Wave:
        noise, snr = self._noisy.get(condition, (None, math.inf))
        return Wave(self._options(*wave, noise, snr, generator(copy, self._options.seed)), wave.rate)


@dataclass(frozen=True)
class AugmentOptions(Augmenter):
    noises: str = option(
        "", "Your own noise, for half of the noisy copies: an audio file, or a table such as scp:FILE."
    )
    rooms: str = option("", "Your own impulse responses, for half of the rooms: an audio file, or a table.")

    @functools.cached_property
    def surroundings(self) -> Surroundings:
        rooms = read_recordings(self.rooms) if self.rooms else []
        if self.rooms and not (rooms and all(room.samples.any() for room in rooms)):
            raise InputError(f"--rooms={self.rooms}: an impulse response is missing, or is digital silence")
        return Surroundings([load_noise(self.noises)] if self.noises else [], rooms)


@dataclass(frozen=True)
class ExampleOptions(Options):
    speeds: str = option("1", "Playback speeds; each but 1 adds a copy, as if by another speaker.")
    enough: int = option(1000, "Make none of those if the whole training set has this many utterances.")
    enough_hours: float = option(1.5, "Make fewer of --augment's copies, but one at least, to stay near this.", low=0)

    def examples(
        self, frontend: FrontEnd, key: str, wave: Wave, total: int, augment: AugmentOptions | None = None
    ) -> Iterator[tuple[str, Floats, Bools]]:
        """The key, features and marks of speech of each copy of one of `total` utterances."""
        speeds = parse_numbers("speeds", self.speeds, 0.5, 2)
        for speed in speeds if speeds and total < self.enough else [1]:
            yield key if speed == 1 else f"{key}-speed{speed:g}", *frontend.for_training(*wave, speed)
        if augment:
            samples = _trimmed(resample(*wave, frontend.rate), frontend.rate)
            # The utterance's own length stands for the mean, so that no job needs to know the others' audio.
            count = max(round(3600 * self.enough_hours / total / (len(samples) / frontend.rate + augment.pad)), 1)
            for copy in itertools.islice(augment(key, samples, frontend.rate, augment.surroundings), count):
                with contextlib.suppress(UtteranceError):  # a faster copy of a very short sound has no frame
                    yield copy.key, *frontend.for_copy(copy.samples, copy.dry, copy.margins)


def _trimmed(samples: Floats, rate: int) -> Floats:
    """Without long pauses at the ends, which would cost time in every copy."""
    seconds = np.flatnonzero(speech_blocks(samples, rate)) * max(rate // 100, 2) / rate
    return samples[round(max(seconds[0] - _KEPT_PAUSE, 0) * rate) : round((seconds[-1] + _KEPT_PAUSE) * rate)]
