"""Clean Gaussian mixtures adapted to each utterance's noise and channel by vector Taylor series."""

import functools
import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.features.frontend import Stage
from stressasr_bin.hmm import _gaussians
from stressasr_bin.hmm.gmm import Gmm, gaussian_terms, score_into
from stressasr_bin.hmm.model import Pass
from stressasr_bin.hmm.trellis import Path, Trellis

X = dict(p=0.5, quiet=0.3, vprior=5.0, vscale=1.0, hprior=0.1, h0=1.0, beam=60.0, iters=1, pure=0.5, nprior=0.3, gn=1, dscale=1.0, fine=0, dur=1.0)


@dataclass(frozen=True)
class Scene:
    noise: Floats
    spread: Floats
    channel: Floats


@dataclass(frozen=True)
class Vts(Gmm):
    dct: Floats
    silence: int
    deltas: Stage | None = None

    @functools.cached_property
    def _idct(self):
        return np.linalg.pinv(self.dct).astype(np.float32)

    @functools.cached_property
    def _basis(self):
        return np.pad(np.einsum("ik,kj->ijk", self.dct, self._idct).reshape(-1, len(self._idct)), ((0, 3), (0, 0)))

    def _table(self, gmm):
        bands = gmm.means[:, : len(self.dct)] @ self._idct.T
        return np.column_stack([np.log(gmm.weights), gmm.means, gmm.variances, bands]).astype(np.float32, order="C")

    @functools.cached_property
    def _fine(self):
        return self._table(self)

    @functools.cached_property
    def _coarse(self):
        return self._table(self.merged())

    @functools.cached_property
    def _pooled(self):
        return self.merged().variances[self.silence :].mean(axis=0)

    def _terms_in(self, scene, table, chosen):
        packed = np.concatenate([self._idct @ scene.channel, self._idct @ scene.noise, scene.channel, scene.spread], dtype=np.float32)
        return _gaussians.compensate(table, chosen, self.dct, self._basis, packed, X["p"])

    def _background(self, frames):
        c = len(self.dct)
        mean = frames.mean(axis=0)
        mean[c:] = 0
        d = frames - mean
        spread = (np.einsum("ij,ij->j", d, d) + X["vprior"] * 0.3 * self._pooled) / (len(frames) + X["vprior"])
        spread[:c] *= X["vscale"]
        spread[c:] *= X["dscale"]
        return mean[:c], spread

    def _scored(self, scene, terms, expanded, first, columns, scores):
        score_into(scores, terms, expanded, first, columns)
        mean = np.zeros((1, len(scene.spread)), np.float32)
        mean[0, : len(scene.noise)] = scene.noise
        pure = expanded[: len(scores)] @ gaussian_terms(np.float32([X["pure"]]), mean, scene.spread[None])[0]
        np.maximum(scores[:, : self.silence], pure[:, None], out=scores[:, : self.silence])
        return scores

    def _refined(self, scene, feats, path, terms, shares):
        c, dim = len(self.dct), feats.shape[1]
        starts = np.flatnonzero(path.entered)
        states, counts = path.states[starts], np.diff(starts, append=len(feats))
        sums = np.add.reduceat(feats[:, :c], starts)
        quiet = feats[path.states < self.silence]
        noise, spread = scene.noise, scene.spread
        if len(quiet) >= 8:
            _, spread = self._background(quiet)
        channel = scene.channel
        prior = np.concatenate([X["hprior"] * 100 / self._pooled[:c], X["nprior"] / self._pooled[:c]])
        prior[0] *= X["h0"]
        for i in range(X["gn"]):
            if i: 
                t, f = self._terms_in(Scene(noise, spread, channel), self._coarse, states)
            else:
                t, f = terms[states], shares[states]
            precision = -2 * t[:, :c]
            pull = precision * sums - counts[:, None] * t[:, dim : dim + c]
            g = (f @ self._basis[:-3].T).reshape(-1, c, c)
            j = np.concatenate([g, np.eye(c, dtype=np.float32) - g], axis=2).reshape(-1, 2 * c)
            h = j.T @ (j * (precision * counts[:, None]).reshape(-1, 1)) + np.diag(prior)
            b = pull.ravel() @ j
            b[:c] -= prior[:c] * channel
            step = np.linalg.solve(h, b).astype(np.float32)
            channel, noise = channel + step[:c], noise + step[c:]
        return Scene(noise, spread, channel)

    def passes(self, feats: Floats, trellis: Trellis, complete: bool) -> Iterator[Pass]:
        c = len(self.dct)
        level = np.convolve(feats[:, 0], np.ones(5) / 5, "valid") if len(feats) >= 5 else feats[:, 0]
        low, high = level.min(), level.max()
        quiet = np.flatnonzero(level <= low + X["quiet"] * (high - low)) + (len(feats) - len(level)) // 2
        scene = Scene(*self._background(feats[quiet]), np.zeros(c, np.float32))
        expanded = _gaussians.expand(feats)
        every, first = self.every_state, np.arange(len(self.every_state) + 1, dtype=np.int32)
        scores = np.empty((len(feats), len(every)), np.float32)
        for _ in range(X["iters"]):
            terms, shares = self._terms_in(scene, self._coarse, every)
            self._scored(scene, terms, expanded, first, every, scores)
            path = trellis.best_path(scores)
            yield Pass(scores, path)
            scene = self._refined(scene, feats, path, terms, shares)
        terms, _ = self._terms_in(scene, self._fine, np.arange(len(self.state), dtype=np.int32))
        self._scored(scene, terms, expanded, self.first, every, scores)
        yield Pass(scores, trellis.best_path(scores))
