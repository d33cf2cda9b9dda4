"""The vocal effort of a whole recording, by the network that gives each command its `effort`."""

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.filters import high_pass
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.listening import _shipped
from stressasr_bin.listening._verifier import in_context

_LOUD = 0.1  # of the power of the loudest frame of a voice, from which a frame counts


class Effort:
    def __init__(self) -> None:
        self._encoder, self._layers = Encoder(), _shipped.voice()

    def __call__(self, samples: Floats, rate: int) -> float:
        """From 0 to 1."""
        frames = self._encoder(samples, rate)
        if not len(frames) or samples.min() == samples.max():
            raise UtteranceError("it is too short, or is digital silence")
        (hidden, output), rows = self._layers, in_context(frames)
        voice, effort = (np.maximum(rows @ hidden[:-1] + hidden[-1], 0) @ output[:-1] + output[-1]).T
        if not (voice > 0).any():
            raise UtteranceError("it holds no voice")
        blocks = np.array_split(high_pass(samples, rate, 150), len(frames))
        powers = np.array([block.var() for block in blocks]) * (voice > 0)
        return round(float(1 / (1 + np.exp(-effort[powers >= _LOUD * powers.max()].mean()))), 3)
