"""Adding recorded pronunciations to a typed model, and adapting them."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.batches import Example, make_batches, make_example
from stressasr_bin.acoustics.gmm.training import GmmTrainer
from stressasr_bin.acoustics.hybrid.training import HybridTrainer
from stressasr_bin.english import dictionary
from stressasr_bin.errors import InputError, OnError, UtteranceError
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.grammar._changes import plain
from stressasr_bin.grammar._phrasing import Phrasing, Words
from stressasr_bin.grammar.automaton import word_loop
from stressasr_bin.kaldi.audio import Wave
from stressasr_bin.listening import _shipped
from stressasr_bin.listening._english_takes import _MOST_LAG, lags_of
from stressasr_bin.listening._mixed import as_mixed, with_recorded
from stressasr_bin.listening.calibration import _with_comparison
from stressasr_bin.recognition.decoder import Aligner
from stressasr_bin.recognition.model import Model
from stressasr_bin.stress import adaptation
from stressasr_bin.stress.adaptation import Adapter, Group, StyledUtterance
from stressasr_bin.workflows._phone_adaptation import with_adapted_phones
from stressasr_bin.workflows.copies import ExampleOptions
from stressasr_bin.workflows.corpus import Corpus
from stressasr_bin.workflows.systems import System


class _Vocabulary:
    """Of a typed model. A figure and its name are one word, and an underscore may stand for a space."""

    def __init__(self, model: Model) -> None:
        self._phrasing, self._words = cast(Phrasing, model._phrasing), defaultdict[str, list[str]](list)
        for word in model.inventory.words | self._phrasing.words:
            self._words[self._key(word)].append(word)

    def _key(self, word: str) -> str:
        said = next(iter(self._phrasing.readings(word)), ())
        return said[0] if len(said) == 1 else plain(word)

    def same_as(self, word: str) -> list[str]:
        return self._words.get(self._key(word), [])

    def parted(self, take: StyledUtterance) -> Words:
        return tuple(part for word in take.words for part in ([word] if self.same_as(word) else word.split("_")))

    def unknown(self, take: StyledUtterance) -> list[str]:
        return [word for word in self.parted(take) if not self.same_as(word)]

    def transcript(self, take: StyledUtterance) -> Words:
        if unknown := self.unknown(take):
            raise InputError(f"the take {take.key} says {unknown[0]!r}, which is not in the grammar")
        return tuple(self.same_as(word)[0] for word in self.parted(take))


def _own_networks(model: Model) -> contextlib.AbstractContextManager[bool]:
    return _shipped.those_for(cast(Encoder, adaptation.frontend_of(model).features).weights)


def _word_lengths(model: Model, examples: Sequence[Example]) -> Iterator[Example]:
    """An example for each word of the takes, as long as the typed model finds it. They give the numbers of states."""
    words = cast(Phrasing, model._phrasing).words | model.inventory.words
    aligner = Aligner(replace(model, inventory=replace(model.inventory, words=words)))
    for example in examples:
        lengths = [int(example.speech.sum()) // len(example.words)] * len(example.words)
        with contextlib.suppress(UtteranceError):
            if len(example.words) > 1:
                spans = aligner.align(example.feats, example.words).path.word_spans(model.inventory)
                lengths = [span.end - span.start for span in spans]
        for word, length in zip(example.words, lengths, strict=True):
            yield replace(example, words=(word,), speech=np.ones(length, bool))


def _unlike_their_spelling(model: Model, examples: Sequence[Example], width: int) -> set[str]:
    """The reader would turn such words away."""
    units, typed = model.inventory.units, len(dictionary.PHONES)
    words = cast(Phrasing, model._phrasing).words | model.inventory.words
    own = {word: [tuple(units[unit] for unit in way) for way in words[word] if way[0] <= typed] for word in words}
    ways = {word: own[word] for example in examples for word in example.words if own[word]}
    with _own_networks(model):
        lags = lags_of(ways, ((example.words, example.feats[:, -width:]) for example in examples))
    return {word for word, lag in lags.items() if lag > _MOST_LAG}


def _trained(
    model: Model, takes: Sequence[StyledUtterance], on_error: OnError, noises: str
) -> tuple[Model, list[Example]]:
    """As `hybrid` is trained, but with no cepstra, and on the frames that the typed model computes anyway.

    It also gives an example of each take as it was recorded.
    """
    system, frontend = System.named("small"), cast(FrontEnd, model.frontend)  # hybrid's copies, with no download
    examples, clean = list[Example](), list[Example]()
    options, augment, trainer = (
        system.options("prepare-examples", ExampleOptions),
        system.augment(noises),
        HybridTrainer(),
    )
    for take in log.progress(takes, "Takes", len(takes)):
        try:
            copies = list(options.examples(frontend, take.key, Wave(take.data, take.rate), len(takes), augment))
        except UtteranceError as problem:
            on_error(take.key, problem)
        else:
            examples += [make_example(key, take.words, feats, speech) for key, feats, speech in copies]
            clean.append(examples[-len(copies)])
    if not examples:
        raise InputError("no take could be used")
    if all(len(example.words) == 1 for example in examples):
        inventory = trainer.inventory(examples, None)
    else:
        inventory = GmmTrainer.inventory(trainer, list(_word_lengths(model, clean)), None)
    skipped = len(as_mixed(model).typed.log_priors)
    examples = [replace(example, feats=example.feats[:, skipped:]) for example in examples]
    if not (batches := make_batches(examples, inventory, lambda key, problem: None)):
        raise InputError("every take is too short or too long for its words")
    hmms = (trainer.fit(inventory, batches, None),)
    recorded = Model(inventory, hmms, word_loop(inventory.words), model.dim - skipped)
    with _own_networks(model):
        recorded = _with_comparison(recorded, batches)
    return replace(recorded, verifier=replace(recorded.verifier, scout=None)), clean


def _with_takes(model: Model, takes: Sequence[StyledUtterance], on_error: OnError, noises: str = "") -> Model:
    """Each word of the takes gains a pronunciation, which is a unit of its own."""
    (recorded, clean), vocabulary, old = _trained(model, takes, on_error, noises), _Vocabulary(model), model.inventory
    if reader := model.verifier.reader:
        odd = {same for word in _unlike_their_spelling(model, clean, recorded.dim) for same in vocabulary.same_as(word)}
        reader = replace(reader, spellings={word: own for word, own in reader.spellings.items() if word not in odd})
        model = replace(model, verifier=replace(model.verifier, reader=reader))
    phrasing, names = cast(Phrasing, model._phrasing), recorded.inventory.units[1:]
    added = {same: ((unit,),) for unit, word in enumerate(names, len(old.units)) for same in vocabulary.same_as(word)}
    words, helpers = (
        {word: ways + added.get(word, ()) for word, ways in own.items()} for own in (old.words, phrasing.words)
    )
    inventory = replace(old, units=old.units + names, sizes=old.sizes + recorded.inventory.sizes[1:], words=words)
    model = replace(model, inventory=inventory, _phrasing=replace(phrasing, words=helpers))
    return with_recorded(model, [*as_mixed(model).recorded, recorded])


def _checked(model: Model, takes: Iterable[StyledUtterance]) -> list[StyledUtterance]:
    with _own_networks(model) as fits:
        if model._phrasing is None or not fits:
            raise InputError(
                "a typed model of an earlier release or of other networks cannot learn from takes: compile it again"
            )
    found = [take for take in takes if take.words]
    if not all(take.rate for take in found):
        raise InputError("a typed model learns from audio, and not from features")
    return found


def _transcribed(model: Model, takes: Iterable[StyledUtterance]) -> list[StyledUtterance]:
    vocabulary = _Vocabulary(model)
    return [take._replace(words=vocabulary.transcript(take)) for take in takes]


def utterances(corpus: Corpus, style: str = "") -> Iterator[StyledUtterance]:
    for key, wave in corpus.waves():
        group = Group(style or corpus.styles.get(key, ""), corpus.speakers.get(key, ""))
        yield StyledUtterance(key, corpus.transcripts[key], group, *wave)


def with_takes(model: Model, takes: Iterable[StyledUtterance], on_error: OnError, noises: str) -> Model:
    return _with_takes(model, _transcribed(model, _checked(model, takes)), on_error, noises)


def _without_phones(frontend: FrontEnd) -> FrontEnd:
    (stage,) = frontend.stages
    tensors = {name: tensor for name, tensor in stage.weights.tensors.items() if not name.startswith("head.")}
    bare = replace(stage, options=stage.options | {"phones": False}, weights=replace(stage.weights, tensors=tensors))
    return replace(frontend, stages=(bare,))


def adapted(adapter: Adapter, model: Model, takes: Iterable[StyledUtterance], on_error: OnError) -> Model:
    """A typed model first gains the pronunciations that it has no takes of. Then its recorded ones are adapted.

    Speech with words that it does not have adapts its phones instead.
    """
    if model._typed is None:
        return adaptation.adapt(adapter, model, takes, on_error)

    def knows(recorded: Model, take: StyledUtterance) -> bool:
        return all(word in recorded.inventory.words for word in take.words)

    if not (takes := _checked(model, takes)):
        raise InputError("no utterance could be used")
    vocabulary = _Vocabulary(model)
    if others := [take._replace(words=vocabulary.parted(take)) for take in takes if vocabulary.unknown(take)]:
        model = with_adapted_phones(model, others, on_error)
    if not (takes := _transcribed(model, (take for take in takes if not vocabulary.unknown(take)))):
        return model
    if new := [take for take in takes if not any(knows(one, take) for one in as_mixed(model).recorded)]:
        model = _with_takes(model, new, lambda key, problem: None)
    frontend, learnt = _without_phones(adaptation.frontend_of(model)), []
    for one in as_mixed(model).recorded:
        if own := [take for take in takes if knows(one, take)]:
            one = replace(adaptation.adapt(adapter, replace(one, frontend=frontend), own, on_error), frontend=None)
        learnt.append(one)
    return with_recorded(model, learnt)
