"""Lays clips over a background, and writes the stream as a data directory with a segment for each clip."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from _sounds import MARGIN, RATE, SPEECH_LEVEL

from stressasr_bin.arrays import Floats
from stressasr_bin.files import atomic_open, write_text
from stressasr_bin.kaldi.datadir import DataDir, from_rows

_LEAD, _GAP = 6 * RATE, 3 * RATE  # samples of background before the first clip, and after each


class Clip(NamedTuple):
    name: str
    text: str  # the words, or an order's intent and slots in JSON
    samples: Floats
    tail: int = MARGIN  # samples that follow the moment from which the delay counts


class Background(NamedTuple):
    samples: Floats  # repeated as often as need be
    under_db: float  # how much lower it is than the speech


def quiet(seed: int) -> Background:
    return Background(np.random.default_rng(seed).standard_normal(200 * RATE), 40)


def write_stream(folder: Path, audio: Floats, clips: Sequence[Clip], starts: Sequence[int]) -> None:
    """The file utt2end has the time at which each command has been said. Seven decimals name a sample exactly."""
    soundfile.write(encoded := io.BytesIO(), audio, RATE, "FLOAT", format="WAV")
    with atomic_open(path := folder.absolute() / "stream.wav") as file:
        file.write(encoded.getbuffer())
    rows = {}
    for number, (clip, start) in enumerate(zip(clips, starts, strict=True)):
        end = start + len(clip.samples)
        rows[f"{number:04}-{clip.name}"] = {
            "segments": f"stream {start / RATE:.7f} {end / RATE:.7f}",
            "text": clip.text,
            "utt2end": f"{(end - clip.tail) / RATE:.7f}",
        }
    DataDir(from_rows(rows).tables | {"wav.scp": {"stream": str(path)}}).write(folder)


def write_mixed(folder: Path, clips: Sequence[Clip], background: Background) -> None:
    *starts, length = np.cumsum([_LEAD, *(len(clip.samples) + _GAP for clip in clips)]).tolist()
    audio = np.resize(background.samples, length) * SPEECH_LEVEL / background.samples.std()
    audio *= 10 ** (-background.under_db / 20)
    for clip, start in zip(clips, starts, strict=True):
        audio[start : start + len(clip.samples)] += clip.samples
    write_stream(folder, audio.clip(-1, 1), clips, starts)


def write_task(folder: Path, grammar: str, clips: Sequence[Clip], backgrounds: Mapping[str, Background]) -> None:
    """The grammar, and beside it a stream of the same clips in each background."""
    write_text(folder / "grammar", grammar)
    for name, background in backgrounds.items():
        write_mixed(folder / name, clips, background)
