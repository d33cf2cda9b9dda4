"""Episodes for typed commands. Any transcribed speech is a near miss of some grammar, so the grammar changes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from _english import Vocabulary, pick
from _recording import Episode, Pattern, episode, grammar_of, unfitted
from _scenes import Said, Scene, Scenes, joined, phrases, single_words, utterances

from stressasr_bin.english import numbers
from stressasr_bin.english.dictionary import look_up
from stressasr_bin.grammar._phrasing import ARTICLES
from stressasr_bin.kaldi.maps import read_transcripts
from stressasr_bin.recognition.model import Model
from stressasr_bin.workflows.typed import Pronouncer, _typed_model

_SHARES = {"spoken": 0.25, "read": 0.24, "accents": 0.16, "speech_commands": 0.3, "mandarin": 0.05, "shouts": 0.1}
_PLENTY = 500  # utterances. A corpus with fewer gets as much less than its share
_MISSES = {"changed": 0.62, "missing": 0.14, "extra": 0.19, "other": 0.05}
_NUMBERS = (*numbers.SMALL, *(numbers.readings(f"{tens}0")[0] for tens in range(2, 10)))
_NAMES = 1500  # rare words of the dictionary that may fill a slot


class TypedEpisodes:
    _numbers: Sequence[str] = _NUMBERS

    def __init__(self, work: Path, scenes: Scenes, on_streams: bool = False, small: bool = False) -> None:
        data, self._scenes = work / "data", scenes
        self._vocabulary = Vocabulary(read_transcripts(data / "train/text").values())
        found = [
            *phrases("read", data / "read/held_out", work / "exp/times/read"),
            *phrases("accents", data / "accents/held_out", work / "exp/times/accents"),
            *(
                one
                for cut in (phrases, single_words)
                for one in cut("shouts", data / "shouts/held_out", work / "exp/times/shouts")
            ),
            *utterances("spoken", data / "spoken").values(),
            *(
                one
                for name in ("speech_commands", "mandarin")
                for one in utterances(name, data / "words" / name).values()
            ),
        ]
        self._speech, self._by_speaker = defaultdict[str, list[Said]](list), defaultdict[str, list[Said]](list)
        for said in (said for said in found if all(map(look_up, said.words))):
            self._speech[said.corpus].append(said)
            self._by_speaker[said.corpus + said.speaker] += [said] * (len(said.words) == 1)
        shares = np.array([share * min(len(self._speech[name]), _PLENTY) for name, share in _SHARES.items()])
        self._shares = shares / shares.sum()
        self._names = self._vocabulary.names[:: len(self._vocabulary.names) // _NAMES]
        self._short = [word for word in self._vocabulary.common if len(look_up(word)[0]) <= 4]
        self._tiny = [word for word in self._short if len(look_up(word)[0]) <= 2 and word not in ARTICLES]
        words = {word for texts in self._speech.values() for said in texts for word in said.words}
        words |= {*self._vocabulary.common, *self._names, *_NUMBERS, *ARTICLES}
        self.model = self._model(words.union(*map(self._vocabulary.neighbours, words)), on_streams, small)

    @staticmethod
    def _model(words: set[str], on_streams: bool, small: bool) -> Model:
        pronouncer = Pronouncer()
        grammar = grammar_of([[[word for word in sorted(words) if word in pronouncer]]])
        model = _typed_model(grammar, pronouncer.found, True, small=small)
        return model if on_streams else replace(model, verifier=unfitted(model.verifier, model.verifier.reader))

    def _slot(self, word: str, random: np.random.Generator, most: int = 40) -> list[str]:
        """Words that could stand in its place, and do not sound the same."""
        kind = (
            self._numbers
            if word in self._numbers
            else self._names
            if random.random() < 0.15
            else self._vocabulary.common
        )
        count = round(np.exp(random.uniform(0, np.log(most if random.random() < 0.95 else 250))))
        return sorted({other for other in (pick(kind, random) for _ in range(count)) if self._differ(word, other)})

    def _differ(self, word: str, other: str) -> bool:
        return set(look_up(word)).isdisjoint(look_up(other))

    def _near(self, word: str, random: np.random.Generator) -> list[str]:
        near = [other for other in self._vocabulary.neighbours(word) if other not in ARTICLES]
        return [pick(near, random) for _ in range(random.integers(1, 3))] if near else []

    def _filled(self, word: str, share: float, random: np.random.Generator) -> list[str]:
        """The word alone, or with the chance `share`, a slot that holds it."""
        if random.random() >= share:
            return [word]
        return [word, *self._slot(word, random), *self._near(word, random) * (random.random() < 0.2)]

    def _pattern(self, words: Sequence[str], case: str, random: np.random.Generator) -> Pattern:
        """A sentence with slots, which holds the words only if the case is `command`.

        Its shape must not depend on the case, or the verifier would learn to trust words that have no alternative.
        """
        share = max(random.random() ** 2, 0.6 / len(words))
        pattern = [self._filled(word, share, random) for word in words]
        weights = np.array([0.0 if word in ARTICLES else min(len(word), 5) for word in words]) + 1e-9
        at = int(random.choice(len(words), p=weights / weights.sum()))
        if case == "changed":
            # A short word is the likeliest to be squeezed in where it was not said.
            short = [
                word
                for word in pick([self._short, self._tiny, self._numbers[:10]], random)
                if self._differ(words[at], word)
            ]
            near = pick([self._near(words[at], random)] * 2 + [short, short, []], random)
            pattern[at][0] = pick(near or self._slot(words[at], random) or self._names, random)
        elif case == "missing":
            word = pick(
                [
                    pick(self._numbers, random),
                    pick(pick([self._short, self._tiny], random), random),
                    pick(self._vocabulary.common, random),
                ],
                random,
            )
            pattern.insert(pick([0, at, len(words), len(words)], random), self._filled(word, 0.6, random))
        elif case == "extra":
            at = pick([at, at, 0, len(words) - 1], random)
            del pattern[at : at + min(pick([1, 1, 1, 2, 3], random), len(words) - 1)]
        if len(pattern) > 1 and random.random() < 0.15:
            pattern.insert(int(random.integers(1, len(pattern) + 1)), ["", *self._slot("some", random, 6)])
        if len(pattern) > 2 and random.random() < 0.3:  # people do not keep to the grammar's articles
            pattern[:-1] = [[pick([*ARTICLES, ""], random)] if one[0] in ARTICLES else one for one in pattern[:-1]]
        return pattern

    def _others(self, count: int, random: np.random.Generator) -> list[Pattern]:
        return [[[word] for word in pick(self._speech["spoken"], random).words] for _ in range(count)]

    def _drawn(self, random: np.random.Generator) -> Said:
        return pick(self._speech[random.choice(list(_SHARES), p=self._shares)], random)

    def commands(self, random: np.random.Generator) -> Iterator[Episode]:
        """One utterance, heard as a command and as a near miss. Both classes thus have the very same voices."""
        said = self._drawn(random)
        words, samples = said.words, said.samples()
        if len(words) == 1 and random.random() < 0.35:
            other = pick(self._by_speaker[said.corpus + said.speaker], random)
            words, samples = words + other.words, joined([samples, other.samples()], random)
        scene = self._scenes(samples, random)
        miss = str(random.choice(list(_MISSES), p=list(_MISSES.values())))
        for case in ("command", "changed" if miss == "extra" and len(words) == 1 else miss):
            patterns = self._others(8 if case == "other" else pick([0, 0, 1, 3], random), random)
            patterns += [] if case == "other" else [self._pattern(words, case, random)]
            yield episode(self.model, grammar_of(patterns), said._replace(words=words), scene, case)

    def affixes(self, random: np.random.Generator) -> Iterator[Episode]:
        """The same, where the grammar's word is only a part of the one that was said. The rest then hides beside it."""
        cores: dict[int, list[str]] = {}
        while not cores:
            said = pick(self._speech[pick(["read", "read", "accents"], random)], random)
            found = ([core for core in self._vocabulary.cores(word) if core not in ARTICLES] for word in said.words)
            cores = {at: own for at, own in enumerate(found) if own}
        at = pick([at for at in cores if at in (0, len(said.words) - 1)] * 3 + list(cores), random)
        scene, share = self._scenes(said.samples(), random), random.random() ** 2
        for case, word in (("command", said.words[at]), ("changed", pick(cores[at], random))):
            pattern = [self._filled(one, share, random) for one in (*said.words[:at], word, *said.words[at + 1 :])]
            yield episode(self.model, grammar_of([pattern]), said, scene, case)

    def other_sound(self, said: Said, scene: Scene, case: str, random: np.random.Generator) -> Episode:
        """Short commands are the easiest to hear in talk, and the very easiest are words that it has."""
        own = [word for word in said.words if word in self.model.inventory.words and word not in ARTICLES]
        words = [
            pick(own if own and random.random() < 0.3 else self._short, random)
            for _ in range(pick([3, 10, 20], random))
        ]
        patterns = [[words], *self._others(pick([0, 0, 10], random), random)]
        return episode(self.model, grammar_of(patterns), said, scene, case)
