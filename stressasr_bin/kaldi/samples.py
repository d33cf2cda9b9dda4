"""Audio that a Python program hands over: an array in any usual layout and type, or bytes."""

from typing import Any

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.level import _FULL_SCALE, _UNIT_PEAK
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi import _live, wav
from stressasr_bin.kaldi._waves import Wave, mono

BYTES = bytes | bytearray | memoryview
_MOST_CHANNELS = 32  # a side of a matrix that is longer than this is time, unless the other is far longer still
_FAR_LONGER = 8
_USUAL_CHANNELS = 8  # in a small block, a side that is longer than this is time, if the other is not


class BlockReader:
    """Turns the blocks of one stream into mono float32. It remembers what earlier blocks showed of their form."""

    def __init__(self, channel: int = -1) -> None:
        self._channel, self._odd_byte, self._rows, self._is_wide = channel, b"", 0, False
        self._columns, self._mend = 0, _live.Mender(wav._LARGEST * _FULL_SCALE)

    def _scaled(self, samples: Any) -> Floats:
        """Integers go to the ±32768 scale. Those of 32 bits may hold 16-bit values, until one is too large for that."""
        try:
            given, array = np.asarray(samples).dtype, np.asarray(samples, np.float32)
        except (TypeError, ValueError):
            raise InputError(f"expected an array of samples, found {type(samples).__name__}") from None
        if given.kind not in "iu" or given.itemsize > 4:
            return array
        half = 2.0 ** (8 * given.itemsize - 1)
        self._is_wide |= given.itemsize < 4 or np.abs(array).max(initial=0) > _FULL_SCALE
        return (array - half * (given.kind == "u")) * (_FULL_SCALE / half) if self._is_wide else array

    def _has_channels_first(self, rows: int, columns: int) -> bool:
        """A block too small to tell lies as the earlier ones did."""
        if columns > max(rows, _MOST_CHANNELS) and rows:
            self._rows = rows
        elif rows and rows != self._rows and columns != self._columns:
            if rows <= _USUAL_CHANNELS < columns:
                self._rows = rows
            else:
                self._columns = columns
                if rows <= columns > 1:
                    log.warning(f"Taking the shape {rows, columns} for {columns} channels; if not, transpose it")
        return rows == self._rows

    def __call__(self, samples: Any, whole: bool = False) -> Floats:
        """Bytes are 16-bit mono. `whole` says that this is no block, but a recording."""
        if isinstance(samples, BYTES) and memoryview(samples).itemsize == 1:
            if whole and bytes(samples[:4]) == b"RIFF":
                raise InputError("these bytes are a WAV file, and not samples: save it, and give its path")
            data = self._odd_byte + bytes(samples)
            samples, self._odd_byte = np.frombuffer(data, "<i2", len(data) // 2), data[len(data) // 2 * 2 :]
        if (array := self._scaled(samples)).ndim not in (1, 2):
            raise InputError(f"expected a vector of samples or a matrix of channels, found the shape {array.shape}")
        if not whole:
            array = self._mend(array)
        elif not np.isfinite(array).all():
            raise UtteranceError("it holds NaN or infinite samples")
        if array.ndim == 1:
            return array
        (rows, columns), (short, long) = array.shape, sorted(array.shape)
        if (short > _MOST_CHANNELS and long < _FAR_LONGER * short) or (whole and short > 1 and long <= _MOST_CHANNELS):
            raise InputError(f"cannot tell channels from samples in the shape {array.shape}: give one channel")
        return mono(array.T if self._has_channels_first(rows, columns) else array, self._channel)


def as_mono(samples: Any, channel: int = -1) -> Floats:
    """A whole recording as a float32 vector. Floats keep their scale."""
    return BlockReader(channel)(samples, whole=True)


def as_wave(samples: Any, rate: int, channel: int = -1) -> Wave:
    """A whole recording on Kaldi's ±32768 scale. Floats within ±1, as soundfile and librosa give, are scaled up."""
    wav.check_rate(rate)
    array = as_mono(samples, channel)
    is_unit = np.asarray(samples).dtype.kind == "f" and np.abs(array).max(initial=0) < _UNIT_PEAK
    return Wave(array * _FULL_SCALE if is_unit else array, int(rate))
