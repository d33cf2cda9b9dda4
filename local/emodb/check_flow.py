"""Scores the glottal flow on synthetic vowels, whose true flow is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.report.tsv import write_tsv
from stressasr_bin.stress.analysis import pulses
from stressasr_bin.stress.analysis.glottal import RATE, Glottal
from stressasr_bin.stress.analysis.inverse_filter import LEAD
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.synthesis.synthesizer import Synthesizer

_VOWELS = ("IY", "IH", "EH", "AE", "AA", "AH", "ER")
_EDGE = 0.03  # s left out at each end of a vowel


def _score(index: int, f0: float, snr: float) -> Floats:
    """The correlation, the worst of the four durations' errors, and the closed phase's error from the nominal."""
    pulse = list(STYLES.values())[index % len(STYLES)].pulse
    style = replace(STYLES["neutral"], pulse=pulse, f0=f0, f0_spread=3, durations=(300,) * 4)
    take = Synthesizer(16000, padding=0.05)([_VOWELS[index % len(_VOWELS)]], style, (index, round(f0)))
    noise = np.random.default_rng(index).standard_normal(len(take.samples))
    samples = take.samples + take.samples.std() * 10 ** (-snr / 20) * noise
    source = Glottal()(samples, take.rate, Pitch()(samples, take.rate)[:, 0])
    start, end = take.phones[0][0] + _EDGE, take.phones[0][1] - _EDGE
    truth, steady = resample(take.flow, take.rate, RATE), slice(round(start * RATE), round(end * RATE))
    times, periods = source.column("time"), source.column("period")
    if not (kept := (times > start) & (times < end)).any():
        return np.array([0, 100, 100])
    correlation = np.corrcoef(source.flow[steady], truth[steady])[0, 1]
    counts = np.rint(periods[kept] * RATE / 1000).astype(int)
    firsts = np.rint(times[kept] * RATE - (1 - LEAD) * counts).astype(int)
    shapes = pulses.stretch(truth[firsts[:, None] + np.arange(counts.max() + 1)], counts)
    if not pulses.is_pulse(shapes).all():  # the closures are misplaced
        return np.array([correlation, 100, 100])
    errors = np.abs(pulses.measure(shapes, periods[kept])[:, 2:6] - source.periods[kept, 4:8]) / periods[kept, None]
    nominal = abs(source.column("percent_closed")[kept].mean() - 100 * pulse[3] / sum(pulse))
    return np.array([correlation, 100 * errors.mean(axis=0).max(), nominal])


@tool
def main(table: Path, count: int = 22) -> None:
    """Write the scores of --count vowels at each F0 to TABLE."""
    rows = []
    for f0, snr in ((100, np.inf), (150, np.inf), (200, np.inf), (250, np.inf), (150, 30), (150, 15)):
        correlations, *errors = np.array([_score(index, f0, snr) for index in range(count)]).T
        name = f"{f0} Hz" + (f", white noise at {snr} dB" if np.isfinite(snr) else "")
        cells = [f"{error.mean():.1f} ({error.max():.1f})" for error in errors]
        rows.append([name, f"{correlations.mean():.3f} ({correlations.min():.3f})", *cells])
    write_tsv(table, ["F0", "correlation", "durations", "closed phase against nominal"], rows)


if __name__ == "__main__":
    main()
