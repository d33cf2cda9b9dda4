from stressasr_bin.arrays import Floats, Ints

def estimate(
    observed: Floats,
    noise: Floats,
    first: Ints,
    lowest: Ints,
    peaks: Floats,
    shapes: Floats,
    expected: Floats,
    weight_prior: float,
    shape_prior: float,
    iterations: int,
) -> Floats:
    """The weights w(F, m). `noise` is the density of a noise model, or zeros; `shapes` is c0 and `expected` w0."""
