"""Moving many Gaussians on few frames: each mean moves by a sum of offsets that it shares with related states."""

import functools
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.gmm.statistics import Statistics
from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.grammar.inventory import Inventory, StateSet, state_mask
from stressasr_bin.renaming import formerly

_SWEEPS = 4  # of backfitting, after which the offsets hardly move
_SELF_LOOP_FRAMES = 20.0  # weight of the old self-loop probability: a few visits
_WEIGHT_FRAMES = 10.0  # weight of the old mixture weights, for each Gaussian of the state
_LEAST_VARIANCE = 0.3  # as a part of the old one, so that a few like frames cannot make a spike


class Priors(NamedTuple):
    """How many frames it takes for each kind of offset to go half-way; inf leaves that kind out."""

    phone_state: float
    neighbour: float
    diphone: float
    own: float
    variance: float  # for the variance that a phone state shares
    own_variance: float
    saturation: float  # the most that one Gaussian's frames count, so that common words do not speak for all


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def class_sums(classes: Ints, rows: Floats) -> Floats:
    """For each row, the sum of the rows of its class."""
    width = rows[0].size
    sums = np.bincount((classes[:, None] * width + np.arange(width)).ravel(), rows.ravel())
    return sums.reshape(-1, *rows.shape[1:])[classes]


@formerly(non_word_states="silence", self_loop_probs="stay")
@dataclass(frozen=True)
class Ties:
    """A class number for each state. In a whole-word model every state is alone in its classes."""

    phone_state: Ints  # the same state of one phone, at the same place in the word
    neighbour: Ints  # the same state of any phone, beside the same phone on its nearer side
    diphone: Ints  # both
    non_word_states: StateSet

    @functools.cached_property
    def is_speech(self) -> Bools:
        return ~state_mask(self.non_word_states, len(self.phone_state))

    @classmethod
    def of(cls, inventory: Inventory) -> "Ties":
        found = defaultdict(set)
        for spelling in (spelling for spellings in inventory.words.values() for spelling in spellings):
            names = ["", *(inventory.units[unit] for unit in spelling), ""]
            for index, unit in enumerate(spelling):
                found[unit].add((names[index], names[index + 2]))
        own, beside = [], []
        for unit, (name, size) in enumerate(zip(inventory.units, inventory.sizes, strict=True)):
            # A unit that has no neighbours, or not always the same, shares with no other.
            left, right = found[unit].pop() if len(found[unit]) == 1 else ("", "")
            place = (bool(left), bool(right)) if left or right else unit
            own += [(name, place, index) for index in range(size)]
            beside += [(left if 2 * index + 1 < size else right, place, index) for index in range(size)]
        return cls(
            _numbered(own), _numbered(beside), _numbered(zip(own, beside, strict=True)), inventory.non_word_states
        )

    def self_loop_probs(self, old: Floats, frames: Floats, exits: Floats) -> Floats:
        """Self-loop probabilities, with the counts of each phone state pooled."""
        loops, total = (class_sums(self.phone_state, counts) for counts in (np.maximum(frames - exits, 0), frames))
        return (loops + _SELF_LOOP_FRAMES * old) / (total + _SELF_LOOP_FRAMES)


def changed(gmm: Gmm, **arrays: Floats) -> Gmm:
    """A copy of the same class, so that noise compensation is kept."""
    return replace(gmm, **{name: array.astype(np.float32) for name, array in arrays.items()})


def map_weights(gmm: Gmm, counts: Floats) -> Floats:
    shares = counts + _WEIGHT_FRAMES * np.diff(gmm.first)[gmm.state] * gmm.weights
    return shares / class_sums(gmm.state, shares)


def shared_offsets(residuals: Floats, counts: Floats, levels: list[tuple[Ints, float]], basis: Floats) -> Floats:
    """Ridge regression of the rows on the basis and on each level's classes, by backfitting.

    The basis has a prior of one frame, and each level has its own.
    """
    weights, parts = counts[:, None], [np.zeros_like(residuals) for _ in range(len(levels) + 1)]
    solver = np.linalg.solve(basis.T @ (weights * basis) + np.eye(basis.shape[1]), (weights * basis).T)
    totals = [class_sums(classes, weights) + frames for classes, frames in levels]
    left = residuals.copy()
    for _ in range(_SWEEPS):
        for level, part in enumerate(parts, -1):
            left += part
            part[:] = (
                basis @ (solver @ left) if level < 0 else class_sums(levels[level][0], weights * left) / totals[level]
            )
            left -= part
    return residuals - left


def tied_update(gmm: Gmm, statistics: Statistics, ties: Ties, priors: Priors, basis: Floats | None = None) -> Gmm:
    """The M step. `basis` has a row for each Gaussian, and adds offsets that are linear in it."""
    counts, speech = statistics.counts, ties.is_speech[gmm.state]
    weights = counts / (1 + counts / priors.saturation)
    classes = [ties.phone_state[gmm.state], ties.neighbour[gmm.state], ties.diphone[gmm.state]]
    levels = [(numbers, frames) for numbers, frames in zip(classes, priors, strict=False) if frames < np.inf]
    # A Gaussian's own offset is integrated out: it caps what its frames say about the shared ones.
    capped = weights / (1 + weights / priors.own)
    basis = np.zeros((len(counts), 0)) if basis is None else basis * speech[:, None]
    shared = gmm.means + shared_offsets(statistics.means - gmm.means, capped, levels, basis)
    missed, frames = statistics.means - shared, counts[:, None]
    own = frames / (frames + priors.own)
    # The spread about the shared mean stands in for what a new take will show, unless there are many takes.
    scatter = frames * (statistics.variances + missed**2 / (1 + frames / priors.own_variance)) / gmm.variances
    overall = (scatter[speech].sum(axis=0) + priors.variance) / (counts[speech].sum() + priors.variance)
    pooled = class_sums(classes[0], scatter) + priors.variance * np.where(speech[:, None], overall, 1)
    pooled /= class_sums(classes[0], frames) + priors.variance
    ratios = np.maximum((scatter + priors.own_variance * pooled) / (frames + priors.own_variance), _LEAST_VARIANCE)
    return changed(gmm, weights=map_weights(gmm, counts), means=shared + own * missed, variances=gmm.variances * ratios)


def clustered(weights: Floats, means: Floats, variances: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """At most `count` Gaussians with the moments of these, which are grouped by k-means."""
    points = (means - means.mean(axis=0, dtype=np.float64)) / np.sqrt(weights @ variances / weights.sum())
    picked, distances = [int(weights.argmax())], np.full(len(points), np.inf)
    while len(picked) < min(count, len(points)):
        distances = np.minimum(distances, np.square(points - points[picked[-1]]).sum(axis=1))
        picked.append(int((weights * distances).argmax()))
    centres = points[picked]
    for _ in range(8 if count > 1 else 1):
        nearest = (np.square(centres).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        members = (nearest == np.unique(nearest)[:, None]) * weights.astype(np.float64)
        shares = members / members.sum(axis=1, keepdims=True)
        centres = shares @ points
    middle = shares @ means
    spread = variances + np.square(means - middle[np.unique(nearest, return_inverse=True)[1]])
    return members.sum(axis=1) / weights.sum(), middle, shares @ spread
