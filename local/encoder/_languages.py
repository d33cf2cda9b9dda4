"""Trains the phone model for all languages, on sentences whose phones eSpeak NG gives. Each stage is kept on disk."""

import contextlib
import math
import pickle
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import torch
from _language_head import ENGLISH_STATES, Frames, LanguageHead
from _places import Places
from phone_examples import Examples, Speech
from sounds import read_sounds

from stressasr_bin import log
from stressasr_bin._networks.folder import path_of
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import atomic_open
from stressasr_bin.grammar._espeak import MANDARIN, MISREAD, language_named, sounds_of
from stressasr_bin.grammar._ipa import WITH_TONES, phones_of
from stressasr_bin.grammar._phone_inventory import phone_inventory
from stressasr_bin.grammar.automaton import sentence
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

_MANDARIN_WEIGHT = 4  # times another language's examples, since its tones are learnt from it alone
_ROUNDS, _ROUND_SHARE = 2, 0.15  # of the steps, on the clean speech. After each round that is aligned again
_T = TypeVar("_T")


class _Sentence(NamedTuple):
    language: str
    words: list[tuple[str, ...]]  # their phones
    samples: Floats
    english: Floats  # the log posteriors of the English phone model
    frames: Floats

    def aligned(self, scores: Floats) -> tuple[Ints, Ints]:
        """The state of each frame, and the frames of each word."""
        inventory = phone_inventory({str(i): [phones] for i, phones in enumerate(self.words)}, WITH_TONES)
        graph = build_graph(inventory, sentence(list(inventory.words)))
        path = Trellis(graph, np.where(inventory.is_speech, 0.5, 0.9)).best_path(scores)
        return path.states.astype(np.uint8), np.array([span[1:] for span in path.word_spans(inventory)])


def _sentences(corpus: Path) -> Iterator[_Sentence]:
    encoder, count = Encoder(phones=True), ENGLISH_STATES.max() + 1
    for folder in log.progress(sorted(corpus.iterdir()), "Languages"):
        with contextlib.suppress(InputError):
            if (language := language_named(folder.name)) in MISREAD:
                continue
            rows = read_data_dir(folder)._rows().values()
            for row, sounds in ((row, sounds_of([row["text"]], language)[0]) for row in rows):
                samples = resample(*read_audio(row["wav.scp"]), RATE)
                words, frames = list(filter(None, map(phones_of, sounds))), encoder._windowed(samples).astype("f2")
                if words and len(frames) > 2.5 * sum(map(len, words)):
                    samples = (samples * 30000 / max(np.abs(samples).max(), 1)).astype(np.int16)
                    yield _Sentence(language, words, samples, frames[:, :count], frames[:, count:])


class _Language(Examples):
    """Its speakers say a sentence or two each, so the words that are joined come from several."""

    _vowels = tuple(np.flatnonzero(np.isin(ENGLISH_STATES, Examples._vowels)))

    def __init__(self, takes: Sequence[tuple[Floats, Ints, Ints]], places: Places, seed: int) -> None:
        self._random, self._places = np.random.default_rng(seed), places
        self._takes, self._words = list[Speech](), list[Ints]()
        alone = [word for samples, *labels in takes for word in self._add(samples.astype(np.float32), *labels)]
        self._alone, self._own = ([alone], np.ones(1)), ([list(range(len(takes)))], np.ones(1))


def _kept(path: Path, make: Callable[[], _T]) -> _T:
    if not path.exists():
        with atomic_open(path) as stream:
            pickle.dump(make(), stream)
    return pickle.loads(path.read_bytes())


@tool
def main(
    corpus: Path, soundfonts: Path, recorded: Path, folder: Path, head: Path, minutes: int = 480, steps: int = 4000
) -> None:
    """Train on the sentences of CORPUS and on MINUTES of spoiled cuts of them, which FOLDER keeps, and write HEAD.

    CORPUS has a data directory for each language. It starts from the English phone model.
    """
    english = path_of("phones")
    torch.set_num_threads(1)
    torch.manual_seed(0)
    language_named("de")  # which says so if eSpeak NG is missing
    sentences = list(map(_Sentence._make, _kept(folder / "sentences", lambda: [[*one] for one in _sentences(corpus)])))
    names = sorted({one.language for one in sentences})
    numbers = [names.index(one.language) for one in sentences]

    def clean(labels: Sequence[tuple[Ints, Ints]]) -> list[tuple[Floats, Ints, int]]:
        return [(one.frames, own[0], number) for one, own, number in zip(sentences, labels, numbers, strict=True)]

    def alignments() -> list[tuple[Ints, Ints]]:
        labels = [one.aligned(np.maximum(one.english, -7)[:, ENGLISH_STATES]) for one in sentences]
        network = LanguageHead(names, np.load(english))
        for _ in range(_ROUNDS):
            loss = network.learn(data := Frames.of(clean(labels)), math.ceil(_ROUND_SHARE * steps))
            log.info(f"Loss on the clean speech: {loss:.3f}")
            priors = 0.6 * np.log(network.arrays(data)["shares"])
            pairs = zip(sentences, numbers, strict=True)
            labels = [one.aligned(network.posteriors(one.frames, i) - priors[i]) for one, i in pairs]
        return labels

    labels, encoder = _kept(folder / "alignments", alignments), Encoder()

    def spoiled() -> Iterator[tuple[Floats, Ints, int]]:
        sounds = read_sounds(soundfonts / "FluidR3_GM.sf2", soundfonts / "FluidR3_GS.sf2")
        places = Places([one.samples for one in sentences], sounds, np.random.default_rng(0), recorded)
        for number, name in enumerate(log.progress(names, "Languages")):
            takes = [(one.samples, *own) for one, own in zip(sentences, labels, strict=True) if one.language == name]
            length = minutes / len(names) * (_MANDARIN_WEIGHT if name == MANDARIN else 1)
            for sound, states in _Language(takes, places, number).of_length(length):
                yield encoder.of_copy(sound, sound, RATE).astype("f2"), states, number

    data, network = (
        Frames.of(clean(labels) + _kept(folder / "spoiled", lambda: list(spoiled()))),
        LanguageHead(names, np.load(english)),
    )
    log.info(f"Loss: {network.learn(data, steps):.3f}")
    with atomic_open(head) as stream:
        np.savez_compressed(stream, **network.arrays(data))


if __name__ == "__main__":
    main()
