"""The default adaptation."""

from collections.abc import Iterator
from dataclasses import dataclass

from stressasr_bin.hmm.model import Model, Voice
from stressasr_bin.stress.adaptation import Group, Groups
from stressasr_bin.stress.estimation import MllrMap


@dataclass(frozen=True)
class Cascade(MllrMap):
    """Multi-style training, then MLLR and MAP for each voice."""

    def voices(self, model: Model, groups: Groups) -> Iterator[tuple[Group, Voice]]:
        inventory = model.inventory
        shared = self.refine(inventory, model.voices[0], [batch for batches in groups.values() for batch in batches])
        for group, batches in groups.items():
            yield group, self.refine(inventory, self.regress(inventory, shared, batches), batches)
