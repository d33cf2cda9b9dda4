"""The copies that are made of an utterance: in noise, and at other speeds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.dsp.noise import Mixer, generator
from stressasr_bin.errors import InputError
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.kaldi.audio import Wave
from stressasr_bin.kaldi.noises import load_noise
from stressasr_bin.options import Options, option, parse_numbers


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
class ExampleOptions(Options):
    speeds: str = option("1", "Playback speeds; each but 1 adds a copy, as if by another speaker.")
    enough: int = option(1000, "Make no copies if the whole training set has this many utterances.")

    def examples(self, frontend: FrontEnd, key: str, wave: Wave, total: int) -> Iterator[tuple[str, Floats, Bools]]:
        """The key, features and marks of speech of each copy of one of `total` utterances."""
        speeds = parse_numbers("speeds", self.speeds, 0.5, 2)
        for speed in speeds if speeds and total < self.enough else [1]:
            yield key if speed == 1 else f"{key}-speed{speed:g}", *frontend.for_training(*wave, speed)
