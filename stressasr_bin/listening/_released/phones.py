"""A verifier of typed commands that sets each phone against whatever phone the network heard there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.phones.model import SCALE
from stressasr_bin.arrays import Floats
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.listening._released.whitened import _inhuman, talk_beside
from stressasr_bin.listening._verifier import BaseVerifier, Hypothesis, Scores

_LEEWAY = 2.0  # log probability a frame by which a command may trail the likeliest phones, and still be proposed
_SURE_PAUSE = np.log(0.1)  # a frame whose pause is less likely than this is talk; noise leaves the network in doubt


class Evidence(NamedTuple):
    lag: float  # log probability a frame by which its phones trail the likeliest: half by phone, half by frame
    choices: float  # log10 of the sentences that the grammar offered, for each phone
    talk: float  # the speech on its two sides, from 0 to 2
    inhuman: float  # log odds by which it falls short of being surely a voice


# From a logistic regression on development words and phrases, against other words, talk and noises. The bias
# is the highest at which a grammar of home commands gave no false alarm in half an hour of development talk.
_WEIGHTS, _BIAS = Evidence(lag=3.3, choices=-6.7, talk=-5.0, inhuman=-0.3), 5.5


@dataclass(frozen=True, eq=False)
class PhoneVerifier(BaseVerifier):
    """A frame holds the log posteriors of the pause, and then of the two states of each phone.

    The encoder's own frame follows them.
    """

    bonus = 3.0
    num_states: int

    def scores(self, frames: Floats) -> Scores:
        scaled = np.float32(SCALE) * frames[:, : self.num_states]
        return Scores(scaled, scaled[:, 1:].max(axis=1) - SCALE * _LEEWAY, scaled[:, 0])

    def evidence(self, hypothesis: Hypothesis, inventory: Inventory) -> Evidence:
        frames, path = hypothesis.frames[:, : self.num_states], hypothesis.path
        phones = np.column_stack([frames[:, 0], np.logaddexp(frames[:, 1::2], frames[:, 2::2])])
        own, talk = phones[np.arange(len(frames)), inventory.unit_of[path.states]], frames[:, 0] < _SURE_PAUSE
        spoken = np.flatnonzero(inventory.is_speech[path.states])
        spans = [span for span in path.unit_spans(inventory) if inventory.is_speech[path.states[span.start]]]
        trailing = own - phones.max(axis=1)
        by_phone = np.mean([trailing[start:end].mean() for _, start, end in spans])
        return Evidence(
            lag=float(by_phone + trailing[spoken[0] : spoken[-1] + 1].mean()) / 2,
            choices=hypothesis.choices / len(spans),
            talk=talk_beside(talk, spoken),
            inhuman=_inhuman(self, hypothesis.frames[:, self.num_states :], spoken),
        )

    def odds(self, hypothesis: Hypothesis, inventory: Inventory) -> float:
        return float(np.dot(_WEIGHTS, self.evidence(hypothesis, inventory)) + _BIAS)
