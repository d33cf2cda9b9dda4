"""Words that have been cut out, as the papers' recognisers had them, and training and testing on those."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.batches import make_example
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.noise import Mixer, Noise, generator
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.frontend import speech_blocks
from stressasr_bin.grammar.lexicon import Lexicon
from stressasr_bin.kaldi.ctm import Interval, read_ctm
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.recognition import training
from stressasr_bin.recognition.decoder import Decoder, SearchOptions
from stressasr_bin.recognition.model import Model
from stressasr_bin.report.scoring import Scored, error_rate, score
from stressasr_bin.workflows.systems import System

MARGIN = 0.3  # seconds of noise alone on each side of a noisy word


class Word(NamedTuple):
    key: str
    text: str
    speaker: str
    style: str
    fold: int  # 0 or 1. What is learnt about a style on one fold is tested on the other
    samples: Floats
    rate: int
    phones: Sequence[Interval] = ()
    margin: float = 0.0  # seconds on each side that are not the word

    def at(self, rate: int) -> "Word":
        return self._replace(samples=resample(self.samples, self.rate, rate), rate=rate)

    def cut(self, start: float, end: float) -> "Word":
        inside = (phone for phone in self.phones if start <= (phone.start + phone.end) / 2 < end)
        phones = [Interval(name, max(a - start, 0), b - start) for name, a, b in inside]
        samples = self.samples[round(start * self.rate) : round(end * self.rate)]
        return self._replace(samples=samples, phones=phones, margin=0.0)

    def trimmed(self) -> "Word":
        """By the energy of the clean recording."""
        blocks = np.flatnonzero(speech_blocks(self.samples, self.rate))
        return self.cut(blocks[0] / 100, (blocks[-1] + 1) / 100)

    @property
    def span(self) -> tuple[float, float]:
        return self.margin, len(self.samples) / self.rate - self.margin

    def in_noise(self, noise: Noise, snr: float) -> "Word":
        samples = Mixer(MARGIN)(self.samples, self.rate, noise, snr, generator(f"{self.key} {snr}", 0))
        phones = [Interval(name, a + MARGIN, b + MARGIN) for name, a, b in self.phones]
        return self._replace(samples=samples, phones=phones, margin=MARGIN)


def read_utterances(data: Path, phones: Path | None = None) -> list[Word]:
    """Whole utterances. Without a file utt2fold, the texts go into the two folds in turn."""
    tables, labels = read_data_dir(data).tables, read_ctm(phones) if phones else {}
    texts, styles, folds = tables["text"], tables.get("utt2style", {}), tables.get("utt2fold")
    order = sorted(set(texts.values()))
    return [
        Word(
            key,
            texts[key],
            tables["utt2spk"][key],
            styles.get(key, "neutral"),
            (int(folds[key]) if folds else order.index(texts[key])) % 2,
            wave.samples,
            wave.rate,
            labels.get(key, ()),
        )
        for key, wave in read_waves(f"data:{data}")
    ]


def train(system: System, words: Iterable[Word], lexicon: Lexicon | None = None) -> Model:
    """Every frame between the endpoints is speech."""
    words = [word.cut(*word.span) for word in words]
    frontend, examples = system.frontend(word.rate for word in words), []
    for word in words:
        feats = frontend(word.samples, word.rate)
        examples.append(make_example(word.key, [word.text], feats, np.ones(len(feats), bool)))
    return training.train(system.trainer, examples, lexicon, None, frontend)


def test(model: Model, words: Iterable[Word], condition: str = "", given: bool = True) -> list[Scored]:
    """With the endpoints `given`, or else found by the model. `condition` sets apart the copies of one word."""
    assert model.frontend
    decoder, found = Decoder(replace(model, verifier=None), SearchOptions(empty_penalty=np.inf)), []
    for word in words:
        feats = model.frontend(word.samples, word.rate)
        try:
            heard = (decoder.decode_between(feats, [word.span]) if given else decoder.decode(feats)).path.words
        except UtteranceError:
            heard = ()
        found.append(score(f"{word.key} {condition}", [word.text], heard, word.key))
    return found


def accuracy(trials: Sequence[Scored]) -> float:
    return 100 - error_rate(trials)
