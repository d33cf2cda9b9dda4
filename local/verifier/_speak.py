"""Has Kokoro's voices say commands, and families of words that differ by one sound."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _english import Commands, Vocabulary, pick
from joblib import Parallel, delayed

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.english.dictionary import entries, look_up
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import read_transcripts

_MODEL, _MODEL_RATE = "onnx-community/Kokoro-82M-v1.0-ONNX", 24000
_SYMBOLS = {
    "eɪ": "A",
    "aɪ": "I",
    "oʊ": "O",
    "aʊ": "W",
    "ɔɪ": "Y",
    "t͡ʃ": "ʧ",
    "d͡ʒ": "ʤ",
    "ˈɚ": "ˈɜɹ",
    "ɚ": "əɹ",
    " ": "",
}
_FAMILY, _FAMILY_VOICES = 3, 5  # sentences in a family, and voices that say each of them
_ACCENTED = 0.2  # the share of the voices that were made for another language


class _Kokoro:
    def __init__(self, voices: Path) -> None:
        os.environ["ORT_DISABLE_TELEMETRY"] = os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
        import onnxruntime
        from huggingface_hub import hf_hub_download

        self.styles = {path.stem: np.fromfile(path, "<f4").reshape(-1, 256) for path in sorted(voices.glob("*.bin"))}
        if not self.styles:
            raise InputError(f"{voices} holds no voice: give the folder `voices` of the npm package kokoro-js")
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(hf_hub_download(_MODEL, "onnx/model.onnx"), options)
        self._numbers = json.loads(Path(hf_hub_download(_MODEL, "tokenizer.json")).read_bytes())["model"]["vocab"]

    def __call__(self, text: str, voice: str, speed: float) -> Floats:
        sounds = "_".join(entries()[word][0] for word in text.split()) + "."
        for ours, theirs in (_SYMBOLS | {"_": " "}).items():
            sounds = sounds.replace(ours, theirs)
        tokens = [0, *(self._numbers[symbol] for symbol in sounds), 0]
        inputs = {"input_ids": [tokens], "style": self.styles[voice][None, len(sounds)], "speed": [speed]}
        return resample(self._session.run(None, inputs)[0].ravel(), _MODEL_RATE, RATE)


def _script(vocabulary: Vocabulary, voices: list[str], rounds: int) -> Iterator[tuple[str, str, str]]:
    """The family, if any, the text and the voice of each recording."""
    random = np.random.default_rng(0)
    commands, is_english = Commands(vocabulary, random), np.array([voice[0] in "ab" for voice in voices])
    shares = np.where(is_english, (1 - _ACCENTED) / is_english.sum(), _ACCENTED / (~is_english).sum())
    for number in range(rounds):
        for kind in ["short", "long"] * 6:
            yield "", commands.draw(kind), random.choice(voices, p=shares)
        word, near = "", list[str]()
        while len(near) < _FAMILY - 1 or len(look_up(word)[0]) < 2 + number % 4:
            near = vocabulary.neighbours(word := pick(vocabulary.common, random))
        frame = pick(["{}", "{}", "{}", commands.draw("verb") + " {}", "{} " + commands.draw("thing")], random)
        members = [word, *random.choice(near, _FAMILY - 1, replace=False)]
        for voice in random.choice(voices, _FAMILY_VOICES, replace=False, p=shares):
            yield from ((f"family{number:03}", frame.format(member), voice) for member in members)


def _record(voices: Path, takes: list[tuple[int, str, str, Path]]) -> None:
    kokoro = _Kokoro(voices)
    for number, words, voice, path in log.progress(takes, "Sentences", len(takes)):
        samples = kokoro(words, voice, np.random.default_rng(number).uniform(0.8, 1.2))
        write_audio(path, Wave(samples * 20000 / np.abs(samples).max(), RATE))


@tool
def main(text: Path, voices: Path, data: Path, rounds: int = 80, jobs: int = 1) -> None:
    """Write the data directory DATA, with words from TEXT. A run that was stopped goes on where it was."""
    script = _script(Vocabulary(read_transcripts(text).values()), list(_Kokoro(voices).styles), rounds)
    rows, missing = {}, []
    for number, (family, words, voice) in enumerate(script):
        if not all(map(look_up, words.split())):
            continue
        key = f"{voice}-{number:05}"
        if not (path := data.absolute() / "wav" / f"{key}.wav").exists():
            missing.append((number, words, voice, path))
        rows[key] = {"wav.scp": str(path), "text": words, "utt2spk": voice, "utt2family": family or key}
    Parallel(jobs, prefer="threads")(delayed(_record)(voices, missing[job::jobs]) for job in range(jobs))
    from_rows(rows).write(data)


if __name__ == "__main__":
    main()
