"""The listener's scores and evidence, against their direct forms."""

from copy import copy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from support import ROOT

from stressasr_bin import Model
from stressasr_bin.listening import _sounds
from stressasr_bin.listening._evidence import _worst, levels_of
from stressasr_bin.listening._fitted import Odds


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


@pytest.mark.parametrize("count", range(1, 9))
def test_a_spliced_rival_is_the_best_run_of_other_states(model, count):
    random, sounds = np.random.default_rng(count), copy(model.verifier._sounds)
    heard = sounds(random.normal(size=(count, len(model.hmm_sets[0].acoustics.projection))).astype("f"))
    scores, each = random.normal(size=(count, 20)), np.arange(count)
    sounds._takes = random.normal(size=(1, 20, heard.detail.shape[1]))
    found = sounds.fits(
        heard._replace(states=scores[None]), 0, _sounds.Visits(each, each, 1 + each, np.ones(count, int))
    )
    run = min(count, 4)
    starts = [s for s in range(scores.shape[1] - run + 1) if {*range(s, s + run)}.isdisjoint(1 + each)]
    for visit in each:
        rows = np.arange(run) + np.clip(visit - 2, 0, count - run)
        leads = [np.mean(scores[rows, 1 + rows] - scores[rows, start + np.arange(run)]) for start in starts]
        assert found[visit, 3] == pytest.approx(min([15, *leads]))


@given(st.lists(st.floats(-20, 20), min_size=1, max_size=12), st.integers(1, 5))
def test_the_worst_run(values, run):
    direct = min(np.mean(values[i : i + run]) for i in range(max(len(values) - run + 1, 1)))
    assert _worst(np.array(values)[:, None], run)[0] == pytest.approx(direct, abs=1e-9)


@given(st.lists(st.floats(-30, 30), min_size=1, max_size=9), st.lists(st.floats(-30, 30), min_size=2, max_size=4))
def test_a_command_is_never_surer_than_its_worst_part(words, gaps):
    odds = Odds(np.array(words), np.array(gaps))
    assert min(words + gaps) - np.log(len(words + gaps)) - 1e-9 <= odds.whole <= min(words + gaps) + 1e-9
    assert odds.alone >= odds.whole - 1e-9


def test_levels_ignore_an_offset_and_survive_silence():
    samples = np.r_[np.zeros(441), np.random.default_rng(0).normal(size=441)]
    np.testing.assert_allclose(levels_of(samples + 1000, 4)[2:], levels_of(samples, 4)[2:])
    assert np.isfinite(levels_of(samples, 4)).all()
