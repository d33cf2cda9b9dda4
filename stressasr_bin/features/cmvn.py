"""Cepstral mean and variance normalisation."""

import re
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.options import Options, option


def cmvn_stats(feats: Floats, weights: Floats | None = None) -> Floats:
    """Kaldi's statistics: a row of sums ending in the count, and a row of sums of squares ending in 0."""
    wide = feats.astype(np.float64)
    if weights is None:
        return np.array([[*wide.sum(axis=0), len(wide)], [*np.square(wide).sum(axis=0), 0]])
    if len(weights) != len(feats):
        raise UtteranceError(f"it has {len(feats)} frames, and weights for {len(weights)}")
    return np.array([[*weights @ wide, weights.sum(dtype=np.float64)], [*weights @ np.square(wide), 0]])


@dataclass(frozen=True)
class Cmvn(Options):
    norm_means: bool = option(True, "Subtract the mean.")
    norm_vars: bool = option(False, "Divide by the standard deviation.")
    reverse: bool = option(False, "Undo the normalisation: give features the mean and variance of the statistics.")
    skip_dims: str = option("", "Dimensions to leave as they are, from 0, as in 0:1:2.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.norm_vars and not self.norm_means:
            raise InputError("--norm-vars needs --norm-means")
        if not re.fullmatch(r"(\d{1,9}(:\d{1,9})*)?", self.skip_dims):
            raise InputError(f"--skip-dims={self.skip_dims}: expected numbers with colons between them")

    def __call__(self, feats: Floats, stats: Floats | None = None) -> Floats:
        """Normalise by the given statistics, or else by the utterance's own."""
        if not self.norm_means or len(feats) == 0:
            return feats
        stats = cmvn_stats(feats) if stats is None else stats
        if stats.shape != (2, feats.shape[1] + 1) or stats[0, -1] <= 0:
            raise UtteranceError(f"statistics of shape {stats.shape} do not fit features of dimension {feats.shape[1]}")
        mean, square = stats[:, :-1] / stats[0, -1]
        deviation = np.sqrt(np.maximum(square - mean**2, 1e-10)) if self.norm_vars else np.ones_like(mean)
        if max(skipped := [int(dim) for dim in self.skip_dims.split(":") if dim], default=0) >= len(mean):
            raise InputError(f"--skip-dims={self.skip_dims}: the features have only {len(mean)} dimensions")
        mean[skipped], deviation[skipped] = 0, 1
        return (feats * deviation + mean if self.reverse else (feats - mean) / deviation).astype(np.float32)
