"""The voice source: a pitch contour, and the glottal flow that follows it."""

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.synthesis.phones import Four
from stressasr_bin.synthesis.styles import Style

_LOWEST_F0 = 65


def contour(style: Style, voiced: Floats, offset: float) -> Floats:
    """F0 at each step: a slight rise and a fall, or a question's rise, with the style's mean and spread.

    `offset` moves the whole take, in units of that spread.
    """
    progress = np.cumsum(voiced) / max(voiced.sum(), 1)
    # Both shapes have zero mean and unit variance as progress runs from 0 to 1.
    shape = (progress**2 - 1 / 3) / 0.298 if style.rising else (np.cos(3.6 * (progress - 0.2)) - 0.255) / 0.685
    return np.maximum(style.f0 + style.f0_spread * (0.92 * shape + 0.4 * offset), _LOWEST_F0)


def glottal_flow(f0: Floats, rate: int, pulse: Four) -> tuple[Floats, Floats]:
    """The flow, from 0 to 1, for an F0 at each sample; and the instants of closure, in samples.

    A pulse is Rosenberg's with a flat top: it opens as a raised cosine, and closes as a quarter cosine.
    """
    opening, top, closing, _ = np.divide(pulse, sum(pulse))
    cycles = np.cumsum(f0, dtype=np.float64) / rate
    phase = cycles % 1
    rise = 0.5 - 0.5 * np.cos(np.pi * np.minimum(phase / opening, 1))
    fall = np.cos(np.pi / 2 * np.clip((phase - opening - top) / closing, 0, 1))
    return rise * fall, np.interp(np.arange(opening + top + closing, cycles[-1]), cycles, np.arange(len(f0)))
