"""Each way to adapt on synthetic speech, and the estimators against direct forms."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import ROOT, run

from stressasr_bin import storage
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.gmm.statistics import Statistics
from stressasr_bin.acoustics.gmm.triphones import triphones
from stressasr_bin.acoustics.gmm.tying import Priors, Ties, clustered, shared_offsets, tied_update
from stressasr_bin.errors import InputError
from stressasr_bin.grammar.inventory import phones, whole_words
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.recognition import fast_match
from stressasr_bin.recognition.decoder import Decoder
from stressasr_bin.stress.adaptation import ADAPTERS, adapt
from stressasr_bin.stress.estimation import mllr_means
from stressasr_bin.stress.hierarchical import HierarchicalMap, kernel_basis
from stressasr_bin.stress.suzuki import Suzuki


def fail(key, reason):
    raise AssertionError(f"{key}: {reason}")


def decoded(model, takes):
    decoder = Decoder(model)
    return [decoder.decode(model.frontend(take.data, take.rate)) for take in takes]


def fit(model, takes):
    results = decoded(model, takes)
    return np.mean([r.path.words == t.words for r, t in zip(results, takes, strict=True)]), results


@pytest.fixture(scope="module")
def data(speak):
    return speak("angry", range(2)) + speak("neutral", range(2)), speak("angry", [8, 9]), speak("neutral", [9])


@pytest.mark.parametrize("units", ["words", "phones"])
@pytest.mark.parametrize("method", ADAPTERS.addresses)
def test_a_method_learns_the_style_and_keeps_neutral_speech(models, data, method, units):
    (takes, angry, neutral), model = data, models[units]
    adapted = storage.loads(storage.dumps(adapt(ADAPTERS.load(method)(), model, takes, fail)), "model", "it")
    (before, old), (after, new) = fit(model, angry), fit(adapted, angry)
    assert after >= max(before, 0.95 if method == "cascade" else 0)
    assert sum(r.path.score for r in new) > sum(r.path.score for r in old)
    assert np.mean([r.hmm_set.style in ("angry", "multi-style") for r in new]) >= (0.9 if method == "cascade" else 0.5)
    assert fit(adapted, neutral)[0] >= 0.9
    assert {type(hmm_set.acoustics) for hmm_set in adapted.hmm_sets} == {type(model.hmm_sets[0].acoustics)}


def test_an_adapted_model_still_compensates_noise(models, data):
    takes, angry, _ = data
    random = np.random.default_rng(0)
    noisy = [t._replace(data=t.data + random.normal(0, t.data.std() / 3, len(t.data))) for t in angry]
    adapted = adapt(HierarchicalMap(), models["words"], takes, fail)
    gmm = adapted.hmm_sets[1].acoustics
    plain = replace(adapted.hmm_sets[1], acoustics=Gmm(gmm.state, gmm.weights, gmm.means, gmm.variances))
    accuracy, results = fit(adapted, noisy)
    assert accuracy > fit(replace(adapted, hmm_sets=(plain,)), noisy)[0] + 0.1
    assert np.mean([result.hmm_set.style == "angry" for result in results]) >= 0.8


def test_words_that_were_not_adapted_are_not_drawn_in(models, speak):
    adapted = adapt(HierarchicalMap(), models["words"], speak("loud", range(2), words=["go", "eight", "on"]), fail)
    others = speak("loud", [8, 9], words=["no", "gain", "out", "ten", "wide"])
    assert fit(adapted, others)[0] >= fit(models["words"], others)[0]


def test_voices_for_speakers_and_the_shortlist(models, speak, monkeypatch):
    takes = [t for who in "ab" for style in ("angry", "soft") for t in speak(style, [0], speaker=who)]
    adapted = adapt(HierarchicalMap(), models["phones"], takes, fail)
    names = [(hmm_set.style, hmm_set.speaker) for hmm_set in adapted.hmm_sets]
    assert names == [("neutral", ""), *((style, who) for style in ("angry", "soft") for who in ("", "a", "b"))]
    pooled = adapt(HierarchicalMap(max_speaker_voices=3), models["phones"], takes, fail)
    assert [hmm_set.speaker for hmm_set in pooled.hmm_sets] == [""] * 3
    again = adapt(HierarchicalMap(), pooled, speak("fast", [0]) + speak("soft", [1]), fail)
    assert [hmm_set.style for hmm_set in again.hmm_sets] == ["neutral", "angry", "fast", "soft"]

    tests = speak("angry", [9], speaker="b")
    full = decoded(adapted, tests)
    monkeypatch.setattr(fast_match, "_STATES", 0)
    assert len(fast_match.FastMatch(adapted)(adapted.frontend(tests[0].data, 8000), list(range(7)))) <= 3
    assert [(r.path.words, r.hmm_set.style) for r in decoded(adapted, tests)] == [(r.path.words, "angry") for r in full]


def test_a_stored_adapted_model_still_picks_its_style(speak):
    model = read_object(ROOT / "tests" / "formats" / "model-adapted-1", "model")
    takes = [take for style in ("neutral", "angry") for take in speak(style, [9], words=["no", "on"])]
    assert [(r.path.words, r.hmm_set.style) for r in decoded(model, takes)] == [(t.words, t.group.style) for t in takes]
    assert model.hmm_sets[1].fast_match is not None and model.hmm_sets[1].durations is not None


def test_what_a_method_cannot_use_is_refused(models, data):
    model, angry = models["words"], data[1]
    with pytest.raises(InputError, match="style neutral and of another"):
        adapt(ADAPTERS.load("clements")(), model, angry[:2], fail)
    with pytest.raises(InputError, match="other than neutral"):
        adapt(Suzuki(), model, data[2], fail)
    with pytest.raises(InputError, match="no front end"):
        adapt(HierarchicalMap(), replace(model, frontend=None), angry, fail)
    with pytest.raises(InputError, match="3 dimensions"):
        adapt(HierarchicalMap(), model, [angry[0]._replace(data=np.ones((50, 3)), rate=0)], fail)


def random_gmm(random, count, dim=3):
    spreads = random.uniform(0.5, 2, (count, dim))
    return Gmm(np.arange(count, dtype=np.int32), np.ones(count), random.normal(0, 3, (count, dim)), spreads)


def test_mllr_is_weighted_least_squares():
    random = np.random.default_rng(0)
    gmm, counts, targets = random_gmm(random, 30), random.uniform(0, 9, 30), random.normal(size=(30, 3))
    speech = np.arange(30) > 0
    found = mllr_means(gmm, Statistics(counts, targets, gmm.variances), speech, 1e-9)
    inputs = np.column_stack([gmm.means, np.ones(30)])[1:]
    for dim in range(3):
        roots = np.sqrt(counts / gmm.variances[:, dim])[1:]
        direct = inputs @ np.linalg.lstsq(inputs * roots[:, None], targets[1:, dim] * roots)[0]
        np.testing.assert_allclose(found[1:, dim], direct, atol=1e-6)
    np.testing.assert_array_equal(found[0], gmm.means[0])


def test_map_without_ties_is_the_textbook_formula():
    random = np.random.default_rng(1)
    gmm, counts, means = random_gmm(random, 5), np.array([0, 1, 5, 20, 300.0]), random.normal(size=(5, 3))
    ties, priors = Ties.of(whole_words({"a": 4}, 1)), Priors(np.inf, np.inf, np.inf, 7, 50, 200, 100)
    found = tied_update(gmm, Statistics(counts, means, gmm.variances), ties, priors)
    np.testing.assert_allclose(found.means, (counts[:, None] * means + 7 * gmm.means) / (counts[:, None] + 7), 1e-5)


def test_backfitting_approaches_the_direct_ridge_solution():
    random = np.random.default_rng(2)
    rows, counts, basis = random.normal(size=(60, 2)), random.uniform(0, 5, 60), random.normal(size=(60, 3))
    levels = [(np.arange(60) % 4, 10.0), (np.arange(60) // 3, 20.0)]
    design = np.hstack([basis, *(np.eye(classes.max() + 1)[classes] / frames**0.5 for classes, frames in levels)])
    weighted = design.T * counts
    direct = design @ np.linalg.solve(weighted @ design + np.eye(design.shape[1]), weighted @ rows)
    np.testing.assert_allclose(shared_offsets(rows, counts, levels, basis), direct, atol=0.01)


def test_the_kernel_basis_gives_the_kernel():
    points = np.random.default_rng(3).normal(size=(40, 6))
    basis = kernel_basis(points)
    np.testing.assert_allclose(basis @ basis.T, np.exp(-np.square(points[:, None] - points).sum(2) / 6), atol=0.01)


@pytest.mark.parametrize("count", [1, 4, 50])
def test_clustering_keeps_the_moments(count):
    gmm, weights = random_gmm(np.random.default_rng(4), 20), stats.dirichlet.rvs(np.ones(20), random_state=0)[0]
    shares, means, variances = clustered(weights, gmm.means, gmm.variances, count)
    assert len(shares) == min(count, 20)
    np.testing.assert_allclose(shares @ means, weights @ gmm.means)
    np.testing.assert_allclose(shares @ (variances + means**2), weights @ (gmm.variances + gmm.means**2))


def test_triphones_share_a_state_on_the_side_where_their_neighbours_agree():
    lexicon = {"bad": [("B", "AE", "D")], "bat": [("B", "AE", "T")], "mat": [("M", "AE", "T")]}
    plain = phones(lexicon, dict.fromkeys(lexicon, 9), 2, 1, True)
    inventory, parents = triphones(plain)
    states = {word: inventory.states(inventory.words[word][0]) for word in lexicon}
    assert all(parents[states[word]].tolist() == plain.states(plain.words[word][0]) for word in lexicon)
    ties = Ties.of(inventory)
    assert (ties.phone_state[states["bad"]] == ties.phone_state[states["bat"]]).tolist() == [True] * 4 + [False] * 2
    assert (ties.diphone[states["bad"]] == ties.diphone[states["bat"]]).tolist() == [True] * 3 + [False] * 3
    assert (ties.diphone[states["mat"]] == ties.diphone[states["bat"]]).tolist() == [False] * 3 + [True] * 3


@pytest.mark.parametrize(("options", "style"), [([], "adapted"), (["--style", "hoarse"], "hoarse")])
def test_one_style_needs_no_utt2style(tiny, tmp_path, options, style):
    (shutil.copytree(tiny / "test", tmp_path / "data") / "utt2style").unlink()
    run("steps/adapt.sh", *options, tiny / "model", tmp_path / "data", tmp_path / "new")
    assert f"voice {style} " in run("model-info", tmp_path / "new").out
