"""From speech to the glottal flow and the parameters of each of its periods."""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.filters import high_pass, without_offset
from stressasr_bin.dsp.resample import resample
from stressasr_bin.options import Options, option
from stressasr_bin.stress.analysis import pulses
from stressasr_bin.stress.analysis.closures import excitation, find_closures
from stressasr_bin.stress.analysis.inverse_filter import LEAD, inverse_filter

RATE = 8000
COLUMNS = ("time", "period", *pulses.PARAMETERS, *pulses.RATIOS, "amplitude", "closed_phase")
NEUTRAL_PEAK = 10000.0
_BLOCK = 200  # periods filtered at a time
_RUMBLE = 40  # Hz
_SIGNS = {"positive": [1], "negative": [-1]}
_DOUBT = 0.5  # with less skew both polarities are tried, and the one that gives more pulses is kept
_LONGEST = 0.03  # s; a longer gap between closures is not a period


@dataclass(frozen=True)
class Source:
    """The voice source of an utterance. With no voice in it, the flow is zero and the rest is empty."""

    closures: Floats  # s
    flow: Floats  # at `RATE`, in sample units times ms, so that its slope per ms is in sample units
    periods: Floats  # `COLUMNS` for each period that gave a pulse; `time` is its closure in s, durations are in ms
    shapes: Floats  # those periods' pulses, of `pulses.POINTS` each

    def column(self, name: str) -> Floats:
        return self.periods[:, COLUMNS.index(name)]

    def flow_at(self, rate: int, length: int) -> Floats:
        """The flow as `length` samples at another rate."""
        return np.pad(resample(self.flow, RATE, rate), (0, length))[:length].astype(np.float32)


@dataclass(frozen=True)
class Glottal(Options):
    """Finds the closures, inverse-filters each period and measures its pulse."""

    lpc_order: int = option(10, "Poles of the vocal tract's model, at 8 kHz.", low=4, high=20)
    polarity: str = option("auto", "Sign of a rise in air pressure in the recording.", of=("auto", *_SIGNS))
    microphone_cutoff: float = option(
        0.0,
        "Undo a first-order high-pass at this frequency in Hz, which bends the pulses; 0 for none.",
        low=0,
        high=1000,
    )
    normalize: bool = option(
        False,
        "Scale the flow as in the report: every pulse to one height, times the intensity and over the open-closed "
        "ratio, both relative to neutral speech. A neutral pulse is then 10000 high.",
    )
    neutral_rms: float = option(9610.0, "With --normalize: RMS of neutral voiced speech, in sample units.", low=1e-3)
    neutral_open_closed: float = option(2.0, "With --normalize: open over closed duration in neutral speech.", low=0.01)

    def __call__(self, samples: Floats, rate: int, f0: Floats) -> Source:
        """`f0` is the first column of `Pitch`."""
        if not f0.any():
            empty = np.zeros((0, len(COLUMNS))), np.zeros((0, pulses.POINTS))
            return Source(np.zeros(0), np.zeros(len(samples) * RATE // rate), *empty)
        speech = high_pass(resample(without_offset(samples), rate, RATE), RATE, _RUMBLE).astype(np.float64)
        if self.microphone_cutoff:
            speech += 2 * np.pi * self.microphone_cutoff / RATE * high_pass(speech.cumsum() - speech / 2, RATE, _RUMBLE)
        strength, skew = excitation(speech, RATE, f0)
        signs = _SIGNS.get(self.polarity) or ([1, -1] if abs(skew) < _DOUBT else [np.sign(skew)])
        sources = [self._source(sign * speech, find_closures(sign * strength, RATE, f0)) for sign in signs]
        source = max(sources, key=lambda source: len(source.periods) / max(len(source.closures), 1))
        return self._normalised(source, speech) if self.normalize and len(source.periods) else source

    def _source(self, speech: Floats, chains: list[Floats]) -> Source:
        starts = np.concatenate([[], *(chain[:-1] for chain in chains)])
        lengths = np.concatenate([[], *(np.diff(chain) for chain in chains)])
        starts, lengths = starts[lengths < _LONGEST * RATE], lengths[lengths < _LONGEST * RATE]
        blocks = [slice(first, first + _BLOCK) for first in range(0, len(starts), _BLOCK)]
        flow = np.zeros(len(speech) + round(2 * _LONGEST * RATE))
        found = [self._measure(speech, starts[block], lengths[block], flow) for block in blocks]
        periods = np.vstack([np.zeros((0, len(COLUMNS))), *(rows for rows, _ in found)])
        shapes = np.vstack([np.zeros((0, pulses.POINTS)), *(rows for _, rows in found)])
        return Source(np.concatenate([[], *chains]) / RATE, flow[: len(speech)], periods, shapes)

    def _measure(self, speech: Floats, starts: Floats, lengths: Floats, flow: Floats) -> tuple[Floats, Floats]:
        """The rows and shapes of some periods, whose pulses are also written into `flow`."""
        origin = max(int(starts[0]) - self.lpc_order - 1, 0)
        part = speech[origin : int(starts[-1] + 2 * lengths[-1]) + 2]
        flows, closed_phase = inverse_filter(part, RATE, starts - origin, lengths, self.lpc_order)
        flows, counts = flows * 1000 / RATE, np.rint(lengths).astype(int)
        shapes = pulses.stretch(flows, counts)
        good = pulses.is_pulse(shapes)
        places = np.rint(starts + LEAD * lengths).astype(int)[:, None] + np.arange(flows.shape[1])
        np.add.at(flow, places[good], flows[good])
        shapes, periods = shapes[good], 1000 * lengths[good] / RATE
        measured = pulses.measure(shapes, periods)
        times = (starts + lengths)[good] / RATE
        return np.column_stack([times, periods, measured, np.ptp(shapes, axis=1), closed_phase[good]]), shapes

    def _normalised(self, source: Source, speech: Floats) -> Source:
        """The report's scaling, with this utterance's intensity and open-closed ratio in place of its style's."""
        lengths = source.column("period") * RATE / 1000
        firsts = source.column("time") * RATE - (1 - LEAD) * lengths
        owners = np.maximum(np.searchsorted(firsts, np.arange(len(speech))) - 1, 0)
        intensity = np.sqrt(np.mean(speech[source.flow != 0] ** 2)) / self.neutral_rms
        closed = max(source.column("percent_closed").mean(), 1)
        gains = NEUTRAL_PEAK * intensity / ((100 - closed) / closed / self.neutral_open_closed)
        gains = gains / source.column("amplitude")
        periods = source.periods.copy()
        periods[:, [COLUMNS.index(name) for name in ("opening_slope", "closing_slope", "amplitude")]] *= gains[:, None]
        return Source(source.closures, source.flow * gains[owners], periods, source.shapes * gains[:, None])
