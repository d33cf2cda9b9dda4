"""Training the hybrid system: a projection and an alignment first, then the Gaussians of each stream."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.batches import Batch, Example
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.gmm.training import GmmTrainer
from stressasr_bin.acoustics.hybrid.model import SCALE, Hybrid
from stressasr_bin.acoustics.hybrid.streams import joined, stream_batches, stream_model
from stressasr_bin.acoustics.training import HmmsT, Sweep
from stressasr_bin.acoustics.vts.model import Vts
from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder.feature import CEPSTRA, Encoder
from stressasr_bin.features.frontend import FEATURE_STAGES, FrontEnd, FrontEndStage
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.grammar.lexicon import Lexicon
from stressasr_bin.options import option

_DELTAS = FrontEndStage("add-deltas", {"delta_window": 3})  # as in the robust system
_CEPSTRAL = GmmTrainer(num_iters=8, frames_per_gauss=100)  # more frames than robust asks, since copies are much alike
_MIXTURE_ITERATIONS = 5  # on the fixed alignment: one for each doubling, and two to settle
_UNHEARD_FRAMES = 1e-3  # weight of the mean of all frames in a state's, so that a state with no frames has a mean


class _Aligned(Sweep):
    """A sweep whose occupancies are the batches' own `guess`, whatever the scores."""

    def occupancy(self, batch: Batch, scores: Floats) -> Floats:
        self.frames[batch.states] += np.bincount(batch.guess, minlength=len(batch.states))
        return batch.flat_occupancy()


