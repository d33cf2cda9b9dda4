"""Makes the episodes of urgent commands: short words of any kind in noise and talk, and long talk that lacks them."""

import itertools
import math
import pickle
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
from _english import pick
from _recorded import RecordedEpisodes
from _recording import Evidence, Proposal, grammar_of
from _scenes import Said, Scenes, cried, trimmed, utterances
from _streams import StreamScenes
from _typed import TypedEpisodes
from sounds import read_sounds

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.noise import generator
from stressasr_bin.english.dictionary import look_up
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import atomic_open
from stressasr_bin.grammar._phrasing import Phrasing
from stressasr_bin.listening import _shipped
from stressasr_bin.listening._streams.compiled import Compiled, compiled_as_urgent
from stressasr_bin.listening._streams.core import CoreStream, opened
from stressasr_bin.listening._streams.runtime import Request, Runtime
from stressasr_bin.listening.gate import _arrays as gate_arrays
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.recognition.model import Model

LENIENCE = 1.5  # log odds that are added meanwhile, so that doubtful words are read too
_SHARES = {"speech_commands": 0.45, "shouts": 0.25, "mandarin": 0.08, "read": 0.14, "accents": 0.08}
_SIZES = (3, 12, 24)  # words that are listened for. Many at once give as many more hours of false alarms
_DRAWS, _TALK_DRAWS = 60, 20  # in one file: words, and sentences of talk
_LEAD = 1.4  # seconds of a scene that are kept before its loudest moment
_LESSONS = ("speech_commands", "arabic", "speech_commands", "mandarin")


class Watched(NamedTuple):
    speaker: str
    case: str  # alone, cried, among talk, in a sentence, near miss or talk
    words: list[str]  # that were listened for
    seconds: float
    proposals: list[tuple[str, Proposal]]  # each with its word. Those of one moment have the same `stretch`


