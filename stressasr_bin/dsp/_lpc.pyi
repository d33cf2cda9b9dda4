from stressasr_bin.arrays import Floats

def autocorrelation(frames: Floats, order: int) -> Floats:
    """Lags 0 to `order` of each row."""

def levinson(r: Floats) -> tuple[Floats, Floats, Floats]:
    """Polynomials, reflection coefficients and errors."""

def chebyshev_roots(series: Floats) -> Floats:
    """The roots, largest first, of Chebyshev series whose roots all lie between -1 and 1."""

def expand(cosines: Floats) -> Floats:
    """The polynomials with a pair of roots on the unit circle at each of these cosines."""