@dataclass(frozen=True)
class HybridTrainer(GmmTrainer):
    """Gaussians on an encoder's frames, after linear discriminant analysis, and on its cepstra if it gives any."""

    phone_states = 2, 4  # a frame lasts 20 ms, and with three states no phone could be shorter than 60
    num_iters: int = option(5, "Iterations of Baum-Welch, with one Gaussian a state.", low=0, high=1000)
    frames_per_state: float = option(2.0, "Mean frames in a state, where the length decides.", low=1)
    max_gauss: int = option(8, "Most Gaussians in a state.", low=1, high=1024)
    frames_per_gauss: float = option(1000.0, "Frames that a state needs for each Gaussian.", low=1)
    variance_prior: float = option(1e6, "Weight of the pooled variance in each Gaussian's, in frames.", low=0)
    dim: int = option(160, "Most dimensions that the analysis keeps.", low=1)
    shrinkage: float = option(0.1, "Share of a sphere in the covariance within states.", low=0.0001, high=1)

    def inventory(self, examples: Sequence[Example], lexicon: Lexicon | None) -> Inventory:
        if lexicon is not None:
            return super().inventory(examples, lexicon)
        # The ends of a word are often misjudged. So sizes go half-way to the usual one, as far as quick takes allow.
        own, most = (GmmTrainer.inventory(way, examples, None) for way in (self, replace(self, frames_per_state=1)))
        usual = np.median([own.sizes[unit] for unit in own.word_units])
        evened = np.minimum(np.sqrt(np.multiply(own.sizes, usual)).round(), most.sizes).astype(int).tolist()
        return replace(own, sizes=(own.sizes[0], *evened[1:]))

    def _discriminants(self, total: Floats, sums: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """A projection that whitens the covariance within states, and keeps the directions in which they differ most.

        `total` is Σ x xᵀ over all frames, and `sums` is Σ x over each state's. The states' means are returned too.
        """
        centre = sums.sum(axis=0) / counts.sum()
        means = (sums + _UNHEARD_FRAMES * centre) / (counts[:, None] + _UNHEARD_FRAMES)
        within = (total - means.T @ sums) / counts.sum()
        variances, axes = np.linalg.eigh(within)
        whitening = axes / np.sqrt((1 - self.shrinkage) * variances + self.shrinkage * max(variances.mean(), 1e-8))
        spread = (means - centre) @ whitening
        return whitening @ np.linalg.eigh(spread.T @ spread)[1][:, ::-1][:, : self.dim], means

    def _align(self, inventory: Inventory, batches: Sequence[Batch], width: int) -> tuple[Floats, list[Batch], Floats]:
        """The projection, the batches with the alignment as their `guess`, and the self-loop probabilities."""
        total = sum((batch.feats[:, :width].T @ batch.feats[:, :width] for batch in batches), np.zeros((width, width)))
        self_loop_probs, batches = np.where(inventory.is_speech, 0.6, 0.9), list(batches)
        for iteration in log.progress(range(self.num_iters + 1), "Iterations", self.num_iters + 1):
            sums, counts = np.zeros((inventory.num_states, width)), np.zeros(inventory.num_states)
            for batch in batches:
                sums[batch.states] += batch.flat_occupancy().T @ batch.feats[:, :width]
                counts[batch.states] += np.bincount(batch.guess, minlength=len(batch.states))
            projection, means = self._discriminants(total, sums, counts)
            if iteration == self.num_iters:
                break
            # With a unit covariance, log N(x; μ) is x·μ − |μ|² / 2, and a term that all states share.
            means, sweep = means @ projection, Sweep(inventory, batches, self_loop_probs)
            weights, biases = (projection @ means.T).astype(np.float32), -0.5 * np.square(means).sum(axis=1)
            for index, batch in enumerate(batches):
                scores = SCALE * (batch.feats[:, :width] @ weights[:, batch.states] + biases[batch.states])
                batches[index] = replace(batch, guess=sweep.occupancy(batch, scores).argmax(axis=1).astype(np.int32))
            self_loop_probs = sweep.new_self_loop_probs()
        return projection.astype(np.float32), batches, self_loop_probs

    def fit(self, inventory: Inventory, batches: Sequence[Batch], frontend: FrontEnd | None) -> HmmSet:
        features = frontend.features if frontend and frontend.stages[-1].tool not in FEATURE_STAGES else None
        has_cepstra = isinstance(features, Encoder) and features.cepstra
        width = batches[0].feats.shape[1] - 2 * CEPSTRA.num_ceps * has_cepstra
        projection, batches, self_loop_probs = self._align(inventory, batches, width)

        def mixtures(trainer: GmmTrainer, aligned: Sequence[Batch]) -> Gmm:
            gmm = trainer.start(Sweep(inventory, aligned, self_loop_probs), None)
            for iteration in range(1, trainer.num_iters + 1):
                gmm = trainer.step(gmm, _Aligned(inventory, aligned, self_loop_probs, iteration))
            return gmm

        projected = stream_batches(batches, lambda feats: feats[:, :width] @ projection, 1)
        model = Hybrid(
            projection, mixtures(replace(self, num_iters=_MIXTURE_ITERATIONS), projected), inventory.non_word_states
        )
        if has_cepstra:
            del projected
            statics = stream_batches(batches, lambda f: _DELTAS.method(f[:, width:].reshape(2 * len(f), -1)), 2)
            gmm = mixtures(_CEPSTRAL, statics)
            layout = CEPSTRA.dct, inventory.non_word_states, _DELTAS.resolved()
            model = replace(model, cepstra=Vts(gmm.state, gmm.weights, gmm.means, gmm.variances, *layout))
        return HmmSet(model, self_loop_probs)

    def refine(self, model: HmmsT, batches: Sequence[Batch]) -> HmmsT:
        hybrid = cast(Hybrid, model.hmm_sets[0].acoustics)
        refined = [
            GmmTrainer.refine(self, stream_model(model, stream), stream_batches(batches, *stream[1:]))
            for stream in hybrid.streams
        ]
        hybrid = replace(hybrid, non_word_states=refined[0].inventory.non_word_states)
        return replace(refined[0], hmm_sets=(joined(hybrid, [part.hmm_sets[0] for part in refined]),))
