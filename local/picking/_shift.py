"""Makes a recording of a picker's side of the dialogue. The check digits are real, and Piper says the rest."""

import sys
from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.kaldi.audio import Wave, read_audio, write_audio

sys.path.append(str(Path(__file__).parent.parent / "verifier"))
from _synthesisers import Piper

_LINES = (
    "have you seen the new forklift",
    "hello warehouse",
    "five two",
    "zero seven",
    "picked three light bulbs",
    "take a break",
    "zero seven",
    "hello warehouse",
    "five two",
    "say again please",
    "picked twelve ladders",
    "picked twelve work gloves",
)
_PAUSE = 2 * RATE


@tool
def main(pairs: Path, shift: Path) -> None:
    """Write the audio file SHIFT, with the digits in the folder PAIRS."""
    voice, parts = Piper("ljspeech", is_steady=True), []
    for line in _LINES:
        takes = sorted((pairs / line).glob("*.wav"))
        sound = resample(*read_audio(takes[0]), RATE) if takes else voice(line, 0.9)
        parts.append(np.pad(sound * 15000 / np.abs(sound).max(), (0, _PAUSE)))
    sound = np.pad(np.concatenate(parts), (_PAUSE, 0))
    write_audio(shift, Wave(sound + np.random.default_rng(0).normal(0, 20, len(sound)), RATE))


if __name__ == "__main__":
    main()
