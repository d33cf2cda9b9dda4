"""Choosing, reading and trimming the recordings of which streams are made. Samples are at 16 kHz, from -1 to 1."""

import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import open_audio
from stressasr_bin.kaldi.datadir import read_data_dir

RATE = 16000
SPEECH_LEVEL = 0.05  # the deviation of every clip's samples
MARGIN = 960  # samples that a trimmed clip keeps on each side of its speech
_WINDOW = 320  # samples
_DIGITAL_SILENCE = 1e-6  # the most energy that a window of it has


def transcripts(data: Path) -> dict[Path, str]:
    """Each file of a data directory, with what it says."""
    tables = read_data_dir(data, needs=["text"]).tables
    return {Path(path): tables["text"][key] for key, path in tables["wav.scp"].items()}


def sample_of(paths: Iterable[Path], count: int) -> list[Path]:
    """At most so many, by a hash of their names, so that the choice is the same wherever the corpus lies."""
    return sorted(paths, key=lambda path: zlib.crc32(path.name.encode()))[:count]


def load(path: Path, seconds: int | None = None) -> Floats:
    """A file as mono, without its offset: all of it, or so many seconds from its middle."""
    recording = open_audio(path)
    length = recording.length if seconds is None else min(seconds * recording.rate, recording.length)
    start = (recording.length - length) // 2
    channels = recording.read(start, start + length).samples.reshape(length, -1) / 32768
    return resample(channels.mean(axis=1) - channels.mean(), recording.rate, RATE)


def energies(samples: Floats, window: int = _WINDOW) -> Floats:
    """Of the window round each sample."""
    return np.convolve(samples**2, np.ones(window), "same")


def trimmed(samples: Floats, depth_db: float = 35) -> Floats:
    """The speech and its margins, at the common level. Speech is what comes within `depth_db` of the loudest window."""
    energy = energies(samples)
    first, last = np.flatnonzero(energy > energy.max() * 10 ** (-depth_db / 10))[[0, -1]]
    clip = samples[max(first - MARGIN, 0) : last + MARGIN]
    return clip * SPEECH_LEVEL / clip.std()


def unbroken(pieces: Iterable[Floats], seconds: int) -> Floats:
    """A sound that never stops: whole pieces of equal power, without digital silence, until it is long enough."""
    parts, length = [], 0
    for piece in pieces:
        sounding = piece[energies(piece) > _DIGITAL_SILENCE]
        parts.append(sounding / sounding.std())
        length += len(sounding)
        if length >= seconds * RATE:
            break
    if not parts:
        raise InputError("a background has no recordings: check that each corpus is the one that its source.conf names")
    return np.concatenate(parts)
