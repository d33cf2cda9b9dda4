"""Examples for the phone model: words and phrases cut out of speech, made to sound like commands in a room."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from _places import Places
from _shouts import drawn_out, f0_of, roughened, shout
from sounds import other, read_sounds

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.augmentation.voice import Change
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.english.dictionary import PHONES
from stressasr_bin.features.encoder.feature import STEP, Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi.ctm import read_ctm
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.tables import read_waves

_KINDS = {"word": 0.42, "words": 0.17, "phrase": 0.35, "sound": 0.06}  # `words` are single ones, joined like digits
# By the start of the speakers' names: the share of the single words, and of the phrases, that each corpus gives.
_SHARES = {
    "read": (0.3, 0.52),
    "accents": (0.2, 0.26),
    "voices": (0.1, 0.14),
    "kokoro": (0.3, 0.05),
    "piper": (0.15, 0.03),
}
_SHARES |= {"shouts": (0.1, 0.0)}  # whose twelve sentences could be learnt by heart
_SHARES |= {"own": (0.25, 0.33)}  # a user's speech adds to those, and so gives a fifth or a quarter
_PLENTY = 1500  # different words or phrases. A corpus with fewer gets as much less than its share
_SHOUTED, _DRAWN_OUT = 0.14, 0.1  # shares of the examples. A phrase is drawn out half as often
_VOWELS = [1 + 2 * number + half for number, phone in enumerate(PHONES) if phone[0] in "AEIOU" for half in (0, 1)]
_LOUDNESS = 2.5  # dB, the deviation between the joined words of one speaker. A fainter word is not a bystander's
_POOL = 400  # examples that are sorted by their lengths, so that those of a batch need little padding
_SHORTEST = 11  # frames of 20 ms in a word that is used alone
_BEFORE_PAUSE, _AFTER_PAUSE = 5, 2  # times as likely to be used alone: such a word is said most like a command
_FADE = 120  # samples
_MOST_FRAMES = 230  # in a phrase, once it has been slowed down

_T = TypeVar("_T")


class Speech(NamedTuple):
    samples: Floats
    f0: Floats  # it is left empty, and is tracked only in the cuts that need it
    states: Ints  # of each frame: 0 in a pause, and then two for each phone


class _Voice(NamedTuple):
    samples: Floats
    states: Ints  # spread evenly over the samples
    margins: tuple[int, int]  # samples before and after

    @property
    def frames(self) -> int:
        return max(-(-(len(self.samples) + sum(self.margins)) // STEP), 5)


class Examples:
    _vowels: Sequence[int] = _VOWELS  # states

    def __init__(
        self,
        data: Path,
        labels: Path,
        soundfonts: Path,
        seed: int,
        _places: Places | None = None,
        _recorded: Path | None = None,
    ) -> None:
        self._random, self._takes, self._words = np.random.default_rng(seed), list[Speech](), list[Ints]()
        words, phones = read_ctm(labels / "words.ctm"), read_ctm(labels / "phones.ctm")
        speakers = read_data_dir(data).tables.get("utt2spk", {})
        alone, own = defaultdict[str, list[tuple[int, int, int]]](list), defaultdict[str, list[int]](list)
        for key, wave in ((key, wave) for key, wave in read_waves(f"data:{data}") if key in words):
            samples = resample(wave.samples, wave.rate, RATE)
            own[speaker := speakers.get(key, key)].append(len(self._takes))
            states = np.zeros(len(samples) // STEP, np.uint8)
            for name, start, end in (phone for phone in phones[key] if phone.label in PHONES):
                first, last = round(start * 50), round(end * 50)
                states[first:last] = 1 + 2 * PHONES.index(name) + (2 * np.arange(last - first) >= last - first)
            spans = np.rint([[50 * word.start, 50 * word.end] for word in words[key]]).astype(int)
            if singles := self._add(samples, states, spans):
                alone[speaker] += singles
        self._alone, self._own = _by_corpus(alone, 0), _by_corpus(own, 1)
        self._places = _places or Places(
            [take.samples for take in self._takes],
            read_sounds(soundfonts / "FluidR3_GM.sf2", soundfonts / "FluidR3_GS.sf2"),
            self._random,
            _recorded,
        )

    def _add(self, samples: Floats, states: Ints, words: Ints) -> list[tuple[int, int, int]]:
        """Takes in an utterance. It gives the words that may be used alone, each as often as it deserves."""
        singles = []
        for start, end in (word for word in words if word[1] - word[0] >= _SHORTEST):
            count = _AFTER_PAUSE ** (not states[:start][-3:].any()) * _BEFORE_PAUSE ** (not states[end:][:3].any())
            singles += [(len(self._takes), start, end)] * count * (1 + (end - start < 28))
        self._words.append(words)
        self._takes.append(Speech(samples.clip(-32768, 32767).astype(np.int16), np.zeros(0), states))
        return singles

    def _cut(self, number: int, start: int, end: int) -> Speech:
        """With some of the pause on each side, if there is one."""
        samples, f0, states = self._takes[number]
        start -= min(int(self._random.integers(8)), int(np.argmax([*states[:start][::-1][:8], 1])))
        end += min(int(self._random.integers(2, 10)), int(np.argmax([*states[end:][:10], 1])))
        piece = samples[start * STEP : end * STEP].astype(np.float32)
        piece[:_FADE] *= np.linspace(0, 1, _FADE)
        piece[-_FADE:] *= np.linspace(1, 0, _FADE)
        return Speech(piece, f0, states[start:end])

    def _of_one_speaker(self, lists: tuple[list[list[_T]], Floats], count: int) -> list[_T]:
        own = lists[0][np.searchsorted(lists[1], self._random.random())]
        return [own[i] for i in self._random.integers(len(own), size=count)]

    def _speech(self, kind: str) -> Speech:
        random = self._random
        if kind == "phrase":
            words = self._words[number := self._of_one_speaker(self._own, 1)[0]]
            words = words[random.integers(max(len(words) - 1, 1)) :][: random.integers(2, 10)]
            words = words[: max(np.searchsorted(words[:, 1], words[0, 0] + 140), 1)]
            return self._cut(number, words[0, 0], words[-1, 1])
        count = int(random.integers(2, 5)) if kind == "words" else 1
        parts = [self._cut(*word) for word in self._of_one_speaker(self._alone, count)]
        for part in parts:
            part.samples[:] *= 10 ** (random.normal(0, _LOUDNESS) / 20)
        return Speech(*(np.concatenate(tracks) for tracks in zip(*parts, strict=True)))

    def _drawn_out(self, voice: Floats, states: Ints) -> tuple[Floats, Ints]:
        """The middle of the loudest vowel is held."""
        powers = (voice[: len(states) * STEP].reshape(-1, STEP) ** 2).sum(axis=1) * np.isin(states, self._vowels)
        phones, loudest = (states + 1) // 2, int(powers.argmax())
        runs = np.cumsum(np.diff(phones, prepend=0) != 0)
        first, last = np.flatnonzero(runs == runs[loudest])[[0, -1]]
        if not powers.any() or last - first < 3:
            return voice, states
        edge = (last - first + 1) // 4
        voice, origins = drawn_out(voice, first + edge, last + 1 - edge, self._random)
        return voice, states[origins]

    def _changed(self, voice: Floats, is_phrase: bool) -> Floats:
        random = self._random
        is_shouted = random.random() < _SHOUTED
        if not is_shouted and random.random() > (0.35 if is_phrase else 0.5):
            return voice
        f0, tempo = f0_of(voice), np.exp(random.uniform(-0.35, 0.35 if is_phrase else 0.55))
        change = self._places.effort(random) if random.random() < 0.6 else Change()
        change = shout(f0, random) if is_shouted else replace(change, f0=change.f0 * 1.3 ** random.uniform(-1, 1))
        voice = replace(change, voiced_duration=tempo, unvoiced_duration=tempo)(voice, RATE, f0)
        return roughened(voice, random) if is_shouted else voice

    def _voice(self) -> _Voice:
        random = self._random
        if (kind := random.choice(list(_KINDS), p=list(_KINDS.values()))) == "sound":
            voice, states = other(self._places.sounds, random), np.zeros(1, np.uint8)
        else:
            voice, _, states = self._speech(kind)
            if random.random() < _DRAWN_OUT / (1 + (kind == "phrase")):
                voice, states = self._drawn_out(voice, states)
            voice = self._changed(voice, kind == "phrase")
            voice = resample(voice, RATE * 1.18 ** random.uniform(-1, 1), RATE)
        # The listener gives the encoder up to 0.8 s before a sound, and a file may be trimmed tight.
        before, after = (round(most * random.random() ** 1.5 * RATE) * (random.random() > 0.25) for most in (1.0, 0.7))
        voice = _Voice(voice, states, (before, after))
        return voice if voice.frames <= _MOST_FRAMES else self._voice()

    def _heard(self, voice: _Voice, frames: int) -> tuple[Floats, Ints]:
        samples, states, (before, _) = voice
        dry = np.pad(samples, (before, frames * STEP - before - len(samples)))
        sound = self._places(dry, float(samples.std()), self._random, bool(states.any()))
        places = np.rint((np.arange(frames) * STEP - before) * len(states) / len(samples)).astype(int)
        return sound, states.take(places, mode="clip") * ((places >= 0) & (places < len(states)))

    def draw(self) -> tuple[Floats, Ints]:
        """Samples, and the state at each of their frames."""
        sound, states = self._heard(voice := self._voice(), voice.frames)
        return 30000 * sound, states

    def _batches(self, frames: int) -> Iterator[list[tuple[Floats, Ints]]]:
        """Without end. The examples of a batch have one length, and about so many frames in all."""
        pool = [self._voice() for _ in range(_POOL)]
        while True:
            voices, groups = sorted(pool, key=lambda voice: -voice.frames), []
            while voices:
                count = round(frames / voices[0].frames)
                groups.append(voices[:count])
                voices = voices[count:]
            pool = groups.pop()  # which may be too small for a batch
            for group in (groups[i] for i in self._random.permutation(len(groups))):
                pool += [self._voice() for _ in group]  # a few at a time, so that no other process has to wait
                yield [self._heard(voice, group[0].frames) for voice in group]

    def of_length(self, minutes: float) -> Iterator[tuple[Floats, Ints]]:
        while minutes > 0:
            yield (example := self.draw())
            minutes -= len(example[0]) / RATE / 60


def _by_corpus(lists: Mapping[str, list[_T]], column: int) -> tuple[list[list[_T]], Floats]:
    """The speakers' lists, and the running sum of their chances. Within a corpus they are all alike."""
    corpora = [next((name for name in _SHARES if speaker.startswith(name)), "read") for speaker in lists]
    sizes = Counter(name for name, own in zip(corpora, lists.values(), strict=True) for _ in set(own))
    chances = np.cumsum([_SHARES[name][column] * min(sizes[name], _PLENTY) / corpora.count(name) for name in corpora])
    return list(lists.values()), chances / chances[-1]


@tool
def main(
    data: Path,
    labels: Path,
    soundfonts: Path,
    folder: Path,
    hours: int = 16,
    seed: int = 0,
    minutes: int = 0,
    recorded: Path | None = None,
) -> None:
    """Write a file into FOLDER for each of the HOURS, with the encoder's frames and their states, unless it is there.

    LABELS holds words.ctm and phones.ctm for DATA. --minutes takes the place of --hours. --recorded is from
    _backgrounds.py.
    """
    examples = Examples(data, labels, soundfonts, seed, _recorded=recorded)
    encoder, minutes = Encoder(), minutes or 60 * hours
    for hour in range(-(-minutes // 60)):
        if (path := folder / f"{seed}-{hour}.npz").exists():
            continue
        examples._random = np.random.default_rng([seed, hour])
        drawn = examples.of_length(min(minutes - 60 * hour, 60))
        pairs = [(encoder.of_copy(sound, sound, RATE).astype("f2"), states) for sound, states in drawn]
        frames, states = (np.concatenate(part) for part in zip(*pairs, strict=True))
        with atomic_open(path) as stream:
            np.savez(stream, frames=frames, states=states, lengths=[len(part) for part, _ in pairs])


if __name__ == "__main__":
    main()
