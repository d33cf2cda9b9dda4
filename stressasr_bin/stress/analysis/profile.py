"""An utterance's voice as one vector, which tells of its style and needs no transcript.

No measure depends on the recording's gain. They come in `GROUPS`; a group that cannot be measured is all zeros.
"""

from collections.abc import Sequence

import numpy as np

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.dsp.filters import without_offset
from stressasr_bin.dsp.framing import window
from stressasr_bin.dsp.level import above_background
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import InputError
from stressasr_bin.features.formants import track_formants
from stressasr_bin.features.grid import STEP, centred_frames
from stressasr_bin.stress.analysis.closures import runs
from stressasr_bin.stress.analysis.glottal import Glottal, Source

GROUPS = {"pitch": 14, "timing": 7, "intensity": 8, "spectrum": 34, "formants": 15, "glottal": 27}  # and their sizes
SIZE = sum(GROUPS.values())
_RATE, _LENGTH = 8000, 256  # the telephone band, so that a model serves recordings at any rate
_BANDS = np.array([60, 200, 350, 500, 700, 950, 1250, 1600, 2000, 2500, 3000, 3600]) * _LENGTH // _RATE
_FEWEST = 5  # voiced frames, or periods


def columns_of(groups: Sequence[str]) -> Bools:
    """Which measures belong to the named groups."""
    if not groups or set(groups) - set(GROUPS):
        raise InputError(f"--measures={','.join(groups)}: expected some of {','.join(GROUPS)}")
    return np.repeat([name in groups for name in GROUPS], list(GROUPS.values()))


def _spread(values: Floats) -> Floats:
    """The median and the distances from it to the first and last deciles."""
    low, middle, high = np.percentile(values, [10, 50, 90], axis=0)
    return np.hstack([middle, middle - low, high - middle])


def _pitch(f0: Floats, periodicity: Floats) -> Floats:
    voiced = f0 > 0
    octaves = np.log2(f0[voiced])
    moves = np.diff(octaves)[np.diff(np.flatnonzero(voiced)) == 1] / STEP
    moves = np.append(moves, 0)
    trend = np.polynomial.legendre.legfit(np.linspace(-1, 1, len(octaves)), octaves, 2)[1:]
    ending = np.median(octaves[-max(len(octaves) // 7, 2) :]) - np.median(octaves)
    pace = np.log(np.median(np.abs(moves)) + 0.01)
    parts = _spread(octaves), octaves.std(), trend, ending, _spread(moves), pace
    return np.hstack([*parts, _spread(np.log(1.001 - periodicity[voiced]))])


def _timing(voiced: Bools, level: Floats) -> Floats:
    active = above_background(level) | voiced
    first, last = np.flatnonzero(active)[[0, -1]]
    span = slice(first, last + 1)
    lengths = np.log(np.diff(runs(voiced)))
    smooth = np.convolve(level[span], np.hanning(9) / 4, "same")
    syllables = np.sum((smooth[1:-1] > smooth[:-2]) & (smooth[1:-1] >= smooth[2:]) & (smooth[1:-1] > smooth.max() - 15))
    rates = np.log(np.array([len(lengths), syllables + 1]) / (last + 1 - first))
    return np.hstack(
        [np.log(last + 1 - first), voiced[span].mean(), active[span].mean(), lengths.mean(), lengths.max(), rates]
    )


def _intensity(voiced: Bools, level: Floats) -> Floats:
    heard = level[voiced] - level.max()
    trend = np.polynomial.legendre.legfit(np.linspace(-1, 1, len(heard)), heard, 2)[1:]
    return np.hstack([_spread(heard), trend, _spread(np.gradient(level)[voiced])])


def _spectrum(voiced: Bools, bands: Floats, level: Floats) -> Floats:
    """Each band's share in dB: its mean and spread in voiced frames, and its mean in the other sounds."""
    shares = bands - level[:, None]
    others = ~voiced & (level > level.max() - 35)
    flux = np.abs(np.gradient(shares, axis=0))[voiced].mean()
    return np.hstack(
        [shares[voiced].mean(0), shares[voiced].std(0), shares[others if others.any() else voiced].mean(0), flux]
    )


def _formants(tracks: Floats) -> Floats:
    """F1-F3, B1 and B2; the others are often beyond the band."""
    values = tracks[:, [0, 1, 2, 4, 5]]
    whole = values[(values > 0).all(axis=1)]
    return _spread(np.log(whole)) if len(whole) >= _FEWEST else np.zeros(GROUPS["formants"])


def _glottal(source: Source) -> Floats:
    """The report's six parameters and its ratios; the slopes are those of a pulse of unit height and length."""
    if len(source.periods) < _FEWEST:
        return np.zeros(GROUPS["glottal"])
    period, height = source.column("period"), source.column("amplitude")
    slopes = [np.abs(source.column(f"{edge}_slope")) * period / height for edge in ("opening", "closing")]
    durations = [source.column(f"{phase}_duration") + 0.1 for phase in ("opening", "top", "closing", "closed")]
    ratios = source.column("slope_ratio"), source.column("duration_ratio"), source.column("percent_closed") + 10
    return _spread(np.log(np.column_stack([*slopes, *durations, *ratios])))


def voice_profile(samples: Floats, rate: int, pitch: Floats, glottal: Glottal) -> Floats:
    """`SIZE` measures, from the samples and their `Pitch`."""
    f0, periodicity = pitch.T.astype(np.float64)
    voiced = f0 > 0
    if voiced.sum() < _FEWEST:
        return np.zeros(SIZE, np.float32)
    narrow = resample(without_offset(samples), rate, _RATE)
    power = np.abs(np.fft.rfft(centred_frames(narrow, _RATE, _LENGTH, len(f0)) * window("hanning", _LENGTH))) ** 2
    power = np.add.reduceat(power, _BANDS, axis=1)[:, :-1] + 1e-8 * power.max()
    bands, level = 10 * np.log10(power), 10 * np.log10(power.sum(axis=1))
    groups = (
        _pitch(f0, periodicity),
        _timing(voiced, level - level.min()),
        _intensity(voiced, level),
        _spectrum(voiced, bands, level),
        _formants(track_formants(narrow, _RATE, f0)),
        _glottal(glottal(narrow, _RATE, f0)),
    )
    return np.hstack(groups).astype(np.float32)
