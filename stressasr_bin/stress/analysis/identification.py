"""Telling the speaking style from an utterance's `voice_profile`, by multinomial logistic regression."""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.errors import InputError
from stressasr_bin.options import Options, option
from stressasr_bin.stress.analysis.profile import GROUPS, columns_of

_LIMIT = 4  # standard deviations; one wild measure must not decide alone


def _known(profiles: Floats) -> np.ma.MaskedArray:
    """The measures, with each group that could not be measured masked."""
    sizes = list(GROUPS.values())
    measured = np.add.reduceat(profiles != 0, np.cumsum([0, *sizes[:-1]]), axis=1) > 0
    return np.ma.masked_array(profiles.astype(np.float64), ~np.repeat(measured, sizes, axis=1))


def _relative(profiles: Floats, speakers: Ints | None) -> np.ma.MaskedArray:
    known = _known(profiles)
    for speaker in np.unique(speakers) if speakers is not None else ():
        known[speakers == speaker] -= known[speakers == speaker].mean(axis=0)
    return known


def _standardised(known: np.ma.MaskedArray, means: Floats, scales: Floats) -> Floats:
    return np.clip(((known - means) * scales).filled(0), -_LIMIT, _LIMIT)


@dataclass(frozen=True)
class StyleIdentifier:
    styles: tuple[str, ...]
    by_speaker: bool  # each speaker's mean is taken from their profiles first
    means: Floats
    scales: Floats  # 0 for a measure that is not used
    weights: Floats  # a column for each style
    biases: Floats

    def probabilities(self, profiles: Floats, speakers: Ints) -> Floats:
        """A column for each style, as if all were equally common. A missing measure counts as an average one."""
        known = _relative(profiles, speakers if self.by_speaker else None)
        scores = _standardised(known, self.means, self.scales) @ self.weights + self.biases
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class StyleTraining(Options):
    measures: str = option(",".join(GROUPS), "The groups of measures to use, with commas between.")
    penalty: float = option(10.0, "Weight of the L2 penalty; more gives lower confidences.", low=1e-3, high=1e6)
    by_speaker: bool = option(
        False, "Measure against each speaker's mean. Only for data in which every speaker has a like mix of styles."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        columns_of(self.measures.split(","))

    def train(self, profiles: Floats, styles: Ints, speakers: Ints) -> StyleIdentifier:
        """`styles` and `speakers` are arrays of names, one for each profile."""
        from sklearn.linear_model import LogisticRegression

        if len(set(styles)) < 2:
            raise InputError(f"training needs two styles or more, and there is only {str(styles[0])!r}")
        known = _relative(profiles, speakers if self.by_speaker else None)
        means, spreads = known.mean(axis=0).filled(0), known.std(axis=0).filled(0)
        scales = (columns_of(self.measures.split(",")) & (spreads > 1e-6)) / np.maximum(spreads, 1e-6)
        fitted = LogisticRegression(C=1 / self.penalty, class_weight="balanced", max_iter=2000)
        fitted.fit(_standardised(known, means, scales), styles)
        weights, biases = fitted.coef_.T, fitted.intercept_
        if len(fitted.classes_) == 2:  # scikit-learn keeps only the second class's log odds
            weights, biases = np.pad(weights, ((0, 0), (1, 0))), np.pad(biases, (1, 0))
        return StyleIdentifier(tuple(map(str, fitted.classes_)), self.by_speaker, means, scales, weights, biases)

    def cross_validate(self, profiles: Floats, styles: Ints, speakers: Ints) -> Ints:
        """The style of each profile according to a model that was trained without its speaker."""
        if len(set(speakers)) < 2:
            raise InputError("leaving a speaker out needs two speakers or more")
        guesses = styles.copy()
        for held in (speakers == speaker for speaker in np.unique(speakers)):
            model = self.train(profiles[~held], styles[~held], speakers[~held])
            guesses[held] = np.array(model.styles)[model.probabilities(profiles[held], speakers[held]).argmax(axis=1)]
        return guesses


def mean_recall(styles: Ints, guesses: Ints) -> float:
    """The percentage of each style's utterances that were recognised, averaged over the styles."""
    return float(100 * np.mean([np.mean(guesses[styles == style] == style) for style in np.unique(styles)]))
