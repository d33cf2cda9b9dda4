"""Features for the quantisers that model the signal itself: samples for Kalman filters, spectra for tone models."""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import framing
from stressasr_bin.errors import InputError
from stressasr_bin.features.base import FeatureType
from stressasr_bin.features.mel import Fbank, hertz, mel
from stressasr_bin.features.prediction import log_energy
from stressasr_bin.options import build, option

MEL_STEP = 20.0  # band k of a mel spectrum is centred at (k + 1) steps, at any rate


@dataclass(frozen=True)
class Samples(FeatureType):
    """samples: the log energy, then the frame's own samples. The middle thirds of the rows tile the signal."""

    frame_length: float = option(30.0, "Frame length in ms: three shifts.", low=0.5, high=1000)

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.frame_length - 3 * self.frame_shift) > 1e-6:
            raise InputError(f"--frame-shift={self.frame_shift:g} needs --frame-length={3 * self.frame_shift:g}")

    def frame_size(self, rate: int) -> tuple[int, int]:
        shift = super().frame_size(rate)[1]
        return 3 * shift, shift

    def __call__(self, samples: Floats, rate: int) -> Floats:
        frames = framing.frames(samples, *self.frame_size(rate))
        frames = frames - frames.mean(axis=1, keepdims=True, dtype=np.float64)
        return np.column_stack([log_energy(frames), frames]).astype(np.float32)


@dataclass(frozen=True)
class MelSpectrum(FeatureType):
    """mel-spectrum: the log energy, then the power in bands 20 mel apart, which resolve the low harmonics."""

    frame_length: float = option(40.0, "Frame length in ms.", low=40, high=1000)
    preemphasis_coefficient: float = option(0.95, "Coefficient of the pre-emphasis filter.", low=0, high=1)

    def __call__(self, samples: Floats, rate: int) -> Floats:
        count = int(mel(rate / 2) / MEL_STEP) - 1
        bands = {"num_mel_bins": count, "low_freq": 0.0, "high_freq": float(hertz((count + 1) * MEL_STEP))}
        shape = {"dither": 0.0, "use_energy": True, "use_log_fbank": False}
        return build(Fbank, self.values() | bands | shape)(samples, rate)
