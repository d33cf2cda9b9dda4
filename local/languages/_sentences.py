"""Listens to sentences in other languages under their own grammar, and under grammars that are one word off."""

import json
import random
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
sys.path.insert(0, str(Path(__file__).parent.with_name("encoder")))
from _prepare import split_languages

from stressasr_bin import Recognizer, compile_grammar
from stressasr_bin.dsp.noise import Mixer, generator
from stressasr_bin.files import write_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import Wave, read_audio
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.noises import load_noise

_GERMAN = {
    "a01": "Der Lappen liegt auf dem Eisschrank|Kühlschrank",
    "a02": "Das will sie am Mittwoch|Montag abgeben",
    "a04": "Heute abend könnte ich es ihm|ihr sagen",
    "a07": "In sieben Stunden|Sekunden wird es soweit sein",
    "b10": "Die wird auf dem Platz sein wo wir sie immer|nie hinlegen",
}
_SNR, _CHANGES = 5, 2  # dB; grammars that are one word off

_Set = tuple[list[tuple[str, Wave]], list[list[str]]]  # what is said, and the grammars that are one word off


def _german(emodb: Path, noises: Path) -> _Set:
    sources, said = [load_noise(source) for source in read_map(noises).values()], []
    for number, path in enumerate(p for p in find_audio(emodb) if p.stem[2:5] in _GERMAN and p.stem[5] in "WA"):
        samples, rate = read_audio(path)
        noisy = Mixer()(samples, rate, sources[number % len(sources)], _SNR, generator(path.stem, 0))
        said.append((re.sub(r"\|\w+", "", _GERMAN[path.stem[2:5]]), Wave(noisy, rate)))
    return said, [[re.sub(r"\w+\|", "", text) for text in _GERMAN.values()]]


def _changed(words: Sequence[str], others: Sequence[str], draw: random.Random) -> str:
    """A word of four letters or more becomes another that is about as long."""
    at = draw.choice([i for i, word in enumerate(words) if len(word) > 3] or [0])
    unlike = [word for word in others if word[:3].lower() != words[at][:3].lower()]
    alike = sorted(unlike, key=lambda word: abs(len(word) - len(words[at])))[:20]
    return " ".join([*words[:at], draw.choice(alike), *words[at + 1 :]])


def _read(data: Path) -> _Set:
    tables, draw = read_data_dir(data).tables, random.Random(0)
    words = {key: re.findall(r"\w+(?:['’-]\w+)*", text) for key, text in tables["text"].items()}
    others = sorted({word for own in words.values() for word in own})
    said = [(" ".join(own), read_audio(tables["wav.scp"][key])) for key, own in words.items()]
    return said, [[_changed(own, others, draw) for own in words.values()] for _ in range(_CHANGES)]


def _confidences(said: Sequence[tuple[str, Wave]], grammar: Sequence[str], language: str, reader: bool) -> list[float]:
    """Of the surest command in each recording. Under their own grammar, only the right one counts."""
    recognizer = Recognizer(compile_grammar(grammar, language=language, reader=reader), min_confidence=0)
    heard = ((text, recognizer.recognize(*wave)) for text, wave in said)
    return [max((c.confidence for c in own if c.text == text or text not in grammar), default=0) for text, own in heard]


@tool
def main(name: str, corpus: Path, noises: Path, work: Path) -> None:
    """Write WORK/exp/sentences/NAME.json. NAME is `emodb`, or a language of the CORPUS Common Voice."""
    if name != "emodb":
        split_languages(next(corpus.rglob(f"{name}/clips")).parent, own := work / "data/sentences" / name)
    said, grammars = _german(corpus, noises) if name == "emodb" else _read(own / "test" / name)
    language, true, found = name.replace("emodb", "de"), list(dict.fromkeys(text for text, _ in said)), {}
    for label, reader in (("read", True), ("plain", False)):
        others = [value for grammar in grammars for value in _confidences(said, grammar, language, reader)]
        found[label] = {"commands": _confidences(said, true, language, reader), "others": others}
    write_text(work / f"exp/sentences/{name}.json", json.dumps(found))


if __name__ == "__main__":
    main()
