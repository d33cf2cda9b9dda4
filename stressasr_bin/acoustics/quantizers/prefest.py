"""Dominance as a quantiser (Masuda-Katsuse and Sugano, section 4)."""

import functools
from dataclasses import dataclass, fields

import numpy as np

from stressasr_bin.acoustics.quantizers.base import Design, Quantizer
from stressasr_bin.acoustics.quantizers.lbg import euclidean, lbg
from stressasr_bin.acoustics.quantizers.tones import ToneModels, mel_cepstra
from stressasr_bin.arrays import Floats


def tone_options(options: ToneModels) -> ToneModels:
    """Those options alone, out of a class that has more."""
    return ToneModels(**{field.name: getattr(options, field.name) for field in fields(ToneModels)})


@dataclass(frozen=True)
class Prefest(Quantizer):
    tones: ToneModels
    cepstra: Floats  # of each code word's envelope
    shares: Floats  # of the training frames: the expected weights

    @functools.cached_property
    def _shapes(self) -> Floats:
        return self.tones.shapes(self.cepstra, self.dim - 1)

    def weights(self, frames: Floats, noise: Floats) -> Floats:
        """The dominance of each envelope."""
        density = self.tones.noise(noise)
        found = [self.tones.dominance(frame[1:], self._shapes, density, self.shares) for frame in frames]
        return np.array(found, np.float32).reshape(len(frames), 1, len(self.cepstra))

    def nearest(self, frames: Floats) -> Floats:
        """Weights as plain vector quantisation of the MFCC gives them."""
        cells = euclidean(mel_cepstra(frames), self.cepstra).argmin(axis=1)
        return np.eye(len(self.cepstra), dtype=np.float32)[cells, None]


@dataclass(frozen=True)
class PrefestDesign(ToneModels, Design):
    """prefest: the code word whose envelope dominates a mixture of tone models. It takes --type=mel-spectrum."""

    def design(self, frames: Floats) -> Prefest:
        cepstra = mel_cepstra(frames)
        centroids = lbg(cepstra, self.codebook_size)
        counts = np.bincount(euclidean(cepstra, centroids).argmin(axis=1), minlength=self.codebook_size)
        return Prefest(frames.shape[1], tone_options(self), centroids, counts / counts.sum())
