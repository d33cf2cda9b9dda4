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


def resample_blocks(blocks: Iterable[Floats], rate: int, new_rate: int) -> Iterator[Floats]:
    """`resample_noting` for float32 audio that comes in pieces."""
    _note(rate, new_rate)
    if rate == new_rate:
        yield from blocks
        return
    import soxr

    stream = soxr.ResampleStream(rate, new_rate, 1)
    yield from map(stream.resample_chunk, blocks)
    yield stream.resample_chunk(np.zeros(0, np.float32), last=True)
