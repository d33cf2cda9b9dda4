"""One take of a word, with the true values that made it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.filters import convolve
from stressasr_bin.errors import InputError
from stressasr_bin.options import Options, option
from stressasr_bin.synthesis.plan import Plan, plan
from stressasr_bin.synthesis.source import contour, glottal_flow
from stressasr_bin.synthesis.styles import Style
from stressasr_bin.synthesis.tract import STEPS_PER_SECOND, resonate, responses, tilted, warped

_SCALE = 0.2  # table 13's levels would clip at 16 bits
_JITTER, _BREATHINESS = 0.006, 0.02
_LEAST_SPACING = 200  # Hz between formants, which table 21's factors would otherwise cross
_HIGHEST = 0.48  # of the sample rate


@dataclass(frozen=True)
class Speaker:
    """Multipliers of every resonance frequency and of the pitch."""

    tract: float = 1
    pitch: float = 1


@dataclass(frozen=True)
class SyntheticUtterance:
    """`f0`, `formants` and `bandwidths` are in Hz, with a row for each of `times`, in seconds."""

    samples: Floats
    rate: int
    phones: tuple[tuple[float, float, str], ...]  # start, end, name
    times: Floats
    f0: Floats  # 0 where there is no voice
    formants: Floats
    bandwidths: Floats
    flow: Floats  # at each sample; its first difference excites the tract
    closures: Floats  # instants of glottal closure, in samples

    def at(self, times: Floats, track: Floats) -> Floats:
        """The rows of one of the tracks that are nearest to the given times."""
        return track[np.clip((np.asarray(times) * STEPS_PER_SECOND).astype(int), 0, len(track) - 1)]


def _noise_power(response: Floats) -> Floats:
    """What each step makes of white noise of unit power."""
    return (np.abs(response) ** 2).mean(1)


def _gains(power: Floats, levels: Floats, tracks: Plan, hop: int) -> Floats:
    """The gain at each sample that brings a filtered source, of that power, to the level of each steady stretch."""
    mean = np.bincount(tracks.parts, power) / np.bincount(tracks.parts)
    gains = _SCALE * levels / np.sqrt(np.maximum(mean, 0.02 * power.mean())[tracks.parts])
    taps = np.hanning(2 * hop + 1)
    return convolve(np.repeat(gains, hop), taps / taps.sum())


@dataclass(frozen=True)
class Synthesizer(Options):
    """Glottal pulses and noise through a cascade of formant resonators."""

    sample_frequency: int = option(8000, "Sample rate in Hz, a multiple of 200.", low=8000, high=48000)
    variation: float = option(1.0, "Scale of the variation from take to take; 0 for none.", low=0, high=3)
    padding: float = option(0.15, "Silence before and after the word, in seconds.", low=0, high=10)
    floor: float = option(3.0, "RMS of the white noise that lies under everything, in sample units.", low=0, high=3000)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sample_frequency % STEPS_PER_SECOND:
            raise InputError(f"--sample-frequency={self.sample_frequency}: expected a multiple of {STEPS_PER_SECOND}")

    def __call__(
        self, phones: Sequence[str], style: Style, seed: int | Sequence[int] = 0, speaker: Speaker | None = None
    ) -> SyntheticUtterance:
        rate, rng, speaker = self.sample_frequency, np.random.default_rng(seed), speaker or Speaker()
        hop, pad = rate // STEPS_PER_SECOND, round(self.padding * STEPS_PER_SECOND)
        tracks = plan(phones, style, self.variation, rng)
        voice, breath, friction = tracks.levels.T
        steps = len(voice)

        f0 = speaker.pitch * contour(style, voice > 0, self.variation * rng.standard_normal())
        f0 *= 1 + self.variation * _JITTER * rng.standard_normal(steps)
        flow, closures = glottal_flow(np.repeat(f0, hop), rate, style.pulse)

        formants = self._place(tracks.formants * speaker.tract, style)
        tract = self._tract(formants, tracks.bandwidths)
        unscaled = resonate(np.diff(flow, prepend=0), tract)
        flow *= _gains((unscaled.reshape(steps, hop) ** 2).mean(1), voice, tracks, hop)
        aspiration, turbulence = rng.standard_normal((2, steps * hop))
        aspiration *= _gains(_noise_power(tract), breath + self.variation * _BREATHINESS * voice, tracks, hop)
        speech = resonate(np.diff(flow, prepend=0) + aspiration, tract)
        if friction.any():
            front = responses(self._place(tracks.hiss[:, :1] * speaker.tract, style), tracks.hiss[:, 1:], rate)
            speech += resonate(turbulence * _gains(_noise_power(front), friction, tracks, hop), front)

        speech, flow = (tilted(np.pad(signal, pad * hop), rate, style.tilt) for signal in (speech, flow))
        scale = min(1, 30000 / np.abs(speech).max())
        edges = ((pad + np.r_[0, tracks.ends]) / STEPS_PER_SECOND).tolist()
        return SyntheticUtterance(
            samples=(scale * speech + self.floor * rng.standard_normal(len(speech))).astype(np.float32),
            rate=rate,
            phones=tuple(zip(edges, edges[1:], phones, strict=False)),
            times=(np.arange(steps + 2 * pad) + 0.5) / STEPS_PER_SECOND,
            f0=np.pad(f0 * (voice > 0), pad),
            formants=np.pad(formants, ((pad, pad), (0, 0)), "edge"),
            bandwidths=np.pad(tracks.bandwidths, ((pad, pad), (0, 0)), "edge"),
            flow=scale * flow,
            closures=closures[voice[closures.astype(int) // hop] > 0] + pad * hop,
        )

    def _place(self, frequencies: Floats, style: Style) -> Floats:
        """Warp the resonances, and keep them apart and below half the sample rate."""
        spacing = _LEAST_SPACING * np.arange(frequencies.shape[1])
        moved = np.maximum.accumulate(warped(frequencies, self.sample_frequency, style.warp) - spacing, axis=1)
        return np.minimum(moved, _HIGHEST * self.sample_frequency - spacing[-1]) + spacing

    def _tract(self, formants: Floats, bandwidths: Floats) -> Floats:
        """Above the fourth, a fixed formant in each kHz, as in a uniform tube."""
        higher = np.tile(np.arange(4500, self.sample_frequency / 2, 1000), (len(formants), 1))
        return responses(np.c_[formants, higher], np.c_[bandwidths, higher / 12], self.sample_frequency)


Take = SyntheticUtterance  # its released name
