from stressasr_bin.arrays import Floats, Ints

def correlogram(signal: Floats, count: int, shift: int, low: int, high: int) -> Floats:
    """`correlate` for a span of three shifts and all lags from `low` to `high`, in a third of the time.

    Row t is that of the frame of `3 * shift + high` samples that starts at `t * shift`. The signal's power is about 1.
    """

def correlate(frames: Floats, lags: Ints, span: int) -> Floats:
    """For each frame and each of its lags, the cosine between two stretches one lag apart, about the centre.

    A stretch is `span` samples long, or one lag if that is more.
    """

def cheapest_path(costs: Floats, places: Floats, stiffness: Floats) -> Ints:
    """A state for each step, with the least sum of `costs[step, state]` and of the moves between steps.

    The move into a step costs `stiffness[step]` times the city-block distance between the two states' `places`.
    """

def best_chain(times: Floats, rewards: Floats, periods: Floats, stiffness: float) -> Ints:
    """Indices of rising `times`, about a period apart from the first time to the last, with the most reward.

    A step of r periods costs `stiffness` times |log r|.
    """

def follow_roots(polynomials: Floats) -> Floats:
    """The roots of monic polynomials by Aberth's method. Each row starts from the last row's, so tracks are quick."""
