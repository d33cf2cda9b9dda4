"""Examples for the phone model: words and phrases cut out of read speech, made to sound like commands in a room."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from examples import Crowd
from sounds import other, read_sounds

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.augmentation.voice import Change
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.english.dictionary import PHONES
from stressasr_bin.features.encoder.feature import STEP, Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi.ctm import read_ctm
from stressasr_bin.kaldi.tables import read_waves

_KINDS = {"word": 0.5, "words": 0.12, "phrase": 0.3, "sound": 0.08}  # `words` are single ones, joined like digits
_SHORTEST = 11  # frames of 20 ms in a word that is used alone
_BEFORE_PAUSE, _AFTER_PAUSE = 5, 2  # times as likely to be used alone: such a word is said most like a command
_FADE = 120  # samples
_NARROW_BAND = 0.25  # the share of the examples that go through 8 kHz
_SPOILING = Augmenter(min_snr=-3, max_snr=22, noise=0.65, room=0.35, telephone=0.08, clipping=0.08)


class Speech(NamedTuple):
    samples: Floats
    f0: Floats  # two values for each frame
    states: Ints  # of each frame: 0 in a pause, and then two for each phone


class Examples:
    def __init__(self, data: Path, labels: Path, soundfonts: Path, seed: int) -> None:
        self._random, self._takes, self._words = np.random.default_rng(seed), list[Speech](), list[Ints]()
        words, phones = read_ctm(labels / "words.ctm"), read_ctm(labels / "phones.ctm")
        alone = defaultdict[str, list[tuple[int, int, int]]](list)
        for key, (samples, _) in ((key, wave) for key, wave in read_waves(f"data:{data}") if key in words):
            states = np.zeros(len(samples) // STEP, np.uint8)
            for name, start, end in (phone for phone in phones[key] if phone.label in PHONES):
                first, last = round(start * 50), round(end * 50)
                states[first:last] = 1 + 2 * PHONES.index(name) + (2 * np.arange(last - first) >= last - first)
            self._words.append(np.rint([[50 * word.start, 50 * word.end] for word in words[key]]).astype(int))
            for start, end in (word for word in self._words[-1] if word[1] - word[0] >= _SHORTEST):
                count = _AFTER_PAUSE ** (not states[:start][-3:].any()) * _BEFORE_PAUSE ** (not states[end:][:3].any())
                alone[key.split("-")[0]] += [(len(self._takes), start, end)] * count * (1 + (end - start < 28))
            f0 = Pitch()(samples, RATE)[:, 0].take(np.arange(2 * len(states)), mode="clip")
            self._takes.append(Speech(samples.astype(np.int16), f0, states))
        self._alone = list(alone.values())
        self._sounds = read_sounds(soundfonts / "FluidR3_GM.sf2", soundfonts / "FluidR3_GS.sf2")
        self._surroundings = Surroundings([Crowd([take.samples for take in self._takes], self._random)])

    def _cut(self, number: int, start: int, end: int) -> Speech:
        """With some of the pause on each side, if there is one."""
        samples, f0, states = self._takes[number]
        start -= min(int(self._random.integers(8)), int(np.argmax([*states[:start][::-1][:8], 1])))
        end += min(int(self._random.integers(2, 10)), int(np.argmax([*states[end:][:10], 1])))
        piece = samples[start * STEP : end * STEP].astype(np.float32)
        piece[:_FADE] *= np.linspace(0, 1, _FADE)
        piece[-_FADE:] *= np.linspace(1, 0, _FADE)
        return Speech(piece, f0[2 * start : 2 * end], states[start:end])

    def _speech(self, kind: str) -> Speech:
        random = self._random
        if kind == "phrase":
            words = self._words[number := int(random.integers(len(self._takes)))]
            words = words[random.integers(max(len(words) - 1, 1)) :][: random.integers(2, 10)]
            return self._cut(number, words[0, 0], words[-1, 1])
        own = self._alone[random.integers(len(self._alone))]
        parts = [
            self._cut(*own[i]) for i in random.integers(len(own), size=random.integers(2, 5) if kind == "words" else 1)
        ]
        return Speech(*(np.concatenate(tracks) for tracks in zip(*parts, strict=True)))

    def draw(self) -> tuple[Floats, Ints]:
        """Samples, and the state at each of their frames."""
        random = self._random
        if (kind := random.choice(list(_KINDS), p=list(_KINDS.values()))) == "sound":
            voice, states = other(self._sounds, random), np.zeros(1, np.uint8)
        else:
            voice, f0, states = self._speech(kind)
            if random.random() < (0.4 if kind == "phrase" else 0.65):
                change = Change.drawn(random) if random.random() < 0.6 else Change()
                tempo = np.exp(random.uniform(-0.2, 0.4 if kind == "phrase" else 0.65))
                change = replace(change, f0=change.f0 * 1.3 ** random.uniform(-1, 1))
                voice = replace(change, voiced_duration=tempo, unvoiced_duration=tempo)(voice, RATE, f0)
            voice = resample(voice, RATE * 1.18 ** random.uniform(-1, 1), RATE)
        before, after = (round(random.uniform(0, 0.35) * RATE) * (random.random() > 0.3) for _ in "ab")
        dry = np.pad(voice, (before, after + max(5 * STEP - len(voice), 0)))
        dry += random.standard_normal(len(dry), np.float32) * np.float32(voice.std() * 10 ** random.uniform(-4, -1.7))
        sound = _SPOILING.spoil(dry, voice, RATE, self._surroundings, random)
        if random.random() < _NARROW_BAND:
            sound = resample(resample(sound, RATE, 8000), 8000, RATE)
        places = np.rint((np.arange(len(sound) // STEP) * STEP - before) * len(states) / len(voice)).astype(int)
        return sound, states.take(places, mode="clip") * ((places >= 0) & (places < len(states)))

    def of_length(self, minutes: float) -> Iterator[tuple[Floats, Ints]]:
        while minutes > 0:
            yield (example := self.draw())
            minutes -= len(example[0]) / RATE / 60


@tool
def main(data: Path, labels: Path, soundfonts: Path, folder: Path, hours: int = 16, seed: int = 0) -> None:
    """Write a file into FOLDER for each of the HOURS, with the encoder's frames and their states.

    LABELS holds words.ctm and phones.ctm for DATA.
    """
    examples, encoder = Examples(data, labels, soundfonts, seed), Encoder()
    for hour in range(hours):
        pairs = [(encoder.of_copy(sound, sound, RATE).astype("f2"), states) for sound, states in examples.of_length(60)]
        frames, states = (np.concatenate(part) for part in zip(*pairs, strict=True))
        with atomic_open(folder / f"{seed}-{hour}.npz") as stream:
            np.savez(stream, frames=frames, states=states, lengths=[len(part) for part, _ in pairs])


if __name__ == "__main__":
    main()
