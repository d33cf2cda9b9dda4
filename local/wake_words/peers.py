"""Two open wake-word engines with their own models of "alexa", each driven as its documentation says."""

import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.report.listening import Heard, Listened

RATE, BLOCK = 16000, 1280
_PEAKS_APART = 1.5  # seconds; the scores within this of a higher one are the same detection
_LEAST_SCORE = 0.05


def _micro() -> tuple[Callable[[Floats], Iterator[float]], float]:
    from pymicro_wakeword import MicroWakeWord, MicroWakeWordFeatures, Model

    model, features = MicroWakeWord.from_builtin(Model.ALEXA), MicroWakeWordFeatures()

    def scores(samples: Floats) -> Iterator[float]:
        for start in range(0, len(samples) - BLOCK + 1, BLOCK):
            frames = features.process_streaming(wav.pcm(samples[start : start + BLOCK]))
            yield max((model.process_streaming_prob(frame) or 0.0 for frame in frames), default=0.0)

    return scores, model.probability_cutoff


def _open() -> tuple[Callable[[Floats], Iterator[float]], float]:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import openwakeword

    model = openwakeword.Model([openwakeword.models["alexa"]["model_path"]])

    def scores(samples: Floats) -> Iterator[float]:
        for start in range(0, len(samples) - BLOCK + 1, BLOCK):
            yield max(model.predict(np.frombuffer(wav.pcm(samples[start : start + BLOCK]), "<i2")).values())

    return scores, 0.5


@tool
def main(peer: str, data: Path, folder: Path) -> None:
    """As local/listen.py, for microWakeWord or openWakeWord. Faint noise parts the utterances in their stream."""
    (scores, threshold), heard, seconds = {"microWakeWord": _micro, "openWakeWord": _open}[peer](), [], 0.0
    gap, reach = np.random.default_rng(0).normal(0, 10, 2 * RATE), round(_PEAKS_APART * RATE / BLOCK)
    for key, (samples, _) in read_waves(f"data:{data}"):
        curve = np.fromiter(scores(np.concatenate([gap, samples, gap])), float)
        while curve[peak := int(curve.argmax())] > _LEAST_SCORE:
            end = max(((peak + 1) * BLOCK - len(gap)) / RATE, 0)
            heard.append(Heard(key, max(end - 1, 0), end, end, float(curve[peak]), "alexa"))
            curve[max(peak - reach, 0) : peak + reach] = 0
        seconds += len(samples) / RATE
    Listened(data, heard, threshold, seconds, time.process_time()).write(folder)


if __name__ == "__main__":
    main()
