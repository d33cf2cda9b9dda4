"""Training and adapting in one process. The steps run the same pieces as jobs, and give the same model."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from stressasr_bin import log
from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.acoustics.batches import Example, make_example
from stressasr_bin.dsp.noise import COLOURS
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.grammar.jsgf import parse_jsgf
from stressasr_bin.grammar.lexicon import AnyCase, in_case_of
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import Wave
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.stored import read_grammar
from stressasr_bin.kaldi.vocabulary import read_lexicon
from stressasr_bin.listening.calibration import with_verifier
from stressasr_bin.options import Value
from stressasr_bin.recognition import training
from stressasr_bin.recognition.model import Model
from stressasr_bin.stress.adaptation import ADAPTERS, Adapter
from stressasr_bin.takes.commands import implied_grammar
from stressasr_bin.workflows import _takes
from stressasr_bin.workflows.copies import Conditions, ExampleOptions, NoisyOptions
from stressasr_bin.workflows.corpus import Corpus, Takes, read_corpus
from stressasr_bin.workflows.systems import System

Utterances = Iterable[tuple[str, tuple[str, ...], Wave]]  # the key, the words and the audio of each


def _in_noise(utterances: Utterances, conditions: Conditions) -> Utterances:
    for key, words, wave in utterances:
        for copy, condition in conditions.drawn(key).items():
            try:
                mixed = conditions.mix(wave, copy, condition)
            except UtteranceError as problem:
                log.skipped(copy, problem)
            else:  # rounded to 16 bits, as it is between two tools
                yield copy, words, Wave(np.frombuffer(wav.pcm(mixed.samples), "<i2").astype(np.float32), wave.rate)


def _adapted(model: Model, corpus: Corpus, adapter: Adapter, style: str = "") -> Model:
    return _takes.adapted(adapter, model, _takes.utterances(corpus, style), log.skipped)


@threadpool_limits.wrap(limits=1)  # as in the tools; threads would change the order of the sums
def train(
    takes: Takes,
    system: str | Path = "robust",
    *,
    lexicon: str | Path = "",
    grammar: str | Path = "",
    noises: str | Path = "",
    own_noises: str | Path = "",
    own_rooms: str | Path = "",
    sample_frequency: int = 0,
    channel: int = -1,
    reader: bool = True,
) -> Model:
    """Train a recogniser. The options are those of `steps/train.sh`.

    `takes` is a data directory, a folder or CSV as `egs/custom` reads, or a mapping from each transcript to its
    recordings, which are paths or `(samples, rate)` pairs. A data directory gives the model of `steps/train.sh`. The
    others give that of `egs/custom`: it listens for the commands that were recorded, and learns any styles.

    A recording that cannot be used is named on standard error and skipped. Other bad input raises `InputError`.
    """
    chosen, spellings = System.named(system), read_lexicon(str(lexicon or ""))
    corpus = read_corpus(takes, channel, spellings and AnyCase(spellings), str(lexicon))
    spellings = spellings and in_case_of(spellings, set().union(*corpus.transcripts.values()))
    sentences = read_grammar(str(grammar or ""), spellings or set().union(*corpus.transcripts.values()))
    if sentences is None and not corpus.is_data_dir:
        sentences = parse_jsgf(implied_grammar({key: " ".join(words) for key, words in corpus.transcripts.items()}))
    frontend, augment = chosen.frontend(corpus.rates, sample_frequency), chosen.augment(str(own_noises), str(own_rooms))
    options = chosen.options("prepare-examples", ExampleOptions)

    utterances: Utterances = ((key, corpus.transcripts[key], wave) for key, wave in corpus.waves())
    if chosen.flags("make-noisy-data"):
        sources = read_map(noises) if noises else {colour: colour for colour in COLOURS}
        utterances = _in_noise(utterances, Conditions(chosen.options("make-noisy-data", NoisyOptions), sources))
    examples: list[Example] = []
    for key, words, wave in utterances:
        try:
            for copy, feats, speech in options.examples(frontend, key, wave, len(corpus.transcripts), augment):
                examples.append(make_example(copy, words, feats, speech))
        except UtteranceError as problem:
            log.skipped(key, problem)

    finish = partial(with_verifier, reader=reader)
    model = training.train(chosen.trainer, examples, spellings, sentences, frontend, finish=finish)
    has_styles = not corpus.is_data_dir and len(set(corpus.styles.values())) > 1
    return _adapted(model, corpus, ADAPTERS.build({})) if has_styles else model


@threadpool_limits.wrap(limits=1)
def adapt(model: Model | str | Path, takes: Takes, *, style: str = "", channel: int = -1, **options: Value) -> Model:
    """A new model that also knows the speaking styles of the takes, as `steps/adapt.sh` makes.

    `takes` are as for `train`. `style` names the style of them all, for takes that do not say it themselves. The other
    keywords are the options of `adapt-hmm`, such as `method`.
    """
    trained, adapter = model if isinstance(model, Model) else Model.load(model), ADAPTERS.build(options)
    known = None if trained._typed else trained.inventory.words  # a typed model matches the words more loosely
    corpus = read_corpus(takes, channel, known, "the model's vocabulary", _is_typed=known is None)
    if not style and (not corpus.styles or (not corpus.is_data_dir and set(corpus.styles.values()) == {NEUTRAL})):
        raise InputError('the takes do not say their styles: name one, as in style="loud"')
    return _adapted(trained, corpus, adapter, style)
