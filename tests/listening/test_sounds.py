"""The listener's scores, against their direct forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm
from support import ROOT

from stressasr_bin import Model
from stressasr_bin.listening import _sounds
from stressasr_bin.listening._fitted import Scorer
from stressasr_bin.listening._verifier import in_context


@pytest.fixture(scope="module")
def model():
    return Model.load(ROOT / "tests/formats/model-fitted-3")


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def test_the_background_is_scored_as_a_state_would_be(model):
    hybrid, comparison = model.hmm_sets[0].acoustics, model.verifier.comparison
    frames = np.random.default_rng(0).normal(size=(9, len(hybrid.projection))).astype("f")
    vectors, sounds = (
        unit(rows @ comparison.comparer[:-1].astype(float) + comparison.comparer[-1])
        for rows in (_sounds.with_neighbours(frames), np.tile(comparison.speech.astype(float), 3))
    )
    spread = np.sqrt(hybrid.gaussians.variances.mean(axis=0))
    gaussians = norm.logpdf(hybrid.projected(frames)[:, None], hybrid.projected(comparison.speech), spread).sum(axis=2)
    direct = (0.05 * gaussians + 20 * vectors @ sounds.T).max(axis=1)
    np.testing.assert_allclose(model.verifier.scores(frames).speech, direct, rtol=1e-3, atol=0.05)


def test_the_verifier_follows_the_models_hmm_sets(model):
    (first,) = model.hmm_sets
    gaussians, frames = first.acoustics.gaussians, model.verifier.comparison.speech.astype("f")
    moved = replace(first, acoustics=replace(first.acoustics, gaussians=replace(gaussians, means=gaussians.means + 1)))
    scores = [
        replace(model, hmm_sets=sets).verifier.scores(frames).states for sets in [(first,), (moved,), (first, moved)]
    ]
    assert not np.allclose(scores[0], scores[1])
    np.testing.assert_allclose(scores[2], np.maximum(scores[0], scores[1]), rtol=1e-4)


def test_a_state_is_scored_by_its_mixture_and_its_takes(model):
    (first,), comparison, random = model.hmm_sets, model.verifier.comparison, np.random.default_rng(0)
    old, states = first.acoustics.gaussians, np.array([0, 1, 1, 1, 2, 3, 3, 4])
    means = (old.means[states] + random.normal(size=old.means[states].shape)).astype("f")
    gmm = replace(
        old, state=states, weights=1 / np.bincount(states)[states], means=means, variances=old.variances[states]
    )
    hybrid, frames = replace(first.acoustics, gaussians=gmm), random.normal(size=(9, 8)).astype("f")
    vectors = unit(_sounds.with_neighbours(frames) @ comparison.comparer[:-1] + comparison.comparer[-1])
    takes = unit(gmm.merged().means @ comparison.lift[:-1] + comparison.lift[-1])
    found = replace(model, hmm_sets=(replace(first, acoustics=hybrid),)).verifier.scores(frames).states
    np.testing.assert_allclose(
        found, 0.5 * (hybrid.score(frames) - hybrid._costs) + 20 * vectors @ takes.T, rtol=1e-3, atol=0.02
    )


def test_the_odds_of_a_voice_are_those_of_its_layers(model):
    random = np.random.default_rng(0)
    hidden, output, frames = (random.normal(size=shape).astype("f") for shape in ((17, 5), (6, 1), (30, 8)))
    direct = np.maximum(in_context(frames) @ hidden[:-1] + hidden[-1], 0) @ output[:-1] + output[-1]
    np.testing.assert_allclose(Scorer(model.verifier._sounds, (hidden, output))(frames)[:, 3:4], direct, atol=1e-4)
