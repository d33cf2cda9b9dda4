"""What a release's hybrid and typed models hear in real digits. Run with that release's code, it stores both models.

    stressasr python tests/released/listening.py <fsdd> <folder>

It also writes what they heard, as <folder>/listening.json. The models hold pretrained weights, so they are not kept.
"""

import json
import sys
from pathlib import Path

import numpy as np
import soundfile

import stressasr_bin

DIGITS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]


def spaced(fsdd, speaker, take, digits, noise):
    words = [soundfile.read(Path(fsdd, "recordings", f"{digit}_{speaker}_{take}.wav"))[0] for digit in digits]
    joined = np.concatenate([np.pad(word * 2000 / word.std(), 8000 if len(words) > 1 else 1600) for word in words])
    return (joined + np.random.default_rng(take).normal(0, noise, len(joined))).astype("f")


def heard(fsdd, folder):
    found = {}
    for name in ("hybrid", "typed"):
        recognizer = stressasr_bin.Recognizer(Path(folder, name))
        for speaker, noise in (("theo", 5), ("theo", 700), ("jackson", 5), ("lucas", 300)):
            commands = recognizer.recognize(spaced(fsdd, speaker, 20, range(10), noise), 8000)
            found[f"{name} {speaker} {noise}"] = [[c.text, c.start, c.end, c.confidence] for c in commands]
    return found


if __name__ == "__main__":
    fsdd, folder = sys.argv[1:]
    takes = {DIGITS[d]: [(spaced(fsdd, "theo", take, [d], 5), 8000) for take in (5, 6, 7)] for d in range(8)}
    stressasr_bin.train(takes, "hybrid").save(Path(folder, "hybrid"))
    stressasr_bin.compile_grammar(DIGITS[:8]).save(Path(folder, "typed"))
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in heard(fsdd, folder).items())
    Path(folder, "listening.json").write_text(f"{{\n{lines}\n}}\n")
