"""Iterative Wiener filtering with constraints across time and across iterations (Hansen and Clements)."""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.dsp import lpc
from stressasr_bin.enhancement.base import Scene
from stressasr_bin.enhancement.lim_oppenheim import AllPoleWiener, speech_power
from stressasr_bin.options import option


@dataclass(frozen=True)
class Form:
    """A row of the report's table 4."""

    variable: bool  # whether the window across time depends on the frame's energy
    memory: str  # what is constrained across iterations: "lags", "positions" or nothing
    iterations: int


FORMS = {
    "ff-auto": Form(False, "lags", 7),
    "ff-lsp": Form(False, "positions", 4),
    "vf-lsp": Form(True, "positions", 4),
    "ff": Form(False, "", 3),
    "vf": Form(True, "", 3),
}

_THRESHOLDS = (0.3, 3.0)  # frame SNRs that part noise from weak speech, and weak speech from voiced
_SPANS = (1.5, 1.0, 0.7)  # the variable window in those three classes, against the fixed one
_DROWNED = 0.11  # the SNR below which a frame also borrows from its surroundings
_BORROWED = 0.37  # the most that it borrows
_SURROUNDINGS = 0.8  # seconds to each side
_VALLEY_FLOOR = 0.002  # white noise that the fit sees, which keeps poles off the unit circle
_LEAST_GAP = 15.0  # Hz between neighbouring LSPs


def triangular_mean(values: Floats, weights: Floats, reach: Ints | int) -> Floats:
    """The weighted mean of the rows under a triangle that falls to zero `reach` rows away, which may vary by row."""
    margin = int(np.max(reach)) + 1
    sums = np.pad(np.hstack([values * weights, weights]), ((margin, margin), (0, 0))).cumsum(axis=0).cumsum(axis=0)
    rows = np.arange(len(values)) + margin - 1
    totals = sums[rows + reach] - 2 * sums[rows] + sums[rows - reach]
    return totals[:, :-1] / totals[:, -1:]


def spread(lsp: Floats, gap: float) -> Floats:
    """Put the frequencies in order and about `gap` apart at the least: the model is stable, and no peak too sharp."""
    edges = np.maximum(np.diff(np.sort(lsp), prepend=0, append=np.pi), gap).cumsum(axis=1)
    return edges[:, :-1] * (np.pi / edges[:, -1:])


@dataclass(frozen=True)
class HansenClements(AllPoleWiener):
    """hansen-clements: lim-oppenheim with the model held speech-like from frame to frame and between iterations."""

    constraint: str = option(
        "ff-auto",
        "LSP smoothing across time with a fixed (ff) or variable (vf) window, alone or with a constraint across "
        "iterations on autocorrelation lags (auto) or LSP positions (lsp).",
        of=tuple(FORMS),
    )
    num_iters: int = option(
        0,
        f"Iterations; 0 is the constraint's own: {', '.join(f'{n} {form.iterations}' for n, form in FORMS.items())}.",
        low=0,
        high=50,
    )
    smoothing: float = option(48.0, "Reach to each side of the triangular window across time, in ms.", low=0, high=500)
    memory: float = option(0.47, "Weight of the earlier iterations in the constraint across them.", low=0, high=0.99)

    def _across_time(self, scene: Scene, lsp: Floats, snr: Floats) -> Floats:
        """Frames count by their energy, since a weak one says more about the noise than about the speech."""
        span = np.take(_SPANS, np.digitize(snr[:, 0], _THRESHOLDS)) if FORMS[self.constraint].variable else 1
        reach = np.maximum(np.rint(span * self.smoothing / 1000 / scene.stft.period), 1).astype(int)
        near = triangular_mean(lsp, np.minimum(snr, 100) ** 0.7, reach)
        far = triangular_mean(near, np.minimum(snr, 3), round(_SURROUNDINGS / scene.stft.period))
        return near + _BORROWED * _DROWNED / (_DROWNED + snr) * (far - near)

    def gains(self, scene: Scene) -> Floats:
        form, power = FORMS[self.constraint], speech_power(scene)
        snr = power / scene.noise.mean(axis=1, keepdims=True, dtype=np.float64)
        gains, earlier = np.ones(1), None
        for _ in range(self.num_iters or form.iterations):
            lags = self.lags(scene, gains**2 * scene.noisy)
            lags[:, 0] *= 1 + _VALLEY_FLOOR
            if form.memory == "lags":
                lags = earlier = lags if earlier is None else lags + self.memory * (earlier - lags)
            lsp = self._across_time(scene, lpc.to_lsp(lpc.levinson(lags).polynomial), snr)
            if form.memory == "positions":
                if earlier is not None:  # each position moves back, and takes the LSP above it along
                    lsp += self.memory * np.repeat(earlier - lsp[:, ::2], 2, axis=1)[:, : lsp.shape[1]]
                earlier = lsp[:, ::2]
            gains = self.wiener(scene, lpc.from_lsp(spread(lsp, 2 * np.pi * _LEAST_GAP / scene.stft.rate)), power)
        return gains
