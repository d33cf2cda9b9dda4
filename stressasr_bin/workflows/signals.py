"""What `enhance` and `compute-feats` do, on one array of samples."""

from typing import Any

from stressasr_bin.arrays import Floats
from stressasr_bin.enhancement.base import ENHANCERS
from stressasr_bin.features.base import FEATURES
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.samples import as_mono, as_wave
from stressasr_bin.options import Value


def enhance(samples: Any, rate: int, *, noise: Any = None, channel: int = -1, **options: Value) -> Floats:
    """Remove noise from speech. The result is mono, and has the length, timing and scale of the samples.

    `noise` is a recording of the noise alone, at the same rate and scale; without it, the noise is tracked. The other
    keywords are the options of the tool `enhance`, such as `method`.
    """
    wav.check_rate(rate)
    return ENHANCERS.build(options)(as_mono(samples, channel), rate, noise=None if noise is None else as_mono(noise))


def compute_features(samples: Any, rate: int, *, channel: int = -1, **options: Value) -> Floats:
    """A row of features for each frame. The keywords are the options of that `type` in `compute-feats`.

    Floats within ±1 are scaled to Kaldi's ±32768 first, so that the result is the tool's on the same file.
    """
    return FEATURES.build(options)(*as_wave(samples, rate, channel))
