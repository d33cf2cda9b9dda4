"""Raw audio as the Wyoming protocol sends it: little-endian integers of any width, with the channels interleaved."""

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError

_RATES, _MOST_CHANNELS = (4000, 192_000), 32


class PcmReader:
    """A chunk may end inside a sample."""

    def __init__(self, rate: int, width: int, channels: int) -> None:
        self.format, self._left = (rate, width, channels), b""
        is_whole = all(type(value) is int for value in self.format)
        if not (is_whole and _RATES[0] <= rate <= _RATES[1] and 1 <= width <= 4 and 1 <= channels <= _MOST_CHANNELS):
            raise InputError(
                f"expected a rate of {_RATES[0]} to {_RATES[1]}, a width of 1 to 4 and 1 to {_MOST_CHANNELS} channels"
            )

    def __call__(self, chunk: bytes) -> Floats:
        """The mean of the channels, on the scale of ±32768."""
        (_, width, channels), data = self.format, self._left + chunk
        count = len(data) // (width * channels) * channels
        wide, self._left = np.zeros((count, 4), np.uint8), data[count * width :]
        wide[:, 4 - width :] = np.frombuffer(data, np.uint8, count * width).reshape(count, width)
        samples = wide.view("<i4").reshape(-1, channels) / 65536
        if width == 1 and np.abs(samples).sum() > 16384 * count:  # WAV's bytes have no sign, and the protocol's may
            samples -= np.where(samples < 0, -32768, 32768)
        return samples.mean(axis=1).astype(np.float32)
