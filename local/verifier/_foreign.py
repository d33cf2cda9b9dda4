"""Makes the episodes of typed commands outside English: phrases by the held-out speakers, and single words."""

import difflib
import pickle
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
from _english import Vocabulary, pick
from _foreign_tokens import languages_in, words_of
from _recording import grammar_of, unfitted
from _scenes import Said, Scenes, utterances
from _typed import TypedEpisodes

from stressasr_bin import log
from stressasr_bin.dsp.noise import generator
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import atomic_open
from stressasr_bin.grammar._espeak import MANDARIN
from stressasr_bin.grammar._phrasing import ARTICLES
from stressasr_bin.grammar._pronouncing import Foreign
from stressasr_bin.grammar.automaton import sentence
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.recognition.decoder import Decoder
from stressasr_bin.workflows.typed import _typed_model

_LONGEST, _SHORTEST = 7, 0.3  # words in a phrase, and its seconds
_WORD_DRAWS = 4  # times as many draws are made of a corpus of single words as of a language's phrases


class _Words(Vocabulary):
    def __init__(self, phones: dict[str, str]) -> None:
        self.common, self._phones = sorted(phones), phones
        self._by_phones = {own: word for word, own in phones.items()}

    def neighbours(self, word: str) -> list[str]:
        near = difflib.get_close_matches(self._phones[word], self._by_phones, 4, 0.5)
        return [self._by_phones[own] for own in near if own != self._phones[word]]


class _Episodes(TypedEpisodes):
    def __init__(self, language: str, speech: Sequence[Said], more_words: set[str], scenes: Scenes) -> None:
        pronouncer, self._scenes = Foreign(language, {}), scenes
        words = {*more_words, *(word for said in speech for word in said.words), *ARTICLES, "some"}
        pronouncer._unreadable(sorted(words))
        self._ways = {word: pronouncer.found[word] for word in words if pronouncer.found[word]}
        model = _typed_model(grammar_of([[sorted(self._ways)]]), self._ways, True, language, pronouncer._phones)
        self.model = replace(model, verifier=unfitted(model.verifier, model.verifier.reader))
        self._vocabulary = _Words({word: "".join(ways[0]) for word, ways in self._ways.items() if word.isalpha()})
        self._names = self._numbers = self._short = self._tiny = sorted(self._vocabulary.common, key=len)[:300]
        known = (said for said in speech if said.words and set(said.words) <= set(self._vocabulary.common))
        self._speech = defaultdict(list, spoken=[part for said in known for part in self._phrases(said)])
        self._by_speaker = defaultdict[str, list[Said]](list)
        for said in self._speech["spoken"]:
            self._by_speaker[said.corpus + said.speaker] += [said] * (len(said.words) == 1)

    def _phrases(self, said: Said) -> Iterator[Said]:
        """Each end of the sentence, where one side has a pause, and a few of its words."""
        if len(said.words) == 1:
            yield said
            return
        assert self.model.frontend
        try:
            path = (
                Decoder(self.model, grammar=sentence(said.words)).decode(self.model.frontend(said.samples(), RATE)).path
            )
        except UtteranceError:
            return
        spans, random = path.word_spans(self.model.inventory), generator(Path(said.path).name, 0)
        if not spans:  # a poor phone model may hear only a pause
            return
        head, tail, inner = random.integers(1, _LONGEST + 1, 3)
        first = int(random.integers(len(spans)))
        for part in (spans[:head], spans[-tail:], spans[-_LONGEST:], spans[first:][: (inner + 1) // 2]):
            start = max(part[0].start / 50 - (0.25 if part[0] == spans[0] else 0.02), 0)
            end = part[-1].end / 50 + (0.25 if part[-1] == spans[-1] else 0.02)
            if (part[-1].end - part[0].start) / 50 >= _SHORTEST:
                yield said._replace(words=tuple(word for word, _, _ in part), start=start, end=end)

    def _differ(self, word: str, other: str) -> bool:
        return set(self._ways.get(word, ())).isdisjoint(self._ways.get(other, ()))

    def _drawn(self, random: np.random.Generator) -> Said:
        return pick(self._speech["spoken"], random)

    def draw(self, count: int, random: np.random.Generator) -> Iterator[object]:
        for number in range(count if self._speech["spoken"] else 0):
            yield from self.commands(random)
            if number % 8 == 0:
                said = pick(pick(self._scenes.talk, random), random)._replace(words=(), end=6.0)
                yield self.other_sound(said, self._scenes(said.samples(), random), "talk", random)


def _sentences(name: str, data: Path) -> list[Said]:
    return [said._replace(words=words_of(said)) for said in utterances(name, data).values()] if data.is_dir() else []


def _single_words(data: Path) -> Iterator[tuple[str, str, list[Said]]]:
    spelled = read_map(Path(__file__).parent.with_name("arabic") / "_spellings.txt")
    for language, name in (("ar", "arabic"), (MANDARIN, "mandarin")):
        every = utterances(language, data / "words" / name).values()
        written = (
            said._replace(words=(spelled.get(said.words[0], said.words[0]),)) if name == "arabic" else said
            for said in every
        )
        if own := [said for said in written if not said.words[0].isascii()]:
            yield language, name, own


@tool
def main(work: Path, draws: int, job: int = 1, nj: int = 1) -> None:
    """Write this JOB's share of the languages into WORK/exp/episodes/foreign, with so many DRAWS of each."""
    data, scenes = work / "data", Scenes(work / "data")
    folders = list(languages_in(data / "languages/held_out"))
    parts = [*_single_words(data), *((language, own.name, _sentences(language, own)) for language, own in folders)]
    for language, name, speech in parts[job - 1 :: nj]:
        if (path := work / f"exp/episodes/foreign/{name}.pickle").exists():
            continue
        others = (
            said
            for own, folder in folders
            if own == language
            for said in _sentences(own, data / "languages/train" / folder.name)
        )
        maker = _Episodes(language, speech, {word for said in others for word in said.words}, scenes)
        episodes = list(maker.draw(draws * (_WORD_DRAWS if name in ("arabic", "mandarin") else 1), generator(name, 0)))
        with atomic_open(path) as stream:
            pickle.dump(episodes, stream)
        log.info(f"Wrote {len(episodes)} episodes to {path}")


if __name__ == "__main__":
    main()
