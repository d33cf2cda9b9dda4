"""Adding voices to a model, one for each style or each speaker's style, and the table of ways to learn them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, OnError, UtteranceError
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.hmm.batches import Batch, Example, make_batches, make_example
from stressasr_bin.hmm.gmm import Gmm
from stressasr_bin.hmm.model import Model, Voice
from stressasr_bin.hmm.sketch import sketched
from stressasr_bin.options import Methods, Options, option


class Group(NamedTuple):
    style: str
    speaker: str = ""  # empty for all speakers


Groups = Mapping[Group, list[Batch]]


class Take(NamedTuple):
    """One utterance of adaptation data."""

    key: str
    words: tuple[str, ...]
    group: Group
    data: Floats  # samples, or features if there is no rate
    rate: int = 0


def example_of(take: Take, model: Model) -> Example:
    """Audio is prepared as it was for training."""
    if not take.rate:
        if take.data.size == 0:
            raise UtteranceError("it has no frames")
        if take.data.shape[1] != model.dim:
            raise InputError(f"{take.key} has {take.data.shape[1]} dimensions, and the model has {model.dim}")
        return make_example(take.key, take.words, take.data)
    return make_example(take.key, take.words, *frontend_of(model).for_training(take.data, take.rate))


def frontend_of(model: Model) -> FrontEnd:
    if model.frontend is None:
        raise InputError("the model has no front end: give it features, and a method such as cascade or map")
    return model.frontend


def by_style(groups: Groups) -> dict[Group, list[Batch]]:
    pooled: dict[Group, list[Batch]] = defaultdict(list)
    for group, batches in groups.items():
        pooled[Group(group.style)] += batches
    return dict(pooled)


@dataclass(frozen=True)
class Adapter(Options):
    """Learns voices from the model's first."""

    max_speaker_voices: int = option(
        24, "If speakers and styles make more pairs than this, there is only a voice for each style.", low=0
    )

    def learn(self, model: Model, takes: Iterable[Take], on_error: OnError) -> Iterator[tuple[Group, Voice]]:
        raise NotImplementedError

    def tells_speakers(self, groups: Collection[Group]) -> bool:
        """Whether each speaker gets voices of their own."""
        several = len({group.speaker for group in groups}) > 1
        if several and len(groups) > self.max_speaker_voices:
            log.info_once(
                f"Speakers and styles make {len(groups)} pairs, so each style gets one voice for all speakers"
            )
        return several and len(groups) <= self.max_speaker_voices


@dataclass(frozen=True)
class Reestimator(Adapter):
    """Learns from aligned features. A subclass gives `voice`, or else all of `voices`."""

    num_iters: int = option(3, "Times that the data is aligned.", low=1, high=100)

    def voice(self, model: Model, batches: list[Batch]) -> Voice:
        raise NotImplementedError

    def voices(self, model: Model, groups: Groups) -> Iterator[tuple[Group, Voice]]:
        for group, batches in groups.items():
            yield group, self.voice(model, batches)

    def groups(self, model: Model, takes: Iterable[Take], on_error: OnError) -> Groups:
        examples = defaultdict(list)
        for take in takes:
            try:
                examples[take.group].append(example_of(take, model))
            except UtteranceError as problem:
                on_error(take.key, problem)
        found = {group: make_batches(examples[group], model.inventory, on_error) for group in sorted(examples)}
        if not (groups := {group: batches for group, batches in found.items() if batches}):
            raise InputError("no utterance could be used")
        return groups if self.tells_speakers(groups) else by_style(groups)

    def learn(self, model: Model, takes: Iterable[Take], on_error: OnError) -> Iterator[tuple[Group, Voice]]:
        return self.voices(model, self.groups(model, takes, on_error))


ADAPTERS: Methods[Adapter] = Methods(
    "method",
    "How to adapt.",
    {
        "cascade": "stress.cascade:Cascade",
        "multi-style": "stress.estimation:MultiStyle",
        "mllr": "stress.estimation:Mllr",
        "map": "stress.estimation:Map",
        "mllr-map": "stress.estimation:MllrMap",
        "suzuki": "stress.suzuki:Suzuki",
        "mean-replacement": "stress.suzuki:MeanReplacement",
        "clements": "stress.clements.blind:BlindClements",
    },
)


def adapt(adapter: Adapter, model: Model, takes: Iterable[Take], on_error: OnError) -> Model:
    """The trained voice stays, and so do the voices of an earlier adaptation that this one does not learn anew."""
    if not isinstance(model.voices[0].acoustics, Gmm):
        raise InputError("only Gaussian mixtures can be adapted, and this model has another kind of emission")
    added = {Group(voice.style, voice.speaker): voice for voice in model.voices[1:]}
    for group, voice in adapter.learn(model, takes, on_error):
        added[group] = replace(voice, style=group.style, speaker=group.speaker)
    voices = (model.voices[0], *(added[group] for group in sorted(added)))
    return replace(model, voices=tuple(sketched(voice, model.inventory) for voice in voices))
