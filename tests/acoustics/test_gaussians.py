import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import norm

from stressasr_bin.acoustics.batches import make_example
from stressasr_bin.acoustics.gmm.model import Gmm
from stressasr_bin.acoustics.gmm.training import GmmTrainer
from stressasr_bin.acoustics.vts.environment import Environment
from stressasr_bin.acoustics.vts.model import Vts
from stressasr_bin.features.mel import Mfcc
from stressasr_bin.recognition.decoder import Decoder
from stressasr_bin.recognition.training import train

STATE = np.repeat(np.arange(4), [1, 11, 2, 3])


def mixtures(random, dim):
    return STATE, random.uniform(0.1, 1, 17), random.normal(size=(17, dim)) * 5, random.uniform(2, 9, (17, dim))


def direct(feats, weights, means, variances):
    parts = norm.logpdf(feats[:, None], means, np.sqrt(variances)).sum(axis=2) + np.log(weights)
    return np.column_stack([logsumexp(parts[:, state == STATE], axis=1) for state in range(4)])


@pytest.mark.parametrize("frames", [1, 13, 600])
def test_scores_against_scipy(frames):
    random = np.random.default_rng(frames)
    state, weights, means, variances = mixtures(random, 7)
    feats, gmm = random.normal(size=(frames, 7)) * 5 + 1000, Gmm(state, weights, means + 1000, variances)
    expected = direct(feats, weights, means + 1000, variances)
    np.testing.assert_allclose(gmm.score(feats), expected, atol=2e-3)
    np.testing.assert_allclose(gmm.score(feats, np.array([1, 3])), expected[:, [1, 3]], atol=2e-3)


@pytest.mark.parametrize(("ceps", "bands", "orders"), [(13, 23, 3), (4, 4, 1)])
def test_compensation_against_a_numerical_jacobian(ceps, bands, orders):
    random, dct = np.random.default_rng(0), Mfcc(num_ceps=ceps, num_mel_bins=bands).dct
    state, weights, means, variances = mixtures(random, ceps * orders)
    scene = Environment(random.normal(size=ceps) * 5, random.uniform(1, 3, ceps * orders), random.normal(size=ceps))
    back = np.linalg.pinv(dct.astype(float))

    def noisy(clean):  # powers add, and twice the product of the amplitudes: a phase factor of 1
        speech, noise = np.exp(back @ (clean + scene.channel)), np.exp(back @ scene.noise)
        return dct @ np.log(speech + noise + 2 * np.sqrt(speech * noise))

    new_means, new_variances = [], []
    for mean, variance in zip(means, variances, strict=True):
        jacobian = np.column_stack(
            [(noisy(mean[:ceps] + d) - noisy(mean[:ceps] - d)) / 2e-4 for d in np.eye(ceps) * 1e-4]
        )
        whole = np.kron(np.eye(orders), jacobian)
        new_means.append(np.concatenate([noisy(mean[:ceps]), (whole @ mean)[ceps:]]))
        new_variances.append(whole**2 @ variance + (np.eye(len(whole)) - whole) ** 2 @ scene.spread)
    feats = (np.array(new_means) + random.normal(size=means.shape)).astype("f")
    found = Vts(state, weights, means, variances, dct, 1).scores_in(scene, feats, np.int32([0, 1, 3]))
    expected = direct(feats, weights, np.array(new_means), np.array(new_variances))
    np.testing.assert_allclose(found[:, [1, 3]], expected[:, [1, 3]], rtol=1e-3, atol=0.02)


def test_baum_welch_recovers_a_known_model():
    random, truth, examples = np.random.default_rng(0), np.array([0, 12, 6, 18, 0]), []
    for take in range(200):
        states = np.repeat(np.arange(5), random.geometric(0.25, 5) + np.array([5, 0, 0, 0, 5]))
        feats = np.column_stack([truth[states], 0 * states]) + random.normal(size=(len(states), 2))
        examples.append(make_example(str(take), ["w"], feats, (states > 0) & (states < 4)))
    hmm_set = train(GmmTrainer(num_states=3, max_gauss=1), examples).hmm_sets[0]
    np.testing.assert_allclose(hmm_set.acoustics.means[:, 0], truth[:4], atol=0.15)
    np.testing.assert_allclose(hmm_set.acoustics.variances, 1, atol=0.2)
    np.testing.assert_allclose(hmm_set.self_loop_probs[1:], 0.75, atol=0.04)


@given(
    seed=st.integers(0, 999),
    scale=st.sampled_from([0, 1e-20, 1, 1e6]),
    offset=st.sampled_from([0, 1e5]),
    phones=st.booleans(),
)
def test_no_input_gives_nan(seed, scale, offset, phones):
    random = np.random.default_rng(seed)
    feats = [
        random.normal(size=(length, 3)) * [scale, 0, scale] + offset for length in (40, *random.integers(1, 90, 3))
    ]
    examples = [make_example(str(i), ["a", "b a", "", "b"][i].split(), matrix) for i, matrix in enumerate(feats)]
    lexicon = {"a": [("x",)], "b": [("x", "y"), ("y",)], "unheard": [("z",)]} if phones else None
    model = train(GmmTrainer(num_iters=3, frames_per_gauss=2), examples, lexicon)
    assert np.isfinite(model.hmm_sets[0].acoustics.score(feats[0])).all()
    assert np.isfinite(Decoder(model).decode(feats[0]).path.score)


@pytest.mark.parametrize(("extra", "kept"), [(3, 4), (3000, 1)])
def test_a_whole_dictionary_is_cut_to_the_words_in_use(extra, kept):
    lexicon = {word: [("x",)] for word in ["a", *map(str, range(extra))]}
    example = make_example("u", ["a"], np.random.default_rng(0).normal(size=(40, 2)))
    assert len(train(GmmTrainer(num_iters=1), [example], lexicon).grammar.words) == kept
