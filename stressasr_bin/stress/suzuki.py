"""Adaptation by Suzuki, Nakajima and Abe's variability model, and the mean replacement that they compare it with."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stressasr_bin.acoustics.base import NEUTRAL, HmmSet
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.gmm.statistics import Statistics
from stressasr_bin.acoustics.gmm.tying import Ties, changed, class_sums
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.features.mel import Mfcc
from stressasr_bin.features.prediction import Lpcc
from stressasr_bin.options import option, parse_numbers
from stressasr_bin.recognition.model import Model
from stressasr_bin.stress.adaptation import Group, Groups, Reestimator, frontend_of
from stressasr_bin.stress.durations import Durations, count_visits, measured
from stressasr_bin.stress.estimation import gmm_of, observe
from stressasr_bin.stress.variability import Variability, fit_variability

Fitted = dict[Group, tuple[Variability, HmmSet]]  # the HMM set is the one at degree 1


def cepstral_scales(model: Model) -> Floats:
    """What each static feature is multiplied by to give a plain cepstrum of the log power."""
    frontend = frontend_of(model)
    features, normalised = frontend.features, any(stage.tool == "apply-cmvn" for stage in frontend.stages)
    if isinstance(features, Mfcc) and not (features.htk_compat or normalised):
        scales = np.linalg.pinv(features.dct)[0] / np.cos(
            np.pi * np.arange(features.num_ceps) / 2 / features.num_mel_bins
        )
        return np.append(1.0, scales[1:]) if features.use_energy else scales
    if type(features) is Lpcc and features.use_energy and features.lifter == "rectangular" and not normalised:
        return np.append(1.0, np.full(features.num_ceps - 1, 2.0))
    raise InputError(
        "--method=suzuki needs spectral envelopes: mfcc or unliftered lpcc, level first, and no apply-cmvn"
    )


@dataclass(frozen=True)
class Modifier:
    """Takes a model's trained Gaussians through a variability model for each phone state."""

    gmm: Gmm
    ties: Ties
    scales: Floats

    @classmethod
    def of(cls, model: Model) -> "Modifier":
        return cls(gmm_of(model.hmm_sets[0]), Ties.of(model.inventory), cepstral_scales(model))

    def fit(self, statistics: Statistics, prior_frames: float) -> Variability:
        """Every phone state also gets so many frames of the average change, which is all that an unheard one has."""
        classes, count = self.ties.phone_state[self.gmm.state], len(self.scales)
        normal, stressed = (means[:, :count] * self.scales for means in (self.gmm.means, statistics.means))
        frames = statistics.counts * self.ties.is_speech[self.gmm.state]
        average = frames @ (stressed - normal) / max(frames.sum(), 1e-10)
        prior = prior_frames * self.gmm.weights / class_sums(classes, self.gmm.weights)
        weights, classes = np.append(frames, prior), np.tile(classes, 2)
        normal, stressed = np.vstack([normal, normal]), np.vstack([stressed, normal + average])
        weights, firsts = weights / class_sums(classes, weights), np.unique(classes, return_index=True)[1]
        terms = (normal, stressed, normal[:, :, None] * stressed[:, None], stressed[:, :, None] * stressed[:, None])
        return fit_variability(*(class_sums(classes, (weights * term.T).T)[firsts] for term in terms))

    def modified(self, variability: Variability, degree: float) -> Gmm:
        """Derivatives go through the same matrix, without the offset. Silence stays as it is."""
        gmm, scales = self.gmm, self.scales
        matrices, offsets = (part[self.ties.phone_state[gmm.state]] for part in variability.maps(degree))
        blocks = (gmm.means.reshape(len(matrices), -1, len(scales)) * scales) @ matrices.transpose(0, 2, 1)
        blocks[:, 0] += offsets
        means = (blocks / scales).reshape(gmm.means.shape)
        return changed(gmm, means=np.where(self.ties.is_speech[gmm.state, None], means, gmm.means))

    def mixed(self, variability: Variability, degrees: Sequence[float]) -> Gmm:
        """Each Gaussian at every degree, with equal weights: each frame is scored mostly by the one that fits it."""
        gmm, count = self.gmm, len(degrees)
        means = np.stack([self.modified(variability, degree).means for degree in degrees], axis=1)
        state, weights, variances = (np.repeat(part, count, axis=0) for part in (gmm.state, gmm.weights, gmm.variances))
        return replace(
            gmm, state=state, weights=weights / count, means=means.reshape(len(state), -1), variances=variances
        )


