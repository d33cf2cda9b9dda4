"""Adding HMM sets to a model, one for each style or each speaker's style, and the table of ways to learn them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

from stressasr_bin import log
from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.batches import Batch, Example, make_batches, make_example
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.hybrid.model import Hybrid
from stressasr_bin.acoustics.hybrid.streams import joined, stream_batches, stream_model
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, OnError, UtteranceError
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.options import Methods, Options, option
from stressasr_bin.recognition.fast_match import with_fast_match
from stressasr_bin.recognition.model import Model
from stressasr_bin.renaming import formerly


class Group(NamedTuple):
    style: str
    speaker: str = ""  # empty for all speakers


Groups = Mapping[Group, list[Batch]]


class StyledUtterance(NamedTuple):
    """One utterance of adaptation data."""

    key: str
    words: tuple[str, ...]
    group: Group
    data: Floats  # samples, or features if there is no rate
    rate: int = 0


Take = StyledUtterance  # its released name


def example_of(take: StyledUtterance, model: Model) -> Example:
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
    """Learns HMM sets from the model's first."""

    max_speaker_voices: int = option(
        24, "If speakers and styles make more pairs than this, there is only a voice for each style.", low=0
    )

    def learn(
        self, model: Model, takes: Iterable[StyledUtterance], on_error: OnError
    ) -> Iterator[tuple[Group, HmmSet]]:
        raise NotImplementedError

    def tells_speakers(self, groups: Collection[Group]) -> bool:
        """Whether each speaker gets HMM sets of their own."""
        several = len({group.speaker for group in groups}) > 1
        if several and len(groups) > self.max_speaker_voices:
            log.info_once(
                f"Speakers and styles make {len(groups)} pairs, so each style gets one voice for all speakers"
            )
        return several and len(groups) <= self.max_speaker_voices


@formerly(hmm_set="voice", hmm_sets="voices")
@dataclass(frozen=True)
class Reestimator(Adapter):
    """Learns from aligned features. A subclass gives `hmm_set`, or else all of `hmm_sets`."""

    num_iters: int = option(3, "Times that the data is aligned.", low=1, high=100)

    def hmm_set(self, model: Model, batches: list[Batch]) -> HmmSet:
        raise NotImplementedError

    def hmm_sets(self, model: Model, groups: Groups) -> Iterator[tuple[Group, HmmSet]]:
        for group, batches in groups.items():
            yield group, self.hmm_set(model, batches)

    def groups(self, model: Model, takes: Iterable[StyledUtterance], on_error: OnError) -> Groups:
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

    def learn(
        self, model: Model, takes: Iterable[StyledUtterance], on_error: OnError
    ) -> Iterator[tuple[Group, HmmSet]]:
        return self.hmm_sets(model, self.groups(model, takes, on_error))


ADAPTERS: Methods[Adapter] = Methods(
    "method",
    "How to adapt.",
    {
        "cascade": "stress.hierarchical:HierarchicalMap",
        "multi-style": "stress.estimation:MultiStyle",
        "mllr": "stress.estimation:Mllr",
        "map": "stress.estimation:Map",
        "mllr-map": "stress.estimation:MllrMap",
        "suzuki": "stress.suzuki:Suzuki",
        "mean-replacement": "stress.suzuki:MeanReplacement",
        "clements": "stress.clements.blind:BlindClements",
    },
)


def _by_streams(
    adapter: Adapter, model: Model, takes: Iterable[StyledUtterance], on_error: OnError
) -> Iterator[tuple[Group, HmmSet]]:
    """Adapts each stream of a hybrid model as if it were a model of its own."""
    if not isinstance(adapter, Reestimator):
        raise InputError("this method works on a cepstral front end; for a hybrid model, use cascade, map or mllr")
    hybrid, groups = cast(Hybrid, model.hmm_sets[0].acoustics), adapter.groups(model, takes, on_error)
    learnt = [
        adapter.hmm_sets(stream_model(model, stream), {g: stream_batches(b, *stream[1:]) for g, b in groups.items()})
        for stream in hybrid.streams
    ]
    for parts in zip(*learnt, strict=True):
        yield parts[0][0], joined(hybrid, [hmm_set for _, hmm_set in parts])


def adapt(adapter: Adapter, model: Model, takes: Iterable[StyledUtterance], on_error: OnError) -> Model:
    """The trained HMM set stays, and so do the sets of an earlier adaptation that this one does not learn anew."""
    is_hybrid = isinstance(model.hmm_sets[0].acoustics, Hybrid)
    if not is_hybrid and not isinstance(model.hmm_sets[0].acoustics, Gmm):
        raise InputError("only Gaussian mixtures can be adapted, and this model has another kind of emission")
    added = {Group(hmm_set.style, hmm_set.speaker): hmm_set for hmm_set in model.hmm_sets[1:]}
    for group, hmm_set in (_by_streams if is_hybrid else type(adapter).learn)(adapter, model, takes, on_error):
        added[group] = replace(hmm_set, style=group.style, speaker=group.speaker)
    hmm_sets = (model.hmm_sets[0], *(added[group] for group in sorted(added)))
    if not is_hybrid:
        hmm_sets = tuple(with_fast_match(hmm_set, model.inventory) for hmm_set in hmm_sets)
    return replace(model, hmm_sets=hmm_sets)
