from stressasr_bin.arrays import Floats, Ints

SPARE: int  # columns that `compensate` needs after the last Gaussian

def expand(feats: Floats) -> Floats:
    """Rows of [x², x, 1], then rows of zeros up to a multiple of eight."""

def select(first: Ints, states: Ints) -> tuple[Ints, Ints]:
    """The Gaussians of those states, and where each state's begin among them."""

def sum_mixtures(parts: Floats, first: Ints, column: Ints, scores: Floats, share: bool) -> None: ...
def compensate(
    clean: Floats, chosen: Ints, cosines: Floats, scales: Floats, scene: Floats, sharpness: float
) -> tuple[Floats, Floats]: ...
