"""Samples with their rate, and WAV as it arrives. It needs no library that reads audio."""

import io
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import UtteranceError
from stressasr_bin.kaldi import _live, wav


class Wave(NamedTuple):
    """float32 samples on the ±32768 scale: a vector, or a column for each channel if there are several."""

    samples: Floats
    rate: int


class Blocks(NamedTuple):
    """Mono audio, piece by piece."""

    blocks: Iterable[Floats]
    rate: int


def mono(samples: Floats, channel: int = -1) -> Floats:
    """The named channel; for -1, the mean."""
    count = 1 if samples.ndim == 1 else samples.shape[1]
    if not -1 <= channel < count:
        raise UtteranceError(f"it has no channel {channel}; it has {count}, counted from 0")
    if count == 1:
        return samples.reshape(-1)
    if channel >= 0:
        return np.ascontiguousarray(samples[:, channel])
    log.info_once("using the mean of the channels; --channel picks one")
    return samples.mean(axis=1)


def arriving(stream: io.BufferedReader, header: wav.Header, channel: int) -> Iterator[Floats]:
    """The samples that follow the header. An empty block says that the source has stalled."""
    size = (header.trailing_bytes and header.data_bytes) or 1 << 62  # else the header's size may be a guess
    pending, count, mend, bytes_a_second = b"", 0, _live.Mender(wav._LARGEST), header.rate * header.frame_bytes
    for data in _live.arriving(stream, size, bytes_a_second):
        pending, count = pending + data, count + len(data)
        if not data:
            yield np.zeros(0, np.float32)
        elif whole := len(pending) - len(pending) % header.frame_bytes:
            yield mono(wav._decode(pending[:whole], header, mend), channel)
            pending = pending[whole:]
    if wav._is_at_limit(header, count):
        log.warning(
            f"The stream ended at WAV's size limit, after {count / bytes_a_second / 3600:.1f} hours. "
            "Raw audio has no limit: use `arecord -t raw` with --raw-rate"
        )
