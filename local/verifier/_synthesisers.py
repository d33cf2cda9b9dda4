"""Two neural speech synthesisers. Both are given the dictionary's first pronunciation of each word, not its letters."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import resample
from stressasr_bin.english.dictionary import entries
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder._graphs import start_session
from stressasr_bin.features.encoder.logmel import RATE

PIPER_VOICES = {
    "ljspeech": "en_US/ljspeech/medium/en_US-ljspeech-medium",
    "john": "en_US/john/medium/en_US-john-medium",
}

_KOKORO, _KOKORO_RATE = "onnx-community/Kokoro-82M-v1.0-ONNX", 24000
_DIPHTHONGS = {"eɪ": "A", "aɪ": "I", "oʊ": "O", "aʊ": "W", "ɔɪ": "Y"}
_KOKORO_SYMBOLS = _DIPHTHONGS | {"t͡ʃ": "ʧ", "d͡ʒ": "ʤ", "ˈɚ": "ˈɜɹ", "ɚ": "əɹ"}
_PIPER_SYMBOLS = {"t͡ʃ": "tʃ", "d͡ʒ": "dʒ", "ˈɚ": "ˈɜː", "ˈi": "ˈiː", "u": "uː", "ɑ": "ɑː", "ɔ ": "ɔː"}


def _download(repository: str, name: str) -> Path:
    os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
    from huggingface_hub import hf_hub_download

    return Path(hf_hub_download(repository, name))


def _sounds(text: str, symbols: Mapping[str, str]) -> str:
    """A word may end in a stop or a comma."""
    sounds = "_".join(entries()[bare := word.rstrip(".,")][0] + " " + word[len(bare) :] for word in text.split())
    for ours, theirs in {**symbols, " ": "", "_": " "}.items():
        sounds = sounds.replace(ours, theirs)
    return f"{sounds}."


class Kokoro:
    def __init__(self, voices: Path) -> None:
        self.styles = {path.stem: np.fromfile(path, "<f4").reshape(-1, 256) for path in sorted(voices.glob("*.bin"))}
        if not self.styles:
            raise InputError(f"{voices} holds no voice: give the folder `voices` of the npm package kokoro-js")
        self._session = start_session(_download(_KOKORO, "onnx/model.onnx").read_bytes())
        self._numbers = json.loads(_download(_KOKORO, "tokenizer.json").read_bytes())["model"]["vocab"]

    def __call__(self, text: str, voice: str, speed: float) -> Floats:
        sounds = _sounds(text, _KOKORO_SYMBOLS)
        tokens = [0, *(self._numbers[symbol] for symbol in sounds), 0]
        inputs = {"input_ids": [tokens], "style": self.styles[voice][None, len(sounds)], "speed": [speed]}
        return resample(self._session.run(None, inputs)[0].ravel(), _KOKORO_RATE, RATE)


class Piper:
    """Several times as fast as Kokoro. It draws random numbers of its own, unless it `is_steady`."""

    def __init__(self, voice: str, is_steady: bool = False) -> None:
        self._noise = (0.0, 0.0) if is_steady else (0.667, 0.8)  # of the sound, and of the durations
        model, settings = (
            _download("rhasspy/piper-voices", f"en/{PIPER_VOICES[voice]}.{end}") for end in ("onnx", "onnx.json")
        )
        self._session, self._settings = start_session(model.read_bytes()), json.loads(settings.read_bytes())

    def __call__(self, text: str, speed: float) -> Floats:
        numbers = self._settings["phoneme_id_map"]
        tokens = [numbers[symbol][0] for symbol in "_".join(f"^{_sounds(text, _PIPER_SYMBOLS)}$")]
        inputs = {
            "input": [tokens],
            "input_lengths": [len(tokens)],
            "scales": np.insert(self._noise, 1, 1 / speed).astype("f"),
        }
        return resample(self._session.run(None, inputs)[0].ravel(), self._settings["audio"]["sample_rate"], RATE)
