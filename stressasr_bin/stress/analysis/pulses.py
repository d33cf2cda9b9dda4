"""The report's six parameters of a glottal pulse, and the ratios of its table 20."""

import numpy as np

from stressasr_bin.arrays import Bools, Floats, Ints

POINTS = 101  # of a pulse, from its start to its end
PARAMETERS = (
    "opening_slope",
    "closing_slope",
    "opening_duration",
    "top_duration",
    "closing_duration",
    "closed_duration",
)
RATIOS = ("slope_ratio", "duration_ratio", "percent_closed")
_FOOT, _MIDDLE, _TOP = 0.2, 0.5, 0.9  # shares of the pulse's height


def stretch(flows: Floats, counts: Ints) -> Floats:
    """The first `counts + 1` samples of each row, interpolated to `POINTS`."""
    places = np.linspace(0, 1, POINTS) * counts[:, None]
    below = np.minimum(places.astype(int), counts[:, None] - 1)
    low, high = np.take_along_axis(flows, below, 1), np.take_along_axis(flows, below + 1, 1)
    return low + (places - below) * (high - low)


def _edge(pulses: Floats, peaks: Ints) -> tuple[Floats, Floats, Floats]:
    """Where the edge before each peak starts and where it reaches the top, in points; and its slope at the start."""
    rows, before = np.arange(len(pulses)), np.arange(POINTS) <= peaks[:, None]
    base = np.where(before, pulses, np.inf).min(axis=1)
    height = pulses[rows, peaks] - base

    def crossing(share: float) -> Floats:
        level = base + share * height
        last = POINTS - 1 - (before & (pulses < level[:, None]))[:, ::-1].argmax(axis=1)
        return last + (level - pulses[rows, last]) / (pulses[rows, last + 1] - pulses[rows, last])

    foot, middle = crossing(_FOOT), crossing(_MIDDLE)
    run = (middle - foot) / (_MIDDLE - _FOOT)
    return foot - _FOOT * run, crossing(_TOP), height / run


def is_pulse(pulses: Floats) -> Bools:
    """Whether each row rises from its ends more than it dips below them. If not, the inverse filter has failed."""
    ends = np.maximum(pulses[:, 0], pulses[:, -1])
    return pulses.max(axis=1) - ends > np.maximum(ends - pulses.min(axis=1), 1e-9)


def measure(pulses: Floats, periods: Floats) -> Floats:
    """`PARAMETERS` and `RATIOS` for rows of `POINTS` that pass `is_pulse`, in the time unit of `periods`.

    An edge starts where the line through its points at 20% and 50% of the height meets the base, and has that line's
    slope. The top is what lies above 90%.
    """
    peaks, unit = pulses.argmax(axis=1), periods / (POINTS - 1)
    onset, risen, opening_slope = _edge(pulses, peaks)
    offset, falling, closing_slope = _edge(pulses[:, ::-1], POINTS - 1 - peaks)
    parts = np.array([risen - onset, POINTS - 1 - risen - falling, falling - offset, np.maximum(onset + offset, 0)])
    opening, top, closing, closed = parts / parts.sum(axis=0) * periods
    parameters = [opening_slope / unit, -closing_slope / unit, opening, top, closing, closed]
    return np.column_stack([*parameters, closing_slope / opening_slope, closing / opening, 100 * closed / periods])
