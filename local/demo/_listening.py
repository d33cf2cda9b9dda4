"""Chooses a few of the demo's words as commands, and makes a stream in which they alternate with other words."""

from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.tables import read_waves

_WORDS, _PAUSE, _SNR = 9, 0.8, 25  # in the stream; seconds between them; dB


@tool
def main(data: Path) -> None:
    """Write DATA/few, with the takes of every other word of DATA/stream.wav, which DATA/stream.txt times."""
    train, texts = read_data_dir(data / "train"), read_data_dir(data / "calm").tables["text"]
    waves = {texts[key]: wave for key, wave in read_waves(f"data:{data / 'calm'}")}
    words = sorted(waves)[:: max(len(waves) // _WORDS, 1)][:_WORDS]
    train.subset([key for key, text in train.tables["text"].items() if text in words[::2]]).write(data / "few")
    rate = waves[words[0]].rate
    sound = np.concatenate(parts := [np.pad(waves[word].samples, round(_PAUSE * rate / 2)) for word in words])
    noise = np.random.default_rng(0).normal(0, sound.std() * 10 ** (-_SNR / 20), len(sound))
    write_audio(data / "stream.wav", Wave(sound + noise, rate))
    ends = np.cumsum([len(part) for part in parts]) / rate
    write_text(data / "stream.txt", "".join(f"{word} {end}\n" for word, end in zip(words, ends, strict=True)))


if __name__ == "__main__":
    main()
