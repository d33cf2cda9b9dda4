"""Each stream of a hybrid model as a plain Gaussian model, so that what refines or adapts those serves it too."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from stressasr_bin.acoustics.base import Hmms, HmmSet
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.hybrid.model import Hybrid, Stream
from stressasr_bin.arrays import Floats

HmmsT = TypeVar("HmmsT", bound=Hmms)


def stream_batches(batches: Sequence[Batch], features: Callable[[Floats], Floats], rate: int) -> list[Batch]:
    return [
        replace(
            batch,
            feats=np.concatenate([features(utterance) for utterance in np.split(batch.feats, batch.offsets[1:-1])]),
            offsets=batch.offsets * rate,
            guess=np.repeat(batch.guess, rate),
        )
        for batch in batches
    ]


def stream_model(model: HmmsT, stream: Stream) -> HmmsT:
    """A state lasts 1 / (1 − p) frames, and so `rate` times as many of the stream's."""
    return replace(model, hmm_sets=(HmmSet(stream.gmm, 1 - (1 - model.hmm_sets[0].self_loop_probs) / stream.rate),))


def joined(hybrid: Hybrid, parts: Sequence[HmmSet]) -> HmmSet:
    """The streams' own HMM sets, in their order, as one. The transitions are the first's."""
    return replace(parts[0], acoustics=hybrid.with_streams([part.acoustics for part in parts]))
