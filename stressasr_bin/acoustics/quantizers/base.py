"""What a quantiser is, and the table of ways to design one."""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.options import Methods, Options, option

KINDS = ("codebooks", "kalman-bank", "prefest")  # the quantisers among `storage.KINDS`


@dataclass(frozen=True)
class Quantizer:
    """Its methods take the frames to quantise, and any frames of the same recording that hold noise alone."""

    dim: int

    def weights(self, frames: Floats, noise: Floats) -> Floats:
        """How well each code word fits, by frame, stream and code word."""
        raise NotImplementedError

    def codes(self, frames: Floats, noise: Floats) -> Ints:
        """The best code words in order of time, with a column for each stream."""
        return self.weights(frames, noise).argmax(axis=2).astype(np.int32)


@dataclass(frozen=True)
class Design(Options):
    codebook_size: int = option(64, "Code words in each codebook.", low=2, high=1024)

    def design(self, frames: Floats) -> Quantizer:
        """Learn from frames of speech, whose column 0 is the log energy."""
        raise NotImplementedError


DESIGNS: Methods[Design] = Methods(
    "method",
    "Kind of codebook.",
    {
        "lbg": "acoustics.quantizers.codebooks:Lbg",
        "gaussian": "acoustics.quantizers.codebooks:GaussianLbg",
        "kalman": "acoustics.quantizers.kalman:KalmanDesign",
        "prefest": "acoustics.quantizers.prefest:PrefestDesign",
    },
)
