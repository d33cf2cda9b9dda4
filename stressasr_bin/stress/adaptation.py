"""Adding voices to a model, one for each style or each speaker's style, and the table of ways to learn them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.hmm.batches import Batch, Example, make_batches, make_example
from stressasr_bin.hmm.gmm import Gmm
from stressasr_bin.hmm.model import Model, Voice
from stressasr_bin.options import Methods, Options, option

OnError = Callable[[str, object], None]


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
        raise InputError("the model has no front end, so only its means and variances can be adapted, on features")
    return model.frontend


def by_style(groups: Groups) -> dict[Group, list[Batch]]:
    pooled = defaultdict(list)
    for group, batches in groups.items():
        pooled[Group(group.style)] += batches
    return dict(pooled)


@dataclass(frozen=True)
class Adapter(Options):
    """Learns voices from the model's first. A subclass gives `voice`, or else all of `voices`."""

    num_iters: int = option(3, "Times that the data is aligned again.", low=1, high=100)
    max_speaker_voices: int = option(
        24, "If speakers and styles make more pairs than this, there is only a voice for each style.", low=0
    )

    def examples(self, model: Model, takes: Iterable[Take], on_error: OnError) -> Iterator[tuple[Group, Example]]:
        for take in takes:
            try:
                yield take.group, example_of(take, model)
            except UtteranceError as problem:
                on_error(take.key, problem)

    def voice(self, model: Model, batches: list[Batch]) -> Voice:
        raise NotImplementedError

    def voices(self, model: Model, groups: Groups) -> Iterator[tuple[Group, Voice]]:
        for group, batches in groups.items():
            yield group, self.voice(model, batches)


ADAPTERS: Methods[Adapter] = Methods(
    "method",
    "How to adapt.",
    {
        "cascade": "stress.cascade:Cascade",
        "multi-style": "stress.estimation:MultiStyle",
        "mllr": "stress.estimation:Mllr",
        "map": "stress.estimation:Map",
        "mllr-map": "stress.estimation:MllrMap",
    },
)


def _grouped(adapter: Adapter, model: Model, takes: Iterable[Take], on_error: OnError) -> Groups:
    examples = defaultdict(list)
    for group, example in adapter.examples(model, takes, on_error):
        examples[group].append(example)
    found = {group: make_batches(examples[group], model.inventory, on_error) for group in sorted(examples)}
    groups = {group: batches for group, batches in found.items() if batches}
    if len(groups) <= adapter.max_speaker_voices and len({group.speaker for group in groups}) > 1:
        return groups
    if len(groups) > len(pooled := by_style(groups)):
        log.info_once(f"Speakers and styles make {len(groups)} pairs, so each style gets one voice for all speakers")
    return pooled


def adapt(adapter: Adapter, model: Model, takes: Iterable[Take], on_error: OnError) -> Model:
    """The trained voice stays, and so do the voices of an earlier adaptation that this one does not learn anew."""
    if not isinstance(model.voices[0].acoustics, Gmm):
        raise InputError("only Gaussian mixtures can be adapted, and this model has another kind of emission")
    if not (groups := _grouped(adapter, model, takes, on_error)):
        raise InputError("no utterance could be used")
    voices = {Group(voice.style, voice.speaker): voice for voice in model.voices[1:]}
    voices |= {group: replace(voice, **group._asdict()) for group, voice in adapter.voices(model, groups)}
    return replace(model, voices=(model.voices[0], *(voices[group] for group in sorted(voices))))
