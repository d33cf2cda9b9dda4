"""Has synthetic voices say commands, lists of words, and families of words that differ by one sound."""

import functools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _english import Commands, Vocabulary, pick
from _synthesisers import PIPER_VOICES, Kokoro, Piper
from joblib import Parallel, delayed

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.english import numbers
from stressasr_bin.english.dictionary import look_up
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import read_transcripts

_FAMILY, _FAMILY_VOICES = 3, 5  # sentences in a family, and voices that say each of them
_ACCENTED = 0.2  # the share of the voices that were made for another language
_LIST, _PIPER_SHARE = 7, 0.55  # items in one recording for the phone model; the share of them that Piper says
_ITEMS = {"digit": 0.1, "number": 0.07, "teen": 0.05, "syllable": 0.38, "word": 0.2, "name": 0.1, "short": 0.1}

_Script = Iterator[tuple[str, str, str]]  # the family, if any, the text and the voice of each recording


def _shares(voices: list[str]) -> Floats:
    is_english = np.array([voice[0] in "ab" for voice in voices])
    return np.where(is_english, (1 - _ACCENTED) / is_english.sum(), _ACCENTED / (~is_english).sum())


def _lists(vocabulary: Vocabulary, voices: list[str], rounds: int) -> _Script:
    """Words that are said one by one, and so with their ends whole, as they seldom are in read speech."""
    random = np.random.default_rng(1)
    commands, words = Commands(vocabulary, random), [*vocabulary.common * 3, *vocabulary.names]
    own = {
        "syllable": [word for word in words if sum(phone[0] in "AEIOU" for phone in look_up(word)[0]) == 1],
        "teen": [numbers.readings(str(number))[0] for unit in range(3, 10) for number in (10 + unit, 10 * unit)],
    }
    for _ in range(rounds * 28):
        kinds = random.choice(list(_ITEMS), _LIST, p=list(_ITEMS.values()))
        items = [pick(own[kind], random) if kind in own else commands.item(kind) for kind in kinds]
        is_piper = random.random() < _PIPER_SHARE
        voice = pick(list(PIPER_VOICES), random) if is_piper else random.choice(voices, p=_shares(voices))
        yield "", " ".join(item + pick("..,", random) for item in items).rstrip(".,"), voice


def _script(vocabulary: Vocabulary, voices: list[str], rounds: int) -> _Script:
    random = np.random.default_rng(0)
    commands, shares = Commands(vocabulary, random), _shares(voices)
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
    kokoro, pipers = Kokoro(voices), functools.cache(Piper)
    for number, words, voice, path in log.progress(takes, "Sentences", len(takes)):
        speed = np.random.default_rng(number).uniform(0.8, 1.2)
        samples = pipers(voice)(words, 0.85 * speed) if voice in PIPER_VOICES else kokoro(words, voice, speed)
        write_audio(path, Wave(samples * 20000 / np.abs(samples).max(), RATE))


@tool
def main(text: Path, voices: Path, data: Path, rounds: int = 40, jobs: int = 1, lists: bool = False) -> None:
    """Write the data directory DATA, with words from TEXT. A run that was stopped goes on where it was.

    With --lists it holds lists of words for the phone model, and otherwise the speech for the verifier.
    """
    vocabulary = Vocabulary(read_transcripts(text).values())
    script = (_lists if lists else _script)(vocabulary, list(Kokoro(voices).styles), rounds)
    rows, missing = {}, []
    for number, (family, words, voice) in enumerate(script):
        if not all(map(look_up, (bare := re.sub("[.,]", "", words)).split())):
            continue
        key = f"{voice}-{number:05}"
        if not (path := data.absolute() / "wav" / f"{key}.wav").exists():
            missing.append((number, words, voice, path))
        rows[key] = {"wav.scp": str(path), "text": bare, "utt2spk": voice, "utt2family": family or key}
    Parallel(jobs, prefer="threads")(delayed(_record)(voices, missing[job::jobs]) for job in range(jobs))
    from_rows(rows).write(data)


if __name__ == "__main__":
    main()