@dataclass(frozen=True)
class Suzuki(Reestimator):
    """Suzuki's variability model: a frequency warping, a bandwidth filter and a tilt filter for each phone state."""

    degrees: str = option("0 0.8 1 1.2 1.4", "The degrees w that each frame chooses from; one number fixes it.")
    prior_frames: float = option(10.0, "Weight of the average change in each phone state's, in frames.", low=0.001)
    durations: str = option("compensated", "Explicit state durations.", of=("compensated", "neutral", "none"))

    def __post_init__(self) -> None:
        super().__post_init__()
        if not parse_numbers("degrees", self.degrees, 0, 2):
            raise InputError("--degrees needs at least one number")

    def fitted(self, model: Model, modifier: Modifier, groups: Groups) -> Fitted:
        """Steps 1 to 4, for each group that is not neutral."""
        fitted = {}
        for group in (group for group in groups if group.style != NEUTRAL):
            hmm_set = HmmSet(modifier.gmm, model.hmm_sets[0].self_loop_probs)
            for done in range(self.num_iters):
                seen = observe(model.inventory, hmm_set, groups[group], not done)
                found = modifier.fit(seen.gaussians, self.prior_frames)
                hmm_set = replace(hmm_set, acoustics=modifier.modified(found, 1))
            fitted[group] = found, hmm_set
        if not fitted:
            raise InputError(f"--method=suzuki needs a style other than {NEUTRAL}")
        return fitted

    def tables(self, model: Model, groups: Groups, fitted: Fitted) -> dict[Group, Floats]:
        """Each speaker's neutral durations, times the style's ratios over all speakers."""
        trained, ties = model.hmm_sets[0], Ties.of(model.inventory)
        calm = {group.speaker: count_visits(trained, groups[group]) for group in groups if group not in fitted}
        none = np.zeros((len(trained.self_loop_probs), 3))
        normal, tables = measured(sum(calm.values(), none), ties, Durations.implied(trained.self_loop_probs)), {}
        for style in {group.style for group in fitted}:
            members = [group for group in fitted if group.style == style]
            stressed = measured(sum((count_visits(fitted[g][1], groups[g]) for g in members), none), ties, normal)
            ratios = np.divide(stressed, normal) if self.durations == "compensated" else 1.0
            for group in members:
                own = measured(calm.get(group.speaker, none), ties, normal)
                tables[group] = Durations(*np.multiply(own, ratios)).table(
                    trained.self_loop_probs, ties.non_word_states
                )
        return tables

    def hmm_sets(self, model: Model, groups: Groups) -> Iterator[tuple[Group, HmmSet]]:
        modifier, degrees = Modifier.of(model), parse_numbers("degrees", self.degrees, 0, 2)
        fitted = self.fitted(model, modifier, groups)
        tables = {} if self.durations == "none" else self.tables(model, groups, fitted)
        for group, (variability, hmm_set) in fitted.items():
            yield group, HmmSet(modifier.mixed(variability, degrees), hmm_set.self_loop_probs, tables.get(group))


@dataclass(frozen=True)
class MeanReplacement(Reestimator):
    """Suzuki's baseline: each phone state's mean becomes the average of the frames that are aligned with it."""

    def hmm_set(self, model: Model, batches: list[Batch]) -> HmmSet:
        gmm = gmm_of(model.hmm_sets[0])
        hmm_set = HmmSet(gmm, model.hmm_sets[0].self_loop_probs)
        classes = Ties.of(model.inventory).phone_state[gmm.state]
        for done in range(self.num_iters):
            counts, means, _ = observe(model.inventory, hmm_set, batches, not done).gaussians
            moved = class_sums(classes, counts[:, None] * (means - gmm.means))
            offsets = moved / np.maximum(class_sums(classes, counts), 1)[:, None]
            hmm_set = replace(hmm_set, acoustics=changed(gmm, means=gmm.means + offsets))
        return hmm_set
