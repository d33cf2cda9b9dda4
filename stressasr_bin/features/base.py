"""What a feature type is, and the table of them."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stressasr_bin import plugins
from stressasr_bin.arrays import Floats
from stressasr_bin.options import Methods, Options, option

_STRETCH, _MARGIN = 4096, 512  # frames; whole multiples of the period of the dither, so that it falls the same


@dataclass(frozen=True)
class FeatureType(Options):
    """Turns samples into a matrix with a row every `frame_shift` ms. A subclass may redeclare the defaults."""

    is_local: ClassVar[bool] = False  # whether a frame depends only on the samples within a few seconds of it
    frame_length: float = option(25.0, "Frame length in ms.", low=0.5, high=1000)
    frame_shift: float = option(10.0, "Frame shift in ms.", low=0.125, high=1000)

    def frame_size(self, rate: int) -> tuple[int, int]:
        """The frame's length and shift in samples, rounded down as in Kaldi."""
        return max(int(rate * self.frame_length / 1000), 2), max(int(rate * self.frame_shift / 1000), 1)

    def __call__(self, samples: Floats, rate: int) -> Floats:
        """The features of mono samples on the ±32768 scale: finite for any finite input, and no rows if too short."""
        raise NotImplementedError

    def of_blocks(self, blocks: Iterable[Floats], rate: int) -> Floats:
        """The features of a long recording. If they are local, only a stretch of its samples is held at a time."""
        shift, held, rows = self.frame_size(rate)[1], np.zeros(0, np.float32), list[Floats]()
        if not self.is_local:
            return self(np.concatenate(list(blocks)), rate)
        for block in blocks:
            held = np.concatenate([held, block])
            while len(held) > (_STRETCH + 2 * _MARGIN) * shift + rate:
                rows.append(
                    self(held[: (_STRETCH + 2 * _MARGIN) * shift + rate], rate)[
                        _MARGIN * bool(rows) : _STRETCH + _MARGIN
                    ]
                )
                held = held[_STRETCH * shift :]
        return np.concatenate([*rows, self(held, rate)[_MARGIN * bool(rows) :]])

    def of_copy(self, samples: Floats, dry: Floats, rate: int) -> Floats:
        """The features of a spoiled copy, for training. `dry` is the same speech before it was spoiled."""
        return self(samples, rate)


class HasWeights:
    """A method whose `weights` come from outside its options. A stored front end holds them, and fills this in."""

    @functools.cached_property
    def weights(self) -> Any:
        raise NotImplementedError


FEATURES: Methods[FeatureType] = Methods(
    "type",
    "Kind of features.",
    {
        "mfcc": "features.mel:Mfcc",
        "fbank": "features.mel:Fbank",
        "lpc": "features.prediction:Lpc",
        "lsp": "features.prediction:Lsp",
        "lpcc": "features.prediction:Lpcc",
        "osalpc": "features.prediction:Osalpc",
        "melcep": "features.prediction:Melcep",
        "dctc": "features.dctc:Dctc",
        "dcsc": "features.dctc:Dcsc",
        "samples": "features.raw:Samples",
        "mel-spectrum": "features.raw:MelSpectrum",
        "encoder": "features.encoder.feature:Encoder",
    },
    plugins.FEATURES,
)