class _Witness(CoreStream):
    """Nothing passes its threshold. It keeps the evidence on the best word of each judgement."""

    def __init__(self, model: Model, words: Sequence[str], said: Sequence[str]) -> None:
        model = replace(model, grammar=grammar_of([[words]]))
        runtime, options = Runtime(model), Listening(min_confidence=1, urgent_confidence=1)
        ordinary = Compiled(runtime, model, options, grammar_of([[words[:1]] * 8]))
        urgent = compiled_as_urgent(runtime, model, model.grammar)
        super().__init__(opened(ordinary, False, options, gate_arrays({}, {}, ()), urgent), ordinary, RATE, False)
        self.core.show_candidates()
        self.proposals, self._said = list[tuple[str, Proposal]](), said

    def result(self, request: int) -> Floats | None:
        if request != Request.ODDS:
            return super().result(request)
        if self.core.judges_urgent and not (found := self.core.candidate())[0]:
            _, is_read, ((word, _, end), *_), (rows, _, _) = found
            if not is_read:
                truth = np.full(len(rows), float(word in self._said))
                self.proposals.append((word, Proposal(end // 25, word in self._said, truth, truth[:0], {})))
            self.proposals[-1][1].evidence["read" if is_read else "plain"] = Evidence(rows, rows[:0], [])
        return None


def _watched(model: Model, words: Sequence[str], said: Said, samples: Floats, case: str) -> Watched:
    witness = _Witness(model, words, said.words)
    for _ in (*witness.push(samples), *witness.flush()):
        pass
    return Watched(said.corpus + said.speaker, case, list(words), len(samples) / RATE, witness.proposals)


def _lenient(model: Model, kind: str) -> Model:
    more = {
        f"{stage}.urgent.{layer}": np.array(values)
        for stage in ("plain", "read")
        for layer, values in (("hidden", []), ("output", [LENIENCE]))
    }
    return replace(model, verifier=replace(model.verifier, networks=_shipped.networks(kind) | more))


class _Episodes:
    def __init__(self, work: Path, soundfonts: Path) -> None:
        self.clips = Scenes(work / "data")
        self._streams = StreamScenes(
            work / "data", read_sounds(soundfonts / "FluidR3_GM.sf2", soundfonts / "FluidR3_GS.sf2")
        )
        self._talk = list(utterances("read", work / "data/read/held_out").values())

    def _among_talk(self, word: Floats, random: np.random.Generator) -> Floats:
        talk = np.resize(trimmed(pick(self._talk, random).samples()), 2 * RATE)
        return np.r_[
            talk[:RATE] / talk.std(),
            word / word.std() * 2 ** random.uniform(-0.5, 1),
            talk[RATE : -RATE // 2] / talk.std(),
        ]

    def scene(self, said: Said, random: np.random.Generator) -> tuple[Floats, str]:
        voice, case = said.samples(), "in a sentence"
        if len(said.words) == 1:
            voice, case = trimmed(voice), pick(["alone", "alone", "cried", "among talk"], random)
            voice = (
                cried(voice, random)
                if case == "cried"
                else self._among_talk(voice, random)
                if case != "alone"
                else voice
            )
        if case in ("among talk", "in a sentence") or random.random() < 0.3:
            return self.clips(voice, random).samples, case
        scene = self._streams(voice, random)
        return scene.samples[max(round((scene.loudest / 50 - _LEAD) * RATE), 0) : -RATE // 3], case

    def talk(self, random: np.random.Generator) -> tuple[Said, Floats]:
        said = pick(self._talk, random)
        return said, self.clips(said.samples(), random).samples if random.random() < 0.2 else said.samples()


def _is_said(word: str, said: Said) -> bool:
    """Also as a part of a longer word."""
    sounds = [f" {' '.join(way)} " for other in said.words for way in look_up(other)]
    return word in " ".join(said.words) or any(f" {' '.join(way)} " in own for way in look_up(word) for own in sounds)


class _Typed:
    def __init__(self, work: Path, episodes: _Episodes) -> None:
        self._maker, self._episodes = TypedEpisodes(work, episodes.clips, on_streams=True), episodes
        self._model = _lenient(replace(self._maker.model, _phrasing=Phrasing()), "typed")
        self._short = [word for word in self._maker._vocabulary.common if 3 <= len(look_up(word)[0]) <= 5]
        syllables = {word: sum(phone[0] in "AEIOU" for phone in look_up(word)[0]) for word in self._short}
        self._short += [word for word in self._short if syllables[word] == 1 and len(look_up(word)[0]) > 3] * 3

    def _others(self, said: Said, random: np.random.Generator) -> list[str]:
        drawn = dict.fromkeys(pick(self._short, random) for _ in range(2 * max(_SIZES)))
        return [word for word in drawn if not _is_said(word, said)][: pick(_SIZES, random)]

    def __call__(self, share: float, random: np.random.Generator) -> Iterator[Watched]:
        for _ in range(round(share * _DRAWS)):
            corpus = random.choice(list(_SHARES), p=list(_SHARES.values()))
            every = self._maker._speech[corpus] or self._maker._speech["read"]
            said = pick(
                [one for one in every if len(one.words) <= (6 if corpus in ("read", "accents") else 1)] or every, random
            )
            word, (samples, case) = (
                max(said.words, key=lambda word: len(word) * (len(word) < 7)),
                self._episodes.scene(said, random),
            )
            near = [other for other in self._maker._vocabulary.neighbours(word) if not _is_said(other, said)]
            if near and len(said.words) == 1 and random.random() < 0.2:
                word, case = pick(near, random), "near miss"
            yield _watched(
                self._model, list(dict.fromkeys([word, *self._others(said, random)[1:]])), said, samples, case
            )
        for _ in range(max(round(share * _TALK_DRAWS), 1)):
            said, samples = self._episodes.talk(random)
            if words := self._others(said, random):
                yield _watched(self._model, words, said, samples, "talk")


def _lesson(
    maker: RecordedEpisodes, episodes: _Episodes, corpus: str, share: float, random: np.random.Generator
) -> Iterator[Watched]:
    takes, rest = max((maker._lesson(corpus, random) for _ in range(3)), key=lambda pair: -abs(len(pair[0]) - 40))
    model, words = _lenient(maker._model(takes), "recorded"), sorted({take.words[0] for take in takes})
    for _ in range(round(share * _DRAWS)):
        said = pick([one for one in rest if one.words[0] in words] if random.random() < 0.8 else rest, random)
        samples, case = episodes.scene(said, random)
        yield _watched(model, words, said, samples, case if said.words[0] in words else "near miss")
    for _ in range(max(round(share * 2 * _TALK_DRAWS), 1)):
        said, samples = episodes.talk(random)
        if unsaid := [word for word in words if corpus != "speech_commands" or not _is_said(word, said)]:
            yield _watched(model, unsaid, said._replace(words=()), samples, "talk")


@tool
def main(work: Path, soundfonts: Path, typed: int, recorded: int, job: int = 1, nj: int = 1) -> None:
    """Write this JOB's share of so many TYPED and RECORDED words into WORK/exp/episodes/urgent."""
    episodes = _Episodes(work, soundfonts)
    makers = _Typed(work, episodes), RecordedEpisodes(work, episodes.clips)
    parts = [
        (kind, n, min(count - n, 1))
        for kind, count in (("typed", typed / _DRAWS), ("recorded", recorded / _DRAWS))
        for n in range(math.ceil(count))
    ]
    for kind, number, share in itertools.islice(parts, job - 1, None, nj):
        if not (path := work / f"exp/episodes/urgent/{kind}{number:03}.pickle").exists():
            random = generator(f"urgent {kind}", number)
            drawn = (
                makers[0](share, random)
                if kind == "typed"
                else _lesson(makers[1], episodes, _LESSONS[number % len(_LESSONS)], share, random)
            )
            with atomic_open(path) as stream:
                pickle.dump([[*one] for one in drawn], stream)
            log.info(f"Wrote {path}")


if __name__ == "__main__":
    main()
