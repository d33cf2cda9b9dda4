"""A stressed copy of neutral speech: higher and wider F0, longer vowels, raised formants and a flatter spectrum."""

import functools
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.filters import low_pass
from stressasr_bin.enhancement.stft import Stft, power_of
from stressasr_bin.features.grid import nearest_rows
from stressasr_bin.synthesis.styles import STYLES

_STYLES = ("angry", "loud", "lombard", "clear", "fast", "slow")  # the report's styles that a copy may take
_DEGREES = (0.3, 1.2)  # of the style's whole change
_MOST_TILT = 14.0  # dB from 300 Hz to 3 kHz, since the report has no figure; shouting gains 10 to 15
_FORMANT_SPREAD = (0.08, 0.04, 0.02, 0.01)  # of the log of F1 to F4 about the style's ratios, which are one vowel's
_FORMANTS = np.array([500.0, 1500.0, 2500.0, 3500.0])  # Hz, of a uniform tube; the warp moves these by the ratios
_UNVOICED_PERIOD = 0.008  # seconds from one grain to the next where there is no F0
_EPOCH_REACH = 0.15  # of a period, by which a grain's centre may move to lie on a peak
_ENVELOPE_QUEFRENCY = 0.002  # seconds; the cepstrum below this holds the formants, and no F0 under 500 Hz
_MOST_GAIN = 3.0  # natural log of the amplitude, so that no valley's noise is raised to a formant


@dataclass(frozen=True)
class Change:
    """Ratios of the stressed voice to the neutral one."""

    f0: float = 1.0
    f0_spread: float = 1.0  # of log F0 about its median
    voiced_duration: float = 1.0
    unvoiced_duration: float = 1.0
    unvoiced_level: float = 1.0  # of the amplitude, against that of the voiced sounds
    formants: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)
    tilt: float = 0.0  # dB that 3 kHz gains on 300 Hz

    @classmethod
    def drawn(cls, random: np.random.Generator) -> "Change":
        """One of the styles that Clements et al. measured, to a random degree."""
        style, neutral = STYLES[_STYLES[random.integers(len(_STYLES))]], STYLES["neutral"]
        degree, f0 = random.uniform(*_DEGREES), style.f0 / neutral.f0
        durations, levels = (
            np.divide(style.durations, neutral.durations),
            np.divide(style.intensities, neutral.intensities),
        )
        formants = np.power(style.formants, degree) * np.exp(random.normal(0, _FORMANT_SPREAD))
        ratios = np.power([f0, style.f0_spread / neutral.f0_spread / f0, *durations[:2], levels[1] / levels[0]], degree)
        ratios[1] **= random.uniform(0, 0.5)  # the report's spread is between words as well as inside them
        tilt = degree * random.uniform(0, _MOST_TILT) * (f0 > 1.05)
        return cls(*ratios.tolist(), formants=tuple(formants), tilt=tilt)  # type: ignore[misc]

    def __call__(self, samples: Floats, rate: int, f0: Floats) -> Floats:
        """`f0` is the samples' track from `Pitch`."""
        return self._spectrum(self._prosody(samples, rate, f0), rate) if len(f0) else samples

    def _prosody(self, samples: Floats, rate: int, f0: Floats) -> Floats:
        """Pitch-synchronous overlap-add (Moulines and Charpentier, 1990): each period is laid down at a new time."""
        centres, periods, voiced = _grains(samples, rate, f0)
        usual = np.median(periods[voiced]) if voiced.any() else 1.0
        steps = np.where(voiced, usual * (periods / usual) ** self.f0_spread / self.f0, periods)
        steps = np.clip(steps, periods / 3, 2 * periods)
        stretches = np.where(voiced, self.voiced_duration, self.unvoiced_duration)
        ends = np.cumsum(np.diff(centres, append=len(samples)) * stretches)
        gains = np.where(voiced, np.sqrt(steps / periods), self.unvoiced_level)
        margin = int(periods.max()) + 1
        source, result = np.pad(samples, margin), np.zeros(int(ends[-1]) + 2 * margin + 1, np.float32)
        place, last = 0.0, -1
        while (grain := int(np.searchsorted(ends, place, "right"))) < len(ends):
            reach = int(periods[grain])
            piece = source[margin + centres[grain] - reach :][: 2 * reach + 1] * _hann(2 * reach + 1)
            backwards = grain == last and not voiced[grain]  # noise that repeats would buzz
            result[margin + int(place) - reach :][: len(piece)] += gains[grain] * (piece[::-1] if backwards else piece)
            place, last = place + steps[grain], -1 if backwards else grain
        return result[margin : margin + max(int(ends[-1]), 1)]

    def _spectrum(self, samples: Floats, rate: int) -> Floats:
        """Multiplies each frame by E(w⁻¹(f)) / E(f) and the tilt, where E is its envelope and w moves the formants.

        The envelope is smooth, so a narrow formant moves only part of the way.
        """
        stft = Stft.of(rate, 32.0)
        spectra, hertz = stft.analyse(samples), stft.frequencies
        cepstra, kept = np.fft.irfft(0.5 * np.log(power_of(spectra))), max(round(_ENVELOPE_QUEFRENCY * rate), 1)
        cepstra[:, kept : stft.length - kept + 1] = 0
        envelopes = np.fft.rfft(cepstra).real
        moved = np.interp(hertz, [0, *np.sort(_FORMANTS * self.formants), 1e5], [0, *_FORMANTS, 1e5])
        origins = np.minimum(np.rint(moved / hertz[1]).astype(int), len(hertz) - 1)
        tilt = self.tilt * np.log10(np.clip(hertz, 300, 3000) / 1000) * np.log(10) / 20
        gains = np.exp(np.clip(envelopes[:, origins] - envelopes, -_MOST_GAIN, _MOST_GAIN) + tilt.astype(np.float32))
        return stft.synthesise(spectra * gains, len(samples)).astype(np.float32)


_hann = functools.lru_cache(maxsize=1024)(np.hanning)


def _grains(samples: Floats, rate: int, f0: Floats) -> tuple[Floats, Floats, Floats]:
    """The centre of each period, its length in samples, and whether it is voiced."""
    smooth = low_pass(samples, rate, min(900, rate / 4))
    smooth = smooth if smooth.max() > -smooth.min() else -smooth
    track = f0[nearest_rows(np.arange(len(samples)) / rate, len(f0))]
    centres, place = [], 0
    while place < len(samples):
        centres.append(place)
        place += (period := max(round(rate / track[place] if track[place] else _UNVOICED_PERIOD * rate), 2))
        if track[centres[-1]] and (reach := int(_EPOCH_REACH * period)) and place + reach < len(samples):
            place += int(smooth[place - reach : place + reach + 1].argmax()) - reach
    found = track[centres]
    return np.array(centres), rate / np.where(found > 0, found, 1 / _UNVOICED_PERIOD), found > 0
