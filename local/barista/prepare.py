"""Makes the data directories and the grammar of Picovoice's coffee orders."""

import json
import re
from pathlib import Path

import numpy as np
import yaml

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.dsp.level import block_powers
from stressasr_bin.dsp.noise import Recorded, generator
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text, write_text
from stressasr_bin.kaldi.audio import Wave, read_audio, write_audio
from stressasr_bin.kaldi.datadir import from_rows

_SNRS = range(6, 25, 3)  # dB, between the loudest frames of the speech and of the noise, as the benchmark has it
_FRAME = 2048  # samples


def _found(corpus: Path, name: str) -> Path:
    if not (path := next(corpus.rglob(name), None)):
        raise InputError(f"{corpus} holds no {name}")
    return path


def _jsgf(context: dict[str, dict[str, list[str]]]) -> str:
    """In Rhino's expressions, `[a, b]` is a choice and `$rule:name` is a slot."""

    def expansion(expression: str) -> str:
        choices = re.sub(r"\[(.*?)\]", lambda match: f"({match[1].replace(',', ' |')})", expression)
        return re.sub(r"\$(\w+):(\w+)", r"<\1> {\2}", choices)

    rules = {f"public <{name}>": list(map(expansion, ways)) for name, ways in context["expressions"].items()}
    rules |= {f"<{name}>": values for name, values in context["slots"].items()}
    return "#JSGF V1.0;\ngrammar coffee;\n" + "".join(f"{head} = {' | '.join(ways)};\n" for head, ways in rules.items())


def _mixed(speech: Floats, noise: Floats, snr: float) -> Floats:
    ratio = block_powers(speech, _FRAME).max() / block_powers(noise, _FRAME).max()
    mixed = speech + noise * np.sqrt(ratio / 10 ** (snr / 10))
    return mixed * min(32767 / np.abs(mixed).max(), 1)


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/coffee.jsgf, DATA/clean and DATA/kitchen. The text of an order is its intent and slots, in JSON."""
    write_text(data / "coffee.jsgf", _jsgf(yaml.safe_load(read_text(_found(corpus, "coffee_maker.yaml")))["context"]))
    labels, kitchen = json.loads(read_text(_found(corpus, "label.json"))), read_audio(_found(corpus, "kitchen.wav"))
    noise, clean, noisy = Recorded([kitchen]), {}, {}
    for number, path in enumerate(sorted(_found(corpus, "clean").glob("*.wav"))):
        slots = {name: " ".join(value.split()) for name, value in labels[path.name]["slots"].items()}
        text, snr = json.dumps([labels[path.name]["intent"], slots]), _SNRS[number % len(_SNRS)]
        (samples, rate), copy = read_audio(path), data.absolute() / "kitchen" / "wav" / path.name
        write_audio(copy, Wave(_mixed(samples, noise.draw(len(samples), rate, generator(path.stem, 0)), snr), rate))
        clean[path.stem] = {"wav.scp": str(path.absolute()), "text": text}
        noisy[path.stem] = {"wav.scp": str(copy), "text": text}
    from_rows(clean).write(data / "clean")
    from_rows(noisy).write(data / "kitchen")


if __name__ == "__main__":
    main()
