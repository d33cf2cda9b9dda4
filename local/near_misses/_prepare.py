"""Makes the near-miss protocols: commands, other speech that differs by a word or a sound, and a grammar."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.dsp.noise import Mixer, generator
from stressasr_bin.dsp.resample import resample
from stressasr_bin.files import read_text, write_text
from stressasr_bin.kaldi.audio import Wave, read_audio, write_audio
from stressasr_bin.kaldi.datadir import DataDir, from_rows, read_data_dir
from stressasr_bin.kaldi.noises import load_noise

_OFF_THE_MENU = ("mocha", "iced mocha", "latte", "twelve ounce")
_LONGEST_SENTENCE = 5  # words
_PAIRS, _GAP = 20, 0.075  # pairs of digits for each speaker, and the seconds between the two
_BYSTANDER, _SECOND_SPEAKER = 20, 30  # dB under the pair
_SNR = 5  # dB


def _part(data: DataDir, is_command: Callable[[str], bool], folder: Path) -> None:
    for name, wanted in (("commands", True), ("others", False)):
        data.subset(key for key, text in data.tables["text"].items() if is_command(text) == wanted).write(folder / name)


def _every_other(data: DataDir, folder: Path) -> None:
    typed = sorted(set(data.tables["text"].values()))[::2]
    write_text(folder / "grammar", "".join(f"{text}\n" for text in typed))
    _part(data, set(typed).__contains__, folder)


def _in_noise(data: DataDir, noises: Path, folder: Path) -> DataDir:
    """A helicopter and a chainsaw take turns."""
    sources, rows = [load_noise(f"scp:{noises / name}.scp") for name in ("helicopter", "chainsaw")], {}
    for number, (key, source) in enumerate(data.tables["wav.scp"].items()):
        samples, rate = read_audio(source)
        noisy = Mixer()(samples, rate, sources[number % 2], _SNR, generator(key, 0))
        write_audio(path := folder.absolute() / "wav" / f"{key}.wav", Wave(noisy, rate))
        rows[key] = {"wav.scp": str(path), "text": data.tables["text"][key]}
    return from_rows(rows)


def _orders(barista: Path, folder: Path) -> None:
    grammar, clean = read_text(barista / "coffee.jsgf"), read_data_dir(barista / "clean")
    for item in _OFF_THE_MENU:
        grammar = re.sub(rf"\| {item} (?=\|)", "", grammar)
    write_text(folder / "grammar", grammar)
    third = clean.subset(clean.utterances[::3])
    _part(third, lambda text: set(_OFF_THE_MENU).isdisjoint(json.loads(text)[1].values()), folder)


def _mandarin(mandarin: Path, folder: Path) -> None:
    train = read_data_dir(mandarin / "train")
    train = train.subset(key for key in train.utterances if int(key.split("_")[1]) % 2 == 0)
    train.write(folder / "train")
    _part(read_data_dir(mandarin / "test"), set(train.tables["text"].values()).__contains__, folder)


def _with_bystanders(pairs: Mapping[str, dict[str, str]], talk: DataDir, folder: Path) -> None:
    """The pairs are heard alone, over somebody's talk, and before another speaker's pair that is far fainter."""
    random, keys, talkers = np.random.default_rng(1), list(pairs), list(talk.tables["wav.scp"].values())
    sets = defaultdict[str, dict[str, dict[str, str]]](dict)
    for number, key in enumerate(keys):
        pair, rate = read_audio(pairs[key]["wav.scp"])
        other = read_audio(pairs[keys[(number + _PAIRS) % len(keys)]]["wav.scp"]).samples
        talker = np.resize(resample(*read_audio(random.choice(talkers)), rate), len(pair))
        level, others = pair[rate:-rate].std(), other[rate:-rate].std()
        sounds = {
            "alone": pair,
            "bystander": pair + talker * (level / talker.std() * 10 ** (-_BYSTANDER / 20)),
            "second_speaker": np.concatenate([pair, other * (level / others * 10 ** (-_SECOND_SPEAKER / 20))]),
        }
        for name, sound in sounds.items():
            write_audio(path := folder.absolute() / "wav" / f"{name}-{key}.wav", Wave(sound, rate))
            sets[name][key] = {"wav.scp": str(path), "text": pairs[key]["text"]}
    for name, rows in sets.items():
        from_rows(rows).write(folder / name)


def _check_digits(fsdd: Path, talk: Path, folder: Path) -> None:
    """Each pair is heard twice: when it is the one expected, and when its second digit is not."""
    tables, random = read_data_dir(fsdd / "test").tables, np.random.default_rng(0)
    digits, sets = sorted(set(tables["text"].values())), dict[str, dict[str, dict[str, str]]](commands={}, others={})
    write_text(
        folder / "grammar",
        "#JSGF V1.0;\ngrammar check;\npublic <check> = <digit> {a} <digit> {b};\n"
        f"<digit> = {' | '.join(digits)};\n",
    )
    for speaker in sorted(set(tables["utt2spk"].values())):
        for number in range(_PAIRS):
            keys = random.choice([key for key, own in tables["utt2spk"].items() if own == speaker], 2)
            (one, rate), (other, _) = (read_audio(tables["wav.scp"][key]) for key in keys)
            pair = np.pad(np.concatenate([one - one.mean(), np.zeros(round(_GAP * rate)), other - other.mean()]), rate)
            write_audio(
                path := folder.absolute() / "wav" / f"{speaker}{number:02}.wav",
                Wave(pair + random.normal(0, 6, len(pair)), rate),
            )
            first, second = (tables["text"][key] for key in keys)
            for name, expected in (("commands", second), ("others", random.choice([d for d in digits if d != second]))):
                row = {"wav.scp": str(path), "text": f"{first} {second}", "utt2expected": f"{first} {expected}"}
                sets[name][path.stem] = row
    for name, rows in sets.items():
        from_rows(rows).write(folder / name)
    _with_bystanders(sets["commands"], read_data_dir(talk), folder)


@tool
def main(data: Path) -> None:
    """Write DATA/sets/<protocol>, from what each corpus's own recipe prepares in DATA/<corpus>."""
    _orders(data / "barista", data / "sets/orders")
    _every_other(tess := read_data_dir(data / "tess/test"), data / "sets/tess")
    _every_other(_in_noise(tess, data / "esc10", data / "sets/noisy"), data / "sets/noisy")
    _mandarin(data / "mandarin", data / "sets/mandarin")
    _check_digits(data / "fsdd", data / "librispeech/test", data / "sets/digits")
    accents = read_data_dir(data / "accents/test")
    short = (key for key, text in accents.tables["text"].items() if len(text.split()) <= _LONGEST_SENTENCE)
    _every_other(accents.subset(short), data / "sets/accents")


if __name__ == "__main__":
    main()
