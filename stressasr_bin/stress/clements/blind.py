"""The factors applied inversely to the models, so that decoding needs neither the style nor the phone boundaries."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.base import NEUTRAL, HmmSet
from stressasr_bin.acoustics.gmm.tying import Ties, changed, shared_offsets
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.dsp.phone_classes import classify_phones
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.options import option
from stressasr_bin.recognition.decoder import Aligner
from stressasr_bin.recognition.model import Model
from stressasr_bin.stress.adaptation import Adapter, Group, OnError, StyledUtterance, frontend_of
from stressasr_bin.stress.clements.compensation import FORMS, FORMS_HELP, Compensator
from stressasr_bin.stress.clements.factors import Estimator, Measures, Phones, Table, measure
from stressasr_bin.stress.clements.poles import Poles
from stressasr_bin.stress.estimation import gmm_of

_PRIOR_FRAMES = 10.0, 30.0  # weights of no change, for a phone state and for a diphone


class _Aligned(NamedTuple):
    take: StyledUtterance
    phones: Phones
    states: Ints
    feats: Floats


def _aligned(aligner: Aligner, take: StyledUtterance) -> _Aligned:
    if not take.rate:
        raise InputError("--method=clements measures formants, so it needs audio and not features")
    model = aligner.model
    feats, shift = frontend_of(model)(take.data, take.rate), model.frame_shift
    path = aligner.align(feats, take.words).path
    spans = [span for span in path.unit_spans(model.inventory) if model.inventory.is_speech[path.states[span.start]]]
    phones = [(name, a * shift, b * shift) for name, a, b in spans]
    return _Aligned(take, phones, path.states, feats)


@dataclass(frozen=True)
class BlindClements(Adapter, Estimator, Compensator):
    """Clements's factors, used blind. The data must hold neutral utterances too."""

    compensate: str = option("lsp", FORMS_HELP, of=FORMS)

    def _moves(self, model: Model, calm: list[_Aligned], tables: dict[Group, Table]) -> dict[Group, Floats]:
        """How far each state's features move when neutral speech is given the style: their sums, then their count."""
        frontend, categories = frontend_of(model), classify_phones(model.inventory.units)
        sums = {group: np.zeros((model.inventory.num_states, model.dim + 1)) for group in tables}
        for take, phones, states, feats in calm:
            poles = Poles(take.data, take.rate)
            for group in (group for group in tables if group.speaker in ("", take.group.speaker)):
                imitation = self(poles, phones, tables[group], categories, inverse=True)
                moves = np.column_stack([frontend(imitation, take.rate) - feats, np.ones(len(feats))])
                np.add.at(sums[group], states, moves)
        return sums

    def learn(
        self, model: Model, takes: Iterable[StyledUtterance], on_error: OnError
    ) -> Iterator[tuple[Group, HmmSet]]:
        aligner, calm, found = Aligner(model), [], defaultdict[Group, list[Measures]](list)
        for take in takes:
            try:
                aligned = _aligned(aligner, take)
                measures = measure(Poles(take.data, take.rate), aligned.phones)
            except UtteranceError as problem:
                on_error(take.key, problem)
            else:
                found[take.group].append(measures)
                calm += [aligned] * (take.group.style == NEUTRAL)
        tables, apart = self.tables(found, classify_phones(model.inventory.units), False), self.tells_speakers(found)
        wanted = {group if apart and group in tables else Group(group.style) for group in found}
        gmm, ties = gmm_of(model.hmm_sets[0]), Ties.of(model.inventory)
        levels = list(zip((ties.phone_state, ties.diphone), _PRIOR_FRAMES, strict=True))
        speech = ties.is_speech[:, None].astype(float)
        for group, sums in self._moves(model, calm, {g: tables[g] for g in tables if g in wanted}).items():
            offsets = speech * shared_offsets(sums[:, :-1] / np.maximum(sums[:, -1:], 1), sums[:, -1], levels, speech)
            yield group, HmmSet(changed(gmm, means=gmm.means + offsets[gmm.state]), model.hmm_sets[0].self_loop_probs)
