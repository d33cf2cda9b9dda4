"""The input of Whisper's encoder: log mel energies, exactly as Radford et al. (2022) compute them."""

import functools

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.framing import frames, window

RATE = 16000  # Hz
SHIFT = 160  # samples
_LENGTH = 400  # samples
_RANGE = 8.0  # powers of ten under the strongest band, at which the weaker ones are floored


def _hertz(mels: Floats) -> Floats:
    """Slaney's scale is linear up to 1 kHz, which is 15 mel, and gains 27 mel for each factor of 6.4 above."""
    return np.where(mels < 15, mels * 1000 / 15, 1000 * 6.4 ** ((mels - 15) / 27))


@functools.cache
def _filters(bands: int) -> Floats:
    """Triangles of equal area, one a column."""
    edges = _hertz(np.linspace(0, 15 + 27 * np.log(RATE / 2000) / np.log(6.4), bands + 2))
    bins = np.fft.rfftfreq(_LENGTH, 1 / RATE)
    triangles = [np.interp(bins, edges[i : i + 3], [0, 2 / (edges[i + 2] - edges[i]), 0]) for i in range(bands)]
    return np.column_stack(triangles).astype(np.float32)


def log_mel(samples: Floats, bands: int) -> Floats:
    """Row i is centred on sample 160 i. The samples are at 16 kHz, on a scale of ±1."""
    padded = np.pad(samples.astype(np.float32), _LENGTH // 2, "reflect")
    taper = window("hanning", _LENGTH + 1)[:-1].astype(np.float32)
    spectra = np.fft.rfft(frames(padded, _LENGTH, SHIFT)[:-1] * taper)
    logs = np.log10(np.maximum((spectra.real**2 + spectra.imag**2) @ _filters(bands), 1e-10))
    return (np.maximum(logs, logs.max() - _RANGE) + 4) / 4
