"""Changing the sample rate."""

from collections.abc import Iterable, Iterator

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats


def resample(samples: Floats, rate: float, new_rate: float) -> Floats:
    """Resample with no delay. The same rate gives the same array back."""
    if rate == new_rate:
        return samples
    import soxr

    return soxr.resample(np.ascontiguousarray(samples, np.result_type(samples.dtype, np.float32)), rate, new_rate)


def _note(rate: int, new_rate: int) -> None:
    if rate != new_rate:
        log.info_once(f"resampling audio at other rates to {new_rate} Hz")


def resample_noting(samples: Floats, rate: int, new_rate: int) -> Floats:
    """For a user's audio, who should hear once that it was resampled."""
    _note(rate, new_rate)
    return resample(samples, rate, new_rate)


class Resampler:
    """`resample_noting` for float32 audio that comes in pieces."""

    def __init__(self, rate: int, new_rate: int) -> None:
        _note(rate, new_rate)
        self._stream = None
        if rate != new_rate:
            import soxr

            self._stream = soxr.ResampleStream(rate, new_rate, 1)

    def __call__(self, block: Floats, last: bool = False) -> Floats:
        return self._stream.resample_chunk(np.ascontiguousarray(block), last) if self._stream else block

    def flush(self) -> Floats:
        return self(np.zeros(0, np.float32), last=True)


def resample_blocks(blocks: Iterable[Floats], rate: int, new_rate: int) -> Iterator[Floats]:
    resampler = Resampler(rate, new_rate)
    yield from map(resampler, blocks)
    if rate != new_rate:
        yield resampler.flush()
