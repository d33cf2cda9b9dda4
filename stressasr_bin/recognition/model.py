"""A trained model: everything that decoding needs."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stressasr_bin import storage
from stressasr_bin.acoustics.base import Hmms
from stressasr_bin.acoustics.phones.model import PhonePosteriors
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.grammar._phrasing import Phrasing
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.renaming import formerly


@formerly(hmm_sets="voices")
@dataclass(frozen=True, repr=False)
class Model(Hmms):
    """A front end, the words with their HMMs, and a grammar. `stressasr_bin.train` makes one."""

    grammar: Grammar
    dim: int
    frontend: FrontEnd | None = None  # None if it was trained on features of unknown origin
    verifier: Any = field(default=None, metadata={"since": 2})  # hybrid and typed models have one
    _phrasing: Phrasing | None = field(default=None, kw_only=True, metadata={"since": 3})  # of a typed model

    def __post_init__(self) -> None:
        if hasattr(self.verifier, "_for_model"):  # it scores with the model's HMM sets, which `adapt` replaces
            object.__setattr__(self, "verifier", self.verifier._for_model(self))

    def __repr__(self) -> str:
        return f"<Model of {len(self.inventory.words)} words in {self.inventory.num_states} states>"

    @property
    def _typed(self) -> Phrasing | None:
        """Also for a typed model of an earlier release."""
        return self._phrasing or (Phrasing() if isinstance(self.hmm_sets[0].acoustics, PhonePosteriors) else None)

    @property
    def frame_shift(self) -> float:
        """In seconds."""
        return self.frontend.frame_shift if self.frontend else 0.01

    def save(self, folder: str | Path) -> None:
        """Write `final.mdl` into the folder, which is made if need be. Every tool and step takes that folder."""
        storage.save(Path(folder, storage.MODEL_FILE), self)

    @staticmethod
    def load(path: str | Path) -> "Model":
        """Read a model directory, or a model file."""
        return storage.load(path, "model")
