"""Makes the development streams, on which settings are chosen. No test has any of their speech or sound."""

import re
from pathlib import Path

import numpy as np
from _sounds import RATE, energies, load, sample_of, trimmed, unbroken
from _streams import Background, Clip, quiet, write_task
from _words import WORDS, as_grammar, short_words

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.noises import Machinery
from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.maps import read_map

_SENTENCES = read_map(Path(__file__).parent.with_name("crema") / "sentences.txt")
_LONG_COMMANDS = 40  # sentences, and as many strings of digits
_HELD_OUT = 5  # the actors whose number this divides
_OVER_THE_ROOM_DB = 10  # what counts as an actor's speech
_DIGIT_DEPTH_DB = 25  # some takes end in a long, faint noise, which would be a pause between two commands
_DIGIT_PAUSES = (0.02, 0.2)  # seconds, besides the margins
_TALKERS_DB = (10, 15, 20, 25)
_SECONDS = 400  # of each background, where there is so much
_MACHINE_SECONDS, _MUSIC_SECONDS = 5, 25  # of each machine, and of each piece


def _without_the_room(samples: Floats) -> Floats:
    """CREMA-D's room is too loud for the usual depth, which would leave the clips whole and hide the delay."""
    energy = energies(samples)
    room = np.percentile(energy[energy > 0], 10)
    return trimmed(samples, np.clip(10 * np.log10(energy.max() / room) - _OVER_THE_ROOM_DB, 15, 35))


def _sentences(crema: Path) -> list[Clip]:
    """The twelve sentences in turn, in any emotion. The files are `<actor>_<sentence>_<emotion>_<level>.wav`."""
    held_out = [p for p in find_audio(crema) if re.match(r"\d{4}_", p.name) and int(p.name[:4]) % _HELD_OUT == 0]
    takes = [sample_of((path for path in held_out if path.name[5:8] == code), _LONG_COMMANDS) for code in _SENTENCES]
    paths = [path for one_round in zip(*takes, strict=False) for path in one_round][:_LONG_COMMANDS]
    if len(paths) < _LONG_COMMANDS:
        raise InputError(f"{crema} is not CREMA-D, whose files are named like 1005_IEO_ANG_HI.wav")
    return [Clip(path.stem, _SENTENCES[path.name[5:8]], _without_the_room(load(path))) for path in paths]


def _digit_strings(fsdd: Path) -> list[Clip]:
    """Three to five digits by one speaker, with short pauses."""
    tables, random, clips = read_data_dir(fsdd).tables, np.random.default_rng(0), []
    speakers = sorted(set(tables["utt2spk"].values()))
    for number in range(_LONG_COMMANDS):
        speaker = speakers[number % len(speakers)]
        own = [key for key, name in tables["utt2spk"].items() if name == speaker]
        keys, parts = random.choice(own, random.integers(3, 6), replace=False), [np.zeros(RATE, np.float32)]
        for key in keys:
            digit = trimmed(load(Path(tables["wav.scp"][key])), _DIGIT_DEPTH_DB)
            parts.append(np.pad(digit, (0, round(random.uniform(*_DIGIT_PAUSES) * RATE))))
        text = " ".join(tables["text"][key] for key in keys)
        clips.append(Clip(speaker, text, trimmed(np.concatenate([*parts, parts[0]]))))
    return clips


def _babble(noizeus: Path) -> Floats:
    """The noisy sentences are aligned with the clean ones, so the difference is the noise alone."""
    clean, noisy = (read_data_dir(noizeus / name).tables for name in ("clean", "noizeus"))
    keys = [key for key, condition in noisy["utt2cond"].items() if condition == "babble_5"]
    pairs = ((noisy["wav.scp"][key], clean["wav.scp"][noisy["utt2uniq"][key]]) for key in keys)
    return unbroken((load(Path(mixed)) - load(Path(speech)) for mixed, speech in pairs), _SECONDS)


def _backgrounds(home_noises: Path, noizeus: Path, music: Path, talk: Path) -> dict[str, Background]:
    random = np.random.default_rng(0)
    home = (load(path) for path in find_audio(home_noises) if path.stem in ("boiler", "washing_machine"))
    machines = (Machinery().draw(_MACHINE_SECONDS * RATE, RATE, random) for _ in range(_SECONDS // _MACHINE_SECONDS))
    sounds = {
        "quiet": quiet(1),
        "home": Background(unbroken(home, _SECONDS), 5),
        "machines": Background(unbroken(machines, _SECONDS), 5),
        "babble": Background(_babble(noizeus), 8),
        "music": Background(unbroken((load(path, _MUSIC_SECONDS) for path in find_audio(music)), _SECONDS), 10),
    }
    utterances = map(load, sample_of(find_audio(talk), 1000))  # each level goes on where the last one stopped
    return sounds | {f"talker_{db}": Background(unbroken(utterances, _SECONDS), db) for db in _TALKERS_DB}


@tool
def main(crema: Path, home_noises: Path, music: Path, talk: Path, conf: Path, data: Path) -> None:
    """Write DATA/dev/<task>/<background>. DATA holds speech_commands, fsdd and noizeus, as their recipes make them."""
    backgrounds, dev = _backgrounds(home_noises, data / "noizeus", music, talk), data / "dev"
    write_task(dev / "words", as_grammar(WORDS), short_words(data / "speech_commands/dev"), backgrounds)
    write_task(dev / "sentences", read_text(conf / "sentences.jsgf"), _sentences(crema), backgrounds)
    write_task(dev / "digits", read_text(conf / "digits.jsgf"), _digit_strings(data / "fsdd/train"), backgrounds)


if __name__ == "__main__":
    main()
