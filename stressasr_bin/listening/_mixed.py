"""Typed and recorded pronunciations in one model.

The takes make a small hybrid model of their own, whose states follow those of the phones. Phones and takes are scored
on different scales, so each state is set against the background, which is the best of any speech and any pause.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import cast

import numpy as np

from stressasr_bin._core.table import Arrays
from stressasr_bin.acoustics.base import NEUTRAL, AcousticModel, HmmSet
from stressasr_bin.acoustics.phones.model import PhonePosteriors
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.features.encoder._graphs import GraphBuilder
from stressasr_bin.listening._fitted import FittedVerifier, Scorer
from stressasr_bin.listening._sounds import Heard, Sounds, TypedSounds
from stressasr_bin.recognition.model import Model

# A recorded state may trail other speech by a leeway, as a phone may. It is capped,
# or a part of a word that fits very well would pay for a part that does not. Chosen on development digits.
_LEEWAY, _CAP = 1.0, 12.0  # log likelihood a frame


@dataclass(frozen=True, eq=False)
class Mixed(AcousticModel):
    """Each of `recorded` comes from one batch of takes. Of its HMM sets, that of this style and speaker is used."""

    beam = PhonePosteriors.beam
    typed: PhonePosteriors
    recorded: tuple[Model, ...]
    style: str = NEUTRAL
    speaker: str = ""

    @property
    def hmm_sets(self) -> list[int]:
        """The number of that HMM set in each recorded model, or else of its first."""
        names = ([(one.style, one.speaker) for one in model.hmm_sets] for model in self.recorded)
        own = self.style, self.speaker
        return [max((number for number, name in enumerate(some) if name == own), default=0) for some in names]

    @functools.cached_property
    def _scorer(self) -> Scorer:
        return Scorer(_MixedSounds([self]))

    def score(self, feats: Floats, states: Ints | None = None) -> Floats:
        scores = self._scorer.states(self._scorer(feats))[:, 0]
        return scores if states is None else scores[:, states]


class _MixedSounds(Sounds):
    """Its detail is that of the phones, and then all that each recorded model has heard."""

    bonus = TypedSounds.bonus

    def __init__(self, sets: Sequence[Mixed]) -> None:
        self._typed, self._models = TypedSounds([HmmSet(sets[0].typed, np.zeros(0))]), sets[0].recorded
        self._parts: list[Sounds] = [model.verifier._sounds for model in self._models]
        self.pause_bonus, self._sets = self._typed.pause_bonus, np.array([one.hmm_sets for one in sets])
        self._widths = [3 + part.num_sets * part.num_states + part.detail for part in self._parts]
        self.num_sets, self.detail = len(sets), self._typed.detail + sum(self._widths)
        self.num_states = self._typed.num_states + sum(part.num_states - 1 for part in self._parts)

    def heard(self, graph: GraphBuilder, frames: str) -> Heard:
        typed = self._typed.heard(graph, frames)
        columns, detail = [[*typed.states] for _ in self._sets], typed.detail
        background = graph.node("Max", typed.speech, typed.pause)
        for model, part, sets in zip(self._models, self._parts, self._sets.T, strict=True):
            own = part.heard(graph, graph.columns(frames, -model.dim))
            rest = graph.node("Max", graph.node("Sub", own.speech, graph.floats(_LEEWAY)), own.pause)
            for row, number in zip(columns, sets, strict=True):
                ratios = graph.node("Sub", graph.columns(own.states[number], 1), rest)
                row.append(graph.node("Add", background, graph.node("Min", ratios, graph.floats(_CAP))))
            detail += [own.speech, own.pause, own.talk, *own.states, *own.detail]
        return typed._replace(states=[graph.beside(*row) for row in columns], detail=detail)

    def sources(self, detail: int) -> list[Arrays]:
        found, start = self._typed.sources(detail), detail + self._typed.detail
        for part, sets, width in zip(self._parts, self._sets.T, self._widths, strict=True):
            places = {"background": start, "columns": start + 3 + sets * part.num_states, "sets": sets}
            found.append(part.sources(start + width - part.detail)[0] | places)
            start += width
        return found


@dataclass(frozen=True, eq=False)
class MixedVerifier(FittedVerifier):
    """Each word is weighed by the networks for the kind of pronunciation in which it was heard."""

    @functools.cached_property
    def _sounds(self) -> _MixedSounds:
        return _MixedSounds([hmm_set.acoustics for hmm_set in vars(self)["hmm_sets"]])

    @property
    def _weighers(self) -> list[FittedVerifier]:
        return [self, *(model.verifier for model in self._sounds._models)]


def as_mixed(model: Model) -> Mixed:
    first = model.hmm_sets[0].acoustics
    return first if isinstance(first, Mixed) else Mixed(cast(PhonePosteriors, first), ())


def with_recorded(model: Model, recorded: Sequence[Model]) -> Model:
    """With these in the place of its recorded models, and an HMM set for each style that any of them has."""
    typed, sets = as_mixed(model).typed, []
    for style, speaker in dict.fromkeys((one.style, one.speaker) for part in recorded for one in part.hmm_sets):
        mixed, loops = Mixed(typed, tuple(recorded), style, speaker), model.hmm_sets[0].self_loop_probs
        own = [part.hmm_sets[i].self_loop_probs[1:] for part, i in zip(recorded, mixed.hmm_sets, strict=True)]
        sets.append(HmmSet(mixed, np.concatenate([loops[: len(typed.log_priors)], *own]), None, style, speaker))
    own_fields = {field.name: getattr(model.verifier, field.name) for field in fields(model.verifier)}
    return replace(model, hmm_sets=tuple(sets), verifier=MixedVerifier(**own_fields))
