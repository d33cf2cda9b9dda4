"""The prediction residual: speech with its resonances taken out."""

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp import lpc
from stressasr_bin.dsp.framing import frames, pre_emphasise, window


def residual(samples: Floats, rate: int, order: int, floor: float, emphasis: float = 0) -> Floats:
    """Inverse-filter each 10 ms with the all-pole model of the 30 ms around it.

    The model sees white noise at `floor` times the frame's power, so that valleys deeper than that are not raised.
    With `emphasis` it is fitted to pre-emphasised speech, which leaves the source's falling spectrum in the result.
    """
    shift = rate // 100
    count = len(samples) // shift + 1
    modelled = pre_emphasise(samples, emphasis) if emphasis else samples
    windowed = frames(np.pad(modelled, (shift, 3 * shift)), 3 * shift, shift)[:count] * window("hanning", 3 * shift)
    polynomials = lpc.fit(windowed, order, floor).polynomial
    histories = frames(np.pad(samples, (order, shift)), order + 1, 1)[: count * shift]
    filtered = np.einsum(
        "tnk,tk->tn", histories.reshape(count, shift, order + 1), polynomials[:, ::-1].astype(samples.dtype)
    )
    return filtered.ravel()[: len(samples)]
