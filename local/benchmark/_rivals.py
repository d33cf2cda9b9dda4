"""local-wake and Moonshine, each driven through its own functions. They write what local/listen.py does."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest import mock

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.report.listening import Heard, Listened

_RATE, _BUFFER, _SLIDE = 16000, 2.0, 0.25  # Hz, and local-wake's own seconds
_DISTANCE = 0.1  # the threshold in local-wake's documentation

_Hearer = Callable[[Floats], Iterator[tuple[str, float]]]  # gives texts, each with a score that passes from 0 up


def _local_wake(takes: Path) -> _Hearer:
    sys.modules["lwake.record"] = mock.Mock()  # its recorder, which is not used here, would load PyTorch
    from lwake.features import dtw_cosine_normalized_distance, extract_embedding_features

    def embedded(samples: Floats) -> Floats:
        return extract_embedding_features(y=np.pad(samples, (0, max(_RATE - len(samples), 0))).astype("f") / 32768)

    texts = read_map(takes / "text")
    support = [(texts[key], embedded(wave.samples)) for key, wave in read_waves(f"data:{takes}")]

    def hear(samples: Floats) -> Iterator[tuple[str, float]]:
        own = embedded(samples)
        distance, text = min((dtw_cosine_normalized_distance(own, take), text) for text, take in support)
        yield text, _DISTANCE - distance

    return hear


def _local_wake_stream(takes: Path) -> _Hearer:
    hear, size, step = _local_wake(takes), round(_BUFFER * _RATE), round(_SLIDE * _RATE)
    return lambda samples: (one for end in range(size, len(samples), step) for one in hear(samples[end - size : end]))


def _moonshine(takes: Path) -> _Hearer:
    """Its transcript counts if it is exactly a command."""
    from moonshine_voice import ModelArch, Transcriber
    from moonshine_voice.utils import get_model_path

    transcriber, commands = Transcriber(get_model_path("tiny-en"), ModelArch.TINY), {*read_map(takes / "text").values()}

    def hear(samples: Floats) -> Iterator[tuple[str, float]]:
        lines = transcriber.transcribe_without_streaming((np.pad(samples, _RATE // 4) / 32768).tolist(), _RATE).lines
        if (text := " ".join(re.findall("[a-z']+", " ".join(line.text for line in lines).lower()))) in commands:
            yield text, 0.0

    return hear


@tool
def main(peer: str, takes: Path, data: Path, folder: Path) -> None:
    """Have the PEER listen to DATA for the commands of the data directory TAKES."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    hear = {"local-wake": _local_wake, "local-wake-stream": _local_wake_stream, "moonshine": _moonshine}[peer](takes)
    heard, seconds = [], 0.0
    for key, (samples, _) in read_waves(f"data:{data}"):
        heard += [Heard(key, 0, 0, 0, float(score), text) for text, score in hear(samples)]
        seconds += len(samples) / _RATE
    Listened(data, heard, 0, seconds, time.process_time()).write(folder)


if __name__ == "__main__":
    main()
