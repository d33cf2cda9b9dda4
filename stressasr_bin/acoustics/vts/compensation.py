"""The vector Taylor series: clean Gaussians to noisy ones, and a better environment from an alignment.

With C the cosine transform, x the clean cepstra, h the channel and n the noise, amplitudes add in each band:

    y = x + h + C · 2 log(1 + exp(d / 2)),    d = C⁺(n − x − h)
    G = ∂y/∂x = ∂y/∂h = C diag(1 / (1 + exp(d / 2))) C⁺,    ∂y/∂n = I − G

A static mean goes through the first line, the mean of a derivative is multiplied by G, and each block of variances
becomes the diagonal of G Σx Gᵀ + (I − G) Σn (I − G)ᵀ. The loops are in `gmm/_gaussians.h`.
"""

from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.gmm import _gaussians
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.vts.environment import Environment
from stressasr_bin.arrays import Bools, Floats, Ints

_BEND = 0.5  # the factor on d above: 0.5 adds amplitudes, which is a phase factor of 1; 1 would add powers
_NON_WORD_BONUS = 0.5  # log likelihood a frame; without it, masked states of a word stretch over the noise
_NO_SIGNAL = -40.0  # log band energy, far under any noise
_NO_SIGNAL_WEIGHT = 0.5  # of that Gaussian in a non-word state, beside trained weights that sum to 1
_FLAT_CHANNEL_FRAMES = (
    100.0  # weight of the prior that the channel is flat; one word's own spectrum must not outvote it
)
_LEAST_NOISE_FRAMES = 3  # weight of the noise's prior when fewer frames of pause were heard


class CleanGaussians(NamedTuple):
    """Mixtures laid out for compensation."""

    columns: Floats  # a column for each Gaussian: its log weight, means, variances, and static mean as log bands
    first: Ints  # state s owns columns first[s]:first[s + 1]


class Compensator:
    def __init__(self, dct: Floats) -> None:
        ceps, bands = dct.shape
        self._dct = dct
        self._idct = np.ascontiguousarray(dct.T / np.square(dct).sum(axis=1))  # C⁺, as the rows of C are orthogonal
        # The share of speech in each band, times this, is G.
        self._jacobian_basis = np.ascontiguousarray((dct[:, None] * self._idct.T).reshape(-1, bands).T)
        # C and C⁺ taken apart: plain cosines, and the scales that lead to cepstra and back.
        self._cosines = np.cos(np.pi / bands * np.outer(np.arange(2 * ceps - 1), np.arange(bands) + 0.5)).astype("f")
        self._scales = np.concatenate([dct[:, 0], self._idct[0]]) / np.tile(self._cosines[:ceps, 0], 2)

    def lay_out(self, gmm: Gmm, non_word: Bools) -> CleanGaussians:
        """Each non-word state gains a Gaussian of no signal at all, which compensation turns into the noise alone.

        It is needed where the noise is quieter than the silence of the training.
        """
        nothing = np.pad(_NO_SIGNAL * self._dct.sum(axis=1), (0, gmm.means.shape[1] - len(self._dct)))
        weights = np.log(gmm.weights) + _NON_WORD_BONUS * non_word[gmm.state]
        extra = np.concatenate([[np.log(_NO_SIGNAL_WEIGHT) + _NON_WORD_BONUS], nothing, np.ones_like(nothing)])
        rows = np.insert(np.column_stack([weights, gmm.means, gmm.variances]), gmm.first[:-1][non_word], extra, axis=0)
        rows = np.column_stack([rows, rows[:, 1 : 1 + len(self._dct)] @ self._idct.T])
        columns = np.ascontiguousarray(np.pad(rows, ((0, _gaussians.SPARE), (0, 0)), mode="edge").T, np.float32)
        return CleanGaussians(columns, (gmm.first + np.append(0, np.cumsum(non_word))).astype(np.int32))

    def compensate(self, clean: CleanGaussians, chosen: Ints, environment: Environment) -> tuple[Floats, Floats]:
        """For each chosen Gaussian, its noisy `gaussian_terms`, and the share of speech in each band."""
        noise, variances, channel = environment
        packed = np.concatenate([self._idct @ channel, self._idct @ noise, channel, variances], dtype=np.float32)
        return _gaussians.compensate(clean.columns, chosen, self._cosines, self._scales, packed, _BEND)

    def reestimate(
        self,
        clean: CleanGaussians,
        start: Environment,
        speech: tuple[Floats, Ints],
        pauses: tuple[Environment, int],
        state_variances: Floats,
    ) -> Environment:
        """One Gauss-Newton step on θ = (h, n), from frames of speech with their states, of one Gaussian each.

            θ += (Σ JᵀΛJ + P)⁻¹ (Σ JᵀΛ(y − μ) + P(θ₀ − θ)),    J = [G, I − G]

        μ and Λ are the compensated mean and precision of each frame's state. The prior θ₀ is a flat channel and the
        noise that so many frames of pause showed, with the precision P.
        """
        (feats, states), (heard, pause_frames), ceps = speech, pauses, len(self._dct)
        visits = np.flatnonzero(np.concatenate([[True], states[1:] != states[:-1]]))
        sums = np.add.reduceat(feats[:, :ceps], visits)
        counts = np.add.reduceat(np.ones((len(states), 1), np.float32), visits)
        terms, shares = self.compensate(clean, clean.first[states[visits]], start)
        precision, weighted_means = -2 * terms[:, :ceps], terms[:, feats.shape[1] :][:, :ceps]
        g = (shares @ self._jacobian_basis).reshape(-1, ceps, ceps)
        jacobian = np.concatenate([g, np.eye(ceps, dtype=np.float32) - g], axis=2).reshape(-1, 2 * ceps)
        noise_prior = max(pause_frames, _LEAST_NOISE_FRAMES) / heard.spread[:ceps]
        prior = np.concatenate([_FLAT_CHANNEL_FRAMES / state_variances[:ceps], noise_prior])
        gradient = (precision * sums - counts * weighted_means).ravel() @ jacobian
        gradient += prior * np.concatenate([-start.channel, heard.noise - start.noise])
        hessian = jacobian.T @ (jacobian * (precision * counts).reshape(-1, 1)) + np.diag(prior)
        step = np.linalg.solve(hessian, gradient)
        return Environment(start.noise + step[ceps:], heard.spread, start.channel + step[:ceps])
