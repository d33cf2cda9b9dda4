"""Episodes for recorded commands: a model of a few takes of some words hears those, and the words left out."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from _english import pick
from _recording import Episode, episode, grammar_of, unfitted
from _scenes import Said, Scene, Scenes, joined, trimmed, utterances

from stressasr_bin.acoustics.batches import Example, make_example
from stressasr_bin.acoustics.hybrid.training import HybridTrainer
from stressasr_bin.arrays import Floats
from stressasr_bin.english.dictionary import look_up
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.frontend import FrontEnd, FrontEndStage
from stressasr_bin.kaldi.audio import Wave
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.listening import calibration
from stressasr_bin.listening._reader_making import make_reader
from stressasr_bin.recognition.model import Model
from stressasr_bin.recognition.training import train
from stressasr_bin.workflows.copies import AugmentOptions, ExampleOptions

_SHARES = {"arabic": 0.28, "mandarin": 0.25, "speech_commands": 0.17, "emodb": 0.12, "spoken": 0.18}
_CASES = {"command": 0.5, "changed": 0.32, "missing": 0.09, "extra": 0.09}
_AUGMENT = AugmentOptions(copies=12, clipping=0.25)  # as in the hybrid system, with half the copies to save time
_KNOWN_SPEAKER = 0.2  # the share of the utterances that are by somebody who gave takes
_UTTERANCES = 70  # that each model hears


class RecordedEpisodes:
    def __init__(self, work: Path, scenes: Scenes, small: bool = False) -> None:
        data, self._scenes = work / "data", scenes
        stage = FrontEndStage("compute-feats", {"type": "encoder", **({"encoder": "scout"} if small else {})})
        self._frontend = FrontEnd(RATE, (stage.resolved(),))
        self._speech = {name: list(utterances(name, data / "words" / name).values()) for name in list(_SHARES)[:-1]}
        self._families, families = defaultdict[str, list[Said]](list), read_map(data / "spoken/utt2family")
        for key, said in utterances("spoken", data / "spoken").items():
            self._families[families[key]] += [said] * families[key].startswith("family")
        self._families = defaultdict(list, {name: group for name, group in self._families.items() if group})
        english = [
            *self._speech["speech_commands"],
            *self._speech["mandarin"],
            *itertools.chain(*self._families.values()),
        ]
        ways = {word: look_up(word) for said in english for word in said.words if look_up(word)}
        self._reader = None if small else make_reader(ways)
        self._examples = functools.lru_cache(1500)(self._examples_of)

    def _examples_of(self, said: Said) -> list[Example]:
        copies = ExampleOptions().examples(
            self._frontend, Path(said.path).name + said.words[0], Wave(said.samples(), RATE), 1, _AUGMENT
        )
        return [make_example(key, said.words, feats, speech) for key, feats, speech in copies]

    def _lesson(self, corpus: str, random: np.random.Generator) -> tuple[list[Said], list[Said]]:
        """The takes, and the speech that is left to be heard."""
        if corpus == "spoken":
            groups = [pick(list(self._families.values()), random) for _ in range(pick([2, 5, 10], random))]
            firsts, count = [pick(group, random) for group in groups], pick([1, 2], random)
            takes = [
                s
                for group, first in zip(groups, firsts, strict=True)
                for s in [s for s in group if s.words == first.words][:count]
            ]
            return takes, [said for group in groups for said in group if said not in takes]
        speech = self._speech[corpus]
        if corpus == "emodb":  # one take of each sentence, as calm as there is, for the same voice in other moods
            speaker, count = pick(speech, random).speaker, pick([3, 7, 8], random)
            own = sorted((s for s in speech if s.speaker == speaker), key=lambda s: Path(s.path).stem[5] in "NL")
            calmest = list({said.words: said for said in own}.values())
            takes = [calmest[i] for i in random.permutation(len(calmest))[:count]]
            return takes, [said for said in own if said not in takes]
        if corpus == "mandarin":  # in one language at a time
            is_english = random.random() < 0.25
            speech = [said for said in speech if said.words[0].isascii() == is_english]
        texts = [
            text for text in dict.fromkeys(said.words for said in speech) if sum(s.words == text for s in speech) > 20
        ]
        count = min(
            pick([1, 3, 6, 6, 10, 10, 30], random), len(texts) - (corpus != "speech_commands") * len(texts) // 4
        )
        speakers = sorted({said.speaker for said in speech})
        chosen = (
            speakers[int(random.integers(2)) :: 2] if corpus == "speech_commands" else [pick(speakers[::2], random)]
        )
        most, takes = pick([5, 10] if len(chosen) > 1 else [2, 3, 5], random), []
        for text in (texts[i] for i in random.permutation(len(texts))[:count]):
            takes += list(
                {
                    s if len(chosen) == 1 else s.speaker: s for s in speech if s.words == text and s.speaker in chosen
                }.values()
            )[:most]
        return takes, [said for said in speech if said not in takes]

    def _model(self, takes: Sequence[Said]) -> Model:
        def finish(model: Model, batches: Sequence) -> Model:
            made = calibration._with_comparison(model, batches, {})
            is_english = takes[0].corpus not in ("arabic", "emodb") and takes[0].words[0].isascii()
            verifier, reader = made.verifier, self._reader if is_english else None
            return replace(made, verifier=unfitted(verifier, reader))

        examples = [example for take in takes for example in self._examples(take)]
        return train(HybridTrainer(), examples, None, None, self._frontend, finish=finish)

    def _utterance(
        self, case: str, commands: list[tuple[str, ...]], own: list[Said], random: np.random.Generator
    ) -> tuple[list, tuple[str, ...], Floats] | None:
        """A grammar, and the words and the sound of something that one speaker says."""
        known, unknown = ([said for said in own if (said.words in commands) == wanted] for wanted in (True, False))
        if not known or (case != "command" and not unknown):
            return None
        first, second, other = pick(known, random), pick(known, random), pick(unknown or known, random)
        listed, singles = (
            [[[word] for word in text] for text in commands],
            [text[0] for text in commands if len(text) == 1],
        )
        can_join = len(first.words) == len(second.words) == 1 and len(singles) > 2 and first.corpus != "emodb"
        if can_join and random.random() < 0.25:
            is_narrow = random.random() < 0.5  # as for one expected pair of check digits
            pair = [first.words, second.words] if is_narrow else [singles, singles]
            wrong = pick([said for said in own if said.words != second.words], random) if is_narrow else other
            parts = {
                "command": [first, second],
                "changed": [first, wrong],
                "missing": [first],
                "extra": [other, first, second],
            }[case]
            return [pair], sum((part.words for part in parts), ()), joined([part.samples() for part in parts], random)
        if case == "missing":
            word = trimmed(first.samples())
            cut = round(len(word) * random.uniform(0.35, 0.6))
            half = word[:cut] if random.random() < 0.6 else word[-cut:]
            return listed, ("?",), half * np.minimum(np.minimum(np.arange(cut), np.arange(cut)[::-1]) / 300, 1)
        if case == "extra":
            parts = [first, other][:: pick([1, -1], random)]
            return listed, parts[0].words + parts[1].words, joined([part.samples() for part in parts], random)
        said = first if case == "command" else other
        return listed, said.words, said.samples()

    def lesson(self, random: np.random.Generator, corpus: str = "") -> Iterator[Episode]:
        """Trains a model, which is then `self.model`, and has it listen. Its corpus is drawn unless it is given."""
        corpus = corpus or str(random.choice(list(_SHARES), p=list(_SHARES.values())))
        takes, rest = self._lesson(corpus, random)
        self.model, self._commands = self._model(takes), sorted({take.words for take in takes})
        for _ in range(min(_UTTERANCES, 2 * len(rest))):
            speaker = pick(takes if random.random() < _KNOWN_SPEAKER else rest, random).speaker
            case, own = (
                str(random.choice(list(_CASES), p=list(_CASES.values()))),
                [s for s in rest if s.speaker == speaker],
            )
            if case == "changed" and (unknown := [said for said in rest if said.words not in self._commands]):
                own = [*own, pick(unknown, random)] if all(said.words in self._commands for said in own) else own
            if drawn := self._utterance(case, self._commands, own, random):
                said = Said(f"{corpus} takes", speaker, drawn[1], "")
                yield episode(self.model, grammar_of(drawn[0]), said, self._scenes(drawn[2], random), case)

    def other_sound(self, said: Said, scene: Scene, case: str, random: np.random.Generator) -> Episode:
        return episode(self.model, grammar_of([[word] for word in text] for text in self._commands), said, scene, case)
