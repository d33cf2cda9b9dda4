"""The speech of the episodes, and the places in which it is heard. None of it is in any test."""

import functools
import itertools
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _english import pick

sys.path.append(str(Path(__file__).parent.with_name("encoder")))
from _backgrounds import engine
from _shouts import cried, f0_of

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation import channels
from stressasr_bin.augmentation.voice import Change
from stressasr_bin.dsp.level import block_powers
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder.feature import STEP
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.ctm import read_ctm
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.noises import load_noise

_NOISES = ("home", "machines", "machines", "crowd")  # NOIZEUS has no licence, so nothing that ships is fitted on it
_SHORTEST_WORD = 0.3  # seconds
_PAUSE, _LONGEST = 0.15, 14  # seconds that part two phrases; words in one


class Said(NamedTuple):
    corpus: str
    speaker: str
    words: tuple[str, ...]
    path: str
    start: float = 0.0  # seconds
    end: float = 60.0

    def samples(self) -> Floats:
        samples = resample(*read_audio(self.path), RATE)[round(self.start * RATE) : round(self.end * RATE)]
        return samples - samples.mean()


def utterances(corpus: str, data: Path) -> dict[str, Said]:
    tables = read_data_dir(data).tables
    speakers, texts = tables.get("utt2spk", {}), tables.get("text", {})
    return {
        k: Said(corpus, speakers.get(k, k), tuple(texts.get(k, "").split()), v) for k, v in tables["wav.scp"].items()
    }


def phrases(corpus: str, data: Path, times: Path) -> Iterator[Said]:
    """What lies between two pauses, with some of each."""
    whole = utterances(corpus, data)
    for key, words in read_ctm(times / "words.ctm").items():
        gaps = [b.start - a.end for a, b in itertools.pairwise(words)]
        gaps = [words[0].start, *gaps, 1.0]
        for first, last in itertools.pairwise(i for i, gap in enumerate(gaps) if gap >= _PAUSE or not i):
            start, end = (
                words[first].start - min(0.6 * gaps[first], 0.3),
                words[last - 1].end + min(0.6 * gaps[last], 0.3),
            )
            if last - first <= _LONGEST and end - start > 0.45:
                yield whole[key]._replace(words=tuple(word.label for word in words[first:last]), start=start, end=end)


def single_words(corpus: str, data: Path, times: Path) -> Iterator[Said]:
    """Those that are long enough to be cut out."""
    whole = utterances(corpus, data)
    for key, words in read_ctm(times / "words.ctm").items():
        for word in (word for word in words if word.end - word.start >= _SHORTEST_WORD):
            yield whole[key]._replace(words=(word.label,), start=max(word.start - 0.02, 0), end=word.end + 0.04)


def trimmed(word: Floats) -> Floats:
    """The sound round the loudest part of a single word, without the clicks and breaths that lie apart from it."""
    decibels = 10 * np.log10(np.convolve(block_powers(np.diff(word), STEP), np.ones(3), "same") + 1e-9)
    loud = np.flatnonzero(
        decibels >= max(decibels.max() - 35, min(np.percentile(decibels, 10) + 9, decibels.max() - 12))
    )
    run = max(
        np.split(loud, np.flatnonzero(np.diff(loud) > 7) + 1),
        key=lambda run: decibels[run].sum() - len(run) * decibels[loud].min(),
    )
    return word[run[0] * STEP : (run[-1] + 1) * STEP]


def joined(parts: Sequence[Floats], random: np.random.Generator) -> Floats:
    """Single words as one utterance."""
    words = [word / max(word.std(), 1e-9) for word in map(trimmed, parts)]
    return np.concatenate([np.pad(word, (0, round(random.uniform(0, 0.1) * RATE))) for word in words])


def stressed(voice: Floats, random: np.random.Generator) -> Floats:
    """A third of the voices are changed, and some of those into a cry."""
    if (draw := random.random()) < 0.1:
        return cried(voice, random)
    return Change.drawn(random)(voice, RATE, f0_of(voice)) if draw < 0.33 else voice


class Scene(NamedTuple):
    samples: Floats
    is_clean: bool  # it is as it was recorded, but for its style and its band
    loudest: int  # the frame at which the voice is


class Scenes:
    def __init__(self, data: Path) -> None:
        sources = read_map(data / "development/noises")
        self._noises = [load_noise(sources[name]) for name in _NOISES]
        self._rooms = [read_audio(path).samples for path in sorted((data / "development/rooms").glob("*.wav"))]
        self._data = data

    @functools.cached_property
    def talk(self) -> list[list[Said]]:
        """Read English, and sentences in many languages."""
        folders = {"read": "train", "languages": "development/talk"}
        return [list(utterances(name, self._data / folder).values()) for name, folder in folders.items()]

    def _noise(self, length: int, random: np.random.Generator) -> Floats:
        return (
            engine(length, random) if random.random() < 0.2 else pick(self._noises, random).draw(length, RATE, random)
        )

    def __call__(self, voice: Floats, random: np.random.Generator) -> Scene:
        """The voice in some place."""
        voice = stressed(voice, random)
        margins = [round(random.uniform(0.1, 1) * RATE) * (random.random() < 0.7) for _ in "ab"]
        sound, level = np.pad(voice, margins), max(float(voice.std()), 1e-9)
        has_room, has_noise, has_bystander = (random.random(3) < (0.35, 0.65, 0.25)) & (random.random() < 0.6)

        def add(other: Floats, snr: float) -> Floats:
            return sound + other * (level * 10 ** (-snr / 20) / max(float(other.std()), 1e-9))

        if has_room:
            sound = channels.reverberate(np.pad(sound, (0, RATE // 5)), pick(self._rooms, random))
            sound *= np.linalg.norm(voice) / (np.linalg.norm(sound) + 1e-9)
        if has_noise:
            sound = add(self._noise(len(sound), random), random.uniform(-3, 18))
        if has_bystander:
            talk = pick(pick(self.talk, random), random).samples()
            sound = add(np.resize(np.roll(talk, random.integers(len(talk))), len(sound)), random.uniform(12, 30))
        sound = add(random.standard_normal(len(sound)), random.uniform(30, 65))
        if random.random() < 0.3:
            sound = channels.microphone(sound, RATE, random)
        if random.random() < 0.2:
            sound = resample(resample(sound, RATE, 8000), 8000, RATE)
        if is_clipped := random.random() < 0.14:
            sound = channels.clip(sound, random)
        sound = (sound * (20000 / np.abs(sound).max())).astype(np.float32)
        loudest = np.convolve(block_powers(voice, STEP) ** 0.5, np.ones(10), "same").argmax() + margins[0] // STEP
        return Scene(sound, not (has_room or has_noise or has_bystander or is_clipped), int(loudest))
