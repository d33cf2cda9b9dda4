"""The power spectrum of the noise: from a stretch of it alone, or tracked under the speech."""

from collections.abc import Callable

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import lpc
from stressasr_bin.dsp.framing import frames
from stressasr_bin.enhancement.stft import OVERLAP, Stft

_ORDER = 24  # of the parametric estimates
_SPAN = 0.7  # seconds in which every band is taken to hold a pause
_MEMORY = 0.7  # seconds


def periodogram(samples: Floats, length: int) -> Floats:
    """One transform of the whole stretch, read at the nearest frequencies. More noise makes it no steadier."""
    size = -(-len(samples) // length) * length
    return np.abs(np.fft.rfft(samples, size)[:: size // length]) ** 2 / len(samples)


def bartlett(samples: Floats, length: int) -> Floats:
    """The mean of the periodograms of consecutive frames."""
    pieces = frames(samples, length, length) if len(samples) >= length else samples[None]
    return np.mean(np.abs(np.fft.rfft(pieces, length)) ** 2, axis=0) / pieces.shape[1]


def _order(samples: Floats, length: int) -> int:
    return min(_ORDER, len(samples) // 2, length - 1)


def _covariance(samples: Floats, length: int) -> Floats:
    """The Toeplitz matrix of the biased autocorrelation, kept a little away from singular."""
    lags = lpc.autocorrelation(samples, _order(samples, length)) / len(samples)
    lags[0] = lags[0] * (1 + 1e-9) + 1e-30
    return lags[np.abs(np.subtract.outer(*[np.arange(len(lags))] * 2))]


def mem(samples: Floats, length: int) -> Floats:
    """The maximum entropy method: the all-pole spectrum that has the measured autocorrelation."""
    model = lpc.levinson(_covariance(samples, length)[0])
    return model.error * lpc.power_spectrum(model.polynomial, length)


def mlm(samples: Floats, length: int) -> Floats:
    """Capon's maximum likelihood method, as a density: (p + 1) / eᴴR⁻¹e, for the steering vector e of each bin."""
    values, vectors = np.linalg.eigh(_covariance(samples, length))
    return len(values) / (np.abs(np.fft.rfft(vectors, length, axis=0)) ** 2 @ (1 / values))


def pisarenko(samples: Floats, length: int) -> Floats:
    """Sinusoids in white noise. The least eigenvalue is the noise, and its eigenvector's roots are the frequencies."""
    covariance = _covariance(samples, length)
    values, vectors = np.linalg.eigh(covariance)
    angles = np.unique(np.abs(np.angle(np.roots(vectors[:, 0]))).round(6))
    # r[k] = Σ P cos(ωk), with the white noise taken from r[0]
    cosines = np.cos(np.outer(np.arange(len(values)), angles))
    powers = np.maximum(np.linalg.lstsq(cosines, covariance[0] - values[0] * np.eye(len(values))[0])[0], 0)
    # Each line is spread over the bins as the analysis window would spread it.
    lines = Stft(1, length // OVERLAP).window * np.exp(1j * np.outer(angles, np.arange(length)))
    spread = powers @ np.abs(np.fft.fft(lines)) ** 2
    return values[0] + (spread + np.roll(spread[::-1], 1))[: length // 2 + 1] / 2


def burg(samples: Floats, length: int) -> Floats:
    """The all-pole spectrum that gives the least forward and backward prediction error."""
    forward, backward, polynomial, error = samples, samples, np.ones(1), np.mean(samples**2)
    for _ in range(_order(samples, length)):
        forward, backward = forward[1:], backward[:-1]
        k = -2 * (forward @ backward) / (forward @ forward + backward @ backward + 1e-30)
        forward, backward = forward + k * backward, backward + k * forward
        polynomial = np.append(polynomial, 0) + k * np.append(0, polynomial[::-1])
        error *= 1 - k * k
    return error * lpc.power_spectrum(polynomial, length)


# Each takes samples and a frame length, and gives the power in each bin on the scale of `Stft`.
ESTIMATES = {
    "bartlett": bartlett,
    "periodogram": periodogram,
    "burg": burg,
    "mem": mem,
    "mlm": mlm,
    "pisarenko": pisarenko,
}


def _slide(rows: Floats, span: int, pick: Callable[[Floats, Floats], Floats]) -> Floats:
    """The minimum or maximum of every run of `span` rows, by doubling."""
    covered = 1
    while covered < span:
        step = min(covered, span - covered)
        rows, covered = pick(rows[:-step], rows[step:]), covered + step
    return rows


def lower_envelope(rows: Floats, span: int) -> Floats:
    """Cut off every peak narrower than `span` rows. Unlike a running minimum, it follows a step without delay."""
    span = min(span, len(rows))
    return _slide(np.pad(_slide(rows, span, np.minimum), ((span - 1, span - 1), (0, 0)), "edge"), span, np.maximum)


def _track(stft: Stft, power: Floats) -> Floats:
    noise = 1.55 * lower_envelope(stft.smooth(power, seconds=0.008, hertz=60), round(_SPAN / stft.period))
    trend = np.exp(0.65 * stft.smooth(np.log(noise), hertz=400))  # averaging relative to it keeps steps sharp
    relative = power / trend
    for _ in range(2):
        excess = np.log(stft.smooth(power / noise, seconds=0.023, hertz=38))
        excess += 0.4 * np.maximum(excess[:, stft.speech_band], 0).mean(axis=1, keepdims=True)
        absence = 1 / (1 + np.exp(np.clip(4.7 * (excess - 0.89), -20, 20)))
        heard = trend * stft.smooth(absence * relative, seconds=_MEMORY)
        noise = (heard + 0.02 * noise) / (stft.smooth(absence, seconds=_MEMORY) + 0.02)
    return noise


def track(stft: Stft, power: Floats) -> Floats:
    """The noise in every bin: the mean, over both past and future, of the bins where speech is probably absent.

    Digital silence is passed over, since it says nothing of the noise beside it.
    """
    levels = power[:, 2:].mean(axis=1)  # without an offset
    near_silence = np.convolve(levels < 1e-12, np.ones(2 * OVERLAP - 1))[OVERLAP - 1 :][: len(power)] > 0
    if not near_silence.any() or near_silence.all():
        return _track(stft, power)
    return _track(stft, power[~near_silence])[np.maximum(np.cumsum(~near_silence) - 1, 0)]
