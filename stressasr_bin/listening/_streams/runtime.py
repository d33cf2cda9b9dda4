"""A model as the core takes it: its arrays, and the networks that the core asks for."""

import functools
import zlib
from enum import IntEnum
from typing import cast

import numpy as np

from stressasr_bin._core.table import Arrays, ints, offsets, within
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.enhancement.declipping import _settings
from stressasr_bin.features.encoder._graphs import Runnable
from stressasr_bin.features.encoder._scout import ScoutNetwork
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.listening._fitted import FittedVerifier, common_arrays
from stressasr_bin.listening._scouting import Losses
from stressasr_bin.listening._sounds import FIRST_STATE
from stressasr_bin.recognition.model import Model

_NO_BEAM = 1e6


class Request(IntEnum):
    """As the core numbers them. Those after the networks are made only of Python."""

    ENCODER, SCORER, SCOUT, LOSSES, READER, VERDICT, SPELLINGS, ODDS = range(8)


class Runtime:
    """It never changes, so all the grammars and streams of a model share it."""

    def __init__(self, model: Model) -> None:
        self.model, self.rate = model, cast(FrontEnd, model.frontend).rate
        self.encoder = cast(Encoder, cast(FrontEnd, model.frontend).features)
        self.is_fitted = isinstance(model.verifier, FittedVerifier)  # or else it is a verifier of an earlier release
        self.networks: dict[Request, Runnable] = {Request.ENCODER: self.encoder.weights}
        if self.is_fitted:
            self.networks[Request.SCORER] = model.verifier._scorer
            if scout := model.verifier.scout:
                self.networks |= {Request.SCOUT: scout.network, Request.LOSSES: Losses(model)}
            if model.verifier.reader:
                self.networks[Request.READER] = model.verifier.reader

    def rows(self, frames: Floats) -> Floats:
        """The scorer's. For a verifier of an earlier release, which judges frames, each row ends in its frame."""
        if self.is_fitted:
            return self.model.verifier._scorer(frames)
        states, speech, pause = self.model.verifier.scores(frames)
        unused = np.zeros((len(frames), FIRST_STATE - 2))
        return np.column_stack([speech, pause, unused, states, frames]).astype(np.float32)

    def _front_end(self) -> Arrays:
        network, declipping = self.encoder.weights, _settings(self.rate, *self.encoder._declipping)
        scout = self.networks.get(Request.SCOUT, network)
        arrays: Arrays = {"rate": self.rate, "dim": network.dim, "bands": network.bands}
        arrays |= dict(zip(("shift", "rounds", "last_shrinkage"), declipping, strict=True))
        dim, past = (scout.dim, scout.past) if isinstance(scout, ScoutNetwork) else (0, 0)
        return arrays | {"scout_dim": dim, "scout_past": past, "is_small": isinstance(network, ScoutNetwork)}

    @functools.cached_property
    def arrays(self) -> Arrays:
        model, verifier, (first, *_) = self.model, self.model.verifier, self.model.hmm_sets
        inventory, loops = model.inventory, np.clip(first.self_loop_probs.astype(float), 1e-12, 1 - 1e-12)
        arrays = verifier._arrays(inventory) if self.is_fitted else common_arrays(inventory, loops[None])
        arrays |= self._front_end() | {"beam": min(first.acoustics.beam, _NO_BEAM), "is_typed": bool(model._phrasing)}
        arrays |= {"quiet_heard": (row := self.rows(verifier.quiet[None])), "width": row.size}
        arrays |= {"units": offsets(inventory.sizes), "pauses": ints(inventory.non_words)}
        arrays |= {"self_loop": np.log(loops), "leave": np.log1p(-loops)}
        return arrays | (within("reader", verifier.reader.arrays) if Request.READER in self.networks else {})

    @functools.cached_property
    def identity(self) -> Ints:
        """A checksum of the states and the reader's tokens, by whose numbers a compiled grammar goes."""
        parts = (self.arrays.get(name, b"") for name in ("units", "pauses", "self_loop", "reader.tokens.text"))
        return ints([zlib.crc32(b"".join(map(bytes, parts))) >> 2])
