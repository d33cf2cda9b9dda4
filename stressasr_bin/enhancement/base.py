"""What an enhancement method is, and the table of them."""

from dataclasses import dataclass

from stressasr_bin.arrays import Floats
from stressasr_bin.options import Methods, Options


@dataclass(frozen=True)
class Enhancer(Options):
    """Removes noise from mono samples, keeping their length, rate and timing."""

    def __call__(self, samples: Floats, rate: int) -> Floats:
        raise NotImplementedError


ENHANCERS: Methods[Enhancer] = Methods("method", "Enhancement method.", {"none": "enhancement.base:Enhancer"})
