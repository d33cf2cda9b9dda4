import numpy as np
import pytest
from scipy import stats

from stressasr_bin.errors import InputError
from stressasr_bin.stress.analysis.comparison import Comparison, Utterance, describe
from stressasr_bin.stress.analysis.observations import Measure, Moments
from stressasr_bin.stress.analysis.significance import differences, gaussian_fit


def corpus_of(speakers, takes, measures, shift=0.0, spread=1.0, seed=0):
    """Speakers differ far more than styles do."""
    rng, utterances = np.random.default_rng(seed), []
    for speaker in range(speakers):
        own = rng.normal(100, 15, measures)
        for style, mean, deviation in (("neutral", own, 1), ("loud", own + shift, spread)):
            for values in rng.normal(mean, deviation, (takes, measures)):
                moments = {Measure("duration", "word", str(i), "d"): Moments(1, x, 0) for i, x in enumerate(values)}
                utterances.append(Utterance(str(speaker), style, moments))
    return utterances


def loud(findings, table="duration"):
    return [result for result in findings.results if (result.style, result.measure.table) == ("loud", table)]


@pytest.mark.parametrize("size", [3, 10, 24, 70])
def test_differences_match_scipy(size):
    one, other = np.random.default_rng(size).normal([[0.5], [0]], 1, (2, size))
    paired = stats.ttest_rel(one, other), stats.wilcoxon(one, other), stats.ks_2samp(one, other)
    apart = stats.ttest_ind(one, other, equal_var=False), stats.mannwhitneyu(one, other), paired[2]
    np.testing.assert_allclose(differences(one, other, True), [test.pvalue for test in paired])
    np.testing.assert_allclose(differences(one, other, False), [test.pvalue for test in apart])


def test_too_little_is_not_tested():
    assert np.isnan(differences(np.array([1.0, 2]), np.array([5.0, 7]), False)).all()
    assert np.isnan(differences(np.ones(9), np.ones(9), True)).all()
    assert np.isnan(gaussian_fit(np.ones(30))).all()


def test_fit_rejects_a_gaussian_at_its_level_and_an_exponential_nearly_always():
    rng = np.random.default_rng(0)
    false = np.mean([np.array(gaussian_fit(rng.normal(3, 2, 67))) < 0.05 for _ in range(600)], axis=0)
    true = np.mean([np.array(gaussian_fit(rng.exponential(size=150))) < 0.05 for _ in range(20)], axis=0)
    assert (false > 0.025).all() and (false < 0.085).all() and (true == 1).all()


def test_table_10_matches_scipy():
    x = np.random.default_rng(0).gamma(3, 40, 500)
    np.testing.assert_allclose(describe(x)[4:], [x.std(ddof=1), x.var(ddof=1), stats.skew(x), stats.kurtosis(x)])


@pytest.mark.parametrize(("speakers", "design"), [(8, "speaker"), (2, "utterance")])
def test_a_real_shift_is_found_and_chance_is_not(speakers, design):
    findings = Comparison()(corpus_of(speakers, 12, 5, shift=2))
    assert findings.design == design
    assert all(max(result.q[:2]) < 0.05 and result.shift == pytest.approx(2, abs=1) for result in loud(findings))
    chance = loud(Comparison()(corpus_of(speakers, 6, 80)))
    assert 0 < sum(result.p[0] < 0.05 for result in chance) < 10
    assert not any(min(result.q[:3]) < 0.05 for result in chance)


def test_variance_is_within_speakers():
    (result,) = loud(Comparison()(corpus_of(8, 40, 1, spread=2)), "duration_variance")
    assert (result.reference_mean, result.mean) == pytest.approx((1, 4), rel=0.2) and result.q[0] < 0.01


def test_styles_of_different_speakers_are_compared_unpaired():
    utterances = [each._replace(speaker=each.speaker + each.style) for each in corpus_of(8, 10, 1, shift=2)]
    findings = Comparison()(utterances)
    assert findings.design == "unpaired" and loud(findings)[0].p[0] > 0.3


def test_neutral_must_exist():
    with pytest.raises(InputError, match="loud, neutral"):
        Comparison(neutral="plain")(corpus_of(1, 1, 1))
