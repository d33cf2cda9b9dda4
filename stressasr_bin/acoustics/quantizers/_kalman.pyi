from stressasr_bin.arrays import Floats

def innovations(predictors: Floats, gains: Floats, noise: float, signal: Floats) -> Floats:
    """The innovations and then their variances, by sample and filter. The first `order` samples are the start state.

    A row of `predictors` is a(1)…a(p); `gains` and `noise` are the variances of each drive and of the additive noise.
    """
