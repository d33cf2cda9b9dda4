"""Binary-pair partitioned neural networks (Rudasi and Zahorian): a small network for each pair of classes."""

import itertools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.errors import InputError
from stressasr_bin.options import Options, option


@dataclass(frozen=True)
class Pairwise:
    """The arrays of weights have a leading axis of pairs. A positive output is for the pair's second class."""

    classes: tuple[str, ...]
    means: Floats
    scales: Floats
    pairs: Ints
    hidden_weights: Floats
    hidden_biases: Floats
    output_weights: Floats
    output_biases: Floats

    def scores(self, vector: Floats) -> Floats:
        """For each class, the sum of its log probabilities against each of the others."""
        if len(vector) != len(self.means):
            raise InputError(f"a vector has {len(vector)} dimensions, and the classifier takes {len(self.means)}")
        hidden = np.tanh((vector - self.means) * self.scales @ self.hidden_weights + self.hidden_biases)
        odds = (hidden * self.output_weights).sum(axis=1) + self.output_biases
        return np.bincount(self.pairs.ravel(), -np.logaddexp(0, np.outer(odds, [1, -1])).ravel())

    def __call__(self, vector: Floats) -> str:
        return self.classes[self.scores(vector).argmax()]


@dataclass(frozen=True)
class PairwiseTraining(Options):
    hidden_units: int = option(10, "Hidden units in each network.", low=1, high=1000)
    penalty: float = option(1.0, "Weight of the L2 penalty.", low=0, high=1e6)
    num_iters: int = option(50, "Most iterations of L-BFGS for each network.", low=1, high=100000)
    seed: int = option(0, "Seed of the first weights.", low=0, high=2**32 - 1)

    def __call__(self, vectors: Floats, labels: Sequence[str]) -> Pairwise:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPClassifier

        classes, truth = np.unique(labels, return_inverse=True)
        if len(classes) < 2:
            raise InputError(f"a classifier needs two classes or more, and the data has {len(classes)}")
        means, scales = vectors.mean(axis=0, dtype=np.float64), 1 / (vectors.std(axis=0, dtype=np.float64) + 1e-10)
        inputs, pairs, weights = (vectors - means) * scales, list(itertools.combinations(range(len(classes)), 2)), []
        settings = {"alpha": self.penalty, "max_iter": self.num_iters, "random_state": self.seed}
        for pair in log.progress(pairs, "Pairs", len(pairs)):
            rows, net = np.isin(truth, pair), MLPClassifier((self.hidden_units,), "tanh", solver="lbfgs", **settings)
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                net.fit(inputs[rows], truth[rows])
            weights.append((net.coefs_[0], net.intercepts_[0], net.coefs_[1][:, 0], net.intercepts_[1][0]))
        arrays = (np.array(part, np.float32) for part in zip(*weights, strict=True))
        return Pairwise(tuple(classes.tolist()), means, scales, np.array(pairs, np.int32), *arrays)
