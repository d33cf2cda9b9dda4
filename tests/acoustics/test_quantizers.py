"""Distances, codebooks, the Kalman bank, dominance and DP matching, each against a direct form."""

import functools

import numpy as np
import pytest
from scipy import linalg, signal, stats

from stressasr_bin.acoustics import _words
from stressasr_bin.acoustics.discrete.model import Discrete, SemiContinuousTrainer
from stressasr_bin.acoustics.quantizers import _kalman
from stressasr_bin.acoustics.quantizers.codebooks import GaussianLbg, Lbg, parse_streams
from stressasr_bin.acoustics.quantizers.kalman import KalmanBank
from stressasr_bin.acoustics.quantizers.lbg import DISTANCES, lbg, model_lags
from stressasr_bin.acoustics.quantizers.tones import ToneModels, mel_cepstra
from stressasr_bin.acoustics.shared_covariance.model import SharedCovariance
from stressasr_bin.dsp import lpc
from stressasr_bin.errors import InputError
from stressasr_bin.features.mel import mel
from stressasr_bin.features.raw import MelSpectrum, Samples


@pytest.fixture
def random():
    return np.random.default_rng(0)


def all_pole(random, count, order):
    return lpc.fit(random.standard_normal((count, 60)).cumsum(axis=1), order).polynomial


def test_distances(random):
    x, y = random.standard_normal((2, 1, 6))
    cosine = (x @ y.T) / np.linalg.norm(x) / np.linalg.norm(y)
    assert DISTANCES["euclidean"](x, y) == pytest.approx(np.square(x - y).sum())
    assert DISTANCES["projection"](x, 3 * y) == pytest.approx(np.linalg.norm(x) * (1 - cosine))
    polynomials = all_pole(random, 2, 8)
    lags, spectra = model_lags(polynomials[:, 1:]), np.abs(np.fft.fft(polynomials, 1 << 15)) ** 2
    assert lags == pytest.approx(np.fft.ifft(1 / spectra).real[:, :9])
    assert DISTANCES["likelihood-ratio"](lags, lags)[0] == pytest.approx([0, np.mean(spectra[1] / spectra[0]) - 1])


def test_lbg_finds_clusters_and_survives_too_few_vectors(random):
    centres = np.array([[0, 0], [0, 10], [10, 0], [20, 20], [30, 0]])
    found = lbg(np.repeat(centres, 100, axis=0) + random.standard_normal((500, 2)), 5)
    assert DISTANCES["euclidean"](centres, found).min(axis=1).max() < 0.2
    for distance in DISTANCES.values():
        assert np.isfinite(found := lbg(np.array([[2.0, 1.0]] * 3), 16, distance)).all() and len(found) == 16


def test_multilabeling_and_semi_continuous_weights(random):
    frames = random.standard_normal((400, 6)) * [1, 1, 2, 3, 4, 5]
    options = {"codebook_size": 8, "num_labels": 3, "streams": "1-2 3,5", "inverse_deviation": True}
    for design in (Lbg(sharpness=2, **options), GaussianLbg(**options)):
        quantizer = design.design(frames)
        book, x = quantizer.books[1], frames[0, [3, 5]] / frames[:, [3, 5]].std(axis=0)
        if book.variances is None:
            wanted = np.square(x - book.centroids).sum(axis=1) ** -2
        else:
            wanted = stats.norm.pdf(x, book.centroids, np.sqrt(book.variances)).prod(axis=1)
        wanted[wanted < np.sort(wanted)[-3]] = 0
        assert quantizer.weights(frames[:1], frames[:0])[0, 1] == pytest.approx(wanted / wanted.sum(), abs=1e-6)


@pytest.mark.parametrize("text", ["1-6", "3-1", "a", "1,", "-1"])
def test_bad_streams(text):
    with pytest.raises(InputError, match="--streams"):
        parse_streams(text, 6)


def test_streams_multiply_and_labels_share_a_frame_by_their_posteriors(random):
    b, w, gamma = random.dirichlet(np.ones(4), (3, 2)), random.dirichlet(np.ones(4), (5, 2)), random.random((5, 3))
    model, joint = Discrete(1, None, b), w[:, None] * b
    assert model.likelihoods(w, slice(None)) == pytest.approx(np.log(joint.sum(axis=3).prod(axis=2)))
    wanted = np.einsum("tj,tjsk->jsk", gamma, joint / joint.sum(axis=3, keepdims=True))
    assert SemiContinuousTrainer().statistics(model, w, gamma, np.arange(3)) == pytest.approx(wanted)


def test_weighted_euclidean_and_projection_measures(random):
    x, b, root = random.standard_normal(5), random.standard_normal(5), random.standard_normal((5, 5))
    inverse = root @ root.T
    wanted = {
        "euclidean": (x - b) @ inverse @ (x - b),
        "projection": x @ inverse @ x - (x @ inverse @ b) ** 2 / (b @ inverse @ b),
    }
    for measure, distance in wanted.items():
        model = SharedCovariance(1, np.arange(5), root, b[None] @ root, measure)
        assert model.likelihoods(model.observe(x[None], None), slice(None)) == pytest.approx(-distance / 2)


@pytest.mark.parametrize("order", [1, 14])
def test_the_bank_is_equations_40_to_47(random, order):
    predictors, gains, noise = -all_pole(random, 11, order)[:, 1:], random.random(11), 0.3
    sound = random.standard_normal(order + 80).cumsum()
    ours = _kalman.innovations(predictors, gains, noise, sound)
    for i, a in enumerate(predictors):
        phi, x, p = linalg.companion([1, *-a]), sound[:order][::-1], noise * np.eye(order)
        for k, sample in enumerate(sound[order:]):
            x, p = phi @ x, phi @ p @ phi.T
            p[0, 0] += gains[i]
            error, variance = sample - x[0], p[0, 0] + noise
            m = p[:, 0] / variance
            x, p = x + m * error, p - np.outer(m, m) * variance
            assert np.allclose(ours[:, k, i], [error, variance], rtol=1e-9, atol=1e-9)


def test_the_bank_names_the_model_that_made_each_sample(random):
    polynomials = np.array([[1, -1.6, 0.9], [1, 0, 0.9], [1, 1.6, 0.9]])
    sound = np.concatenate([signal.lfilter([100], a, random.standard_normal(800)) for a in polynomials])
    frames, noise = (Samples()(x + 50 * random.standard_normal(2400), 8000) for x in (sound, 0 * sound))
    codes = KalmanBank(241, polynomials).codes(frames, noise)[:, 0]
    assert np.mean(codes == np.repeat([0, 1, 2], 800)[80:-80]) > 0.9


@pytest.mark.parametrize("with_noise", [False, True])
def test_dominance_is_equations_1_to_7(random, with_noise):
    tones = ToneModels(min_f0=200, max_f0=400, num_f0=3, shape_prior=0.02, weight_prior=0.3, harmonic_width=30)
    axis, shapes = 20.0 * np.arange(1, 81), tones.shapes(random.standard_normal((11, 16)), 80)
    noise = random.dirichlet(np.ones(80))
    expected, noise = random.dirichlet(np.ones(33)).reshape(3, 11), noise * with_noise
    places = [[mel(h * f) for h in range(1, 99) if mel(h * f) <= 1600] for f in np.geomspace(200, 400, 3)]
    peaks = [stats.norm.pdf(axis, np.array(row)[:, None], 30) for row in places]
    peaks = [g / g.sum(axis=1, keepdims=True) for g in peaks]
    c0 = np.split(shapes.astype(float), np.cumsum([len(row) for row in places])[:-1])
    assert all(np.allclose(part.sum(axis=0), 1) for part in c0)
    observed = 0.7 * c0[0][:, 2] @ peaks[0] + 0.3 * c0[2][:, 5] @ peaks[2] + noise
    observed /= observed.sum()
    rest = 0.5 * with_noise
    c, w = list(c0), np.full((3, 11), (1 - rest) / 33)
    for _ in range(5):
        joint = [np.einsum("m,hm,hx->hmx", w[f], c[f], peaks[f]) for f in range(3)]
        ratio = observed / (sum(part.sum(axis=(0, 1)) for part in joint) + rest * noise)
        rest *= noise @ ratio / 1.3
        for f in range(3):
            likeliest = (joint[f] @ ratio).sum(axis=0)
            c[f] = (joint[f] @ ratio + 0.02 * c0[f]) / (likeliest + 0.02)
            w[f] = (likeliest + 0.3 * expected[f]) / 1.3
    assert tones.dominance(observed, shapes, noise.astype(np.float32), expected) == pytest.approx(w.sum(0), abs=0.002)


def test_a_vowel_dominates_at_another_pitch_and_beside_a_whistle():
    def spectrum(formant, period, whistle=0):
        poles = np.poly(0.95 * np.exp(2j * np.pi * np.array([formant, -formant]) / 8000))
        sound = signal.lfilter([1000], poles, np.arange(800) % period == 0)
        return MelSpectrum()((sound + whistle * sound.std() * np.sin(2.9 * np.arange(800))), 8000)[-1:]

    tones, formants = ToneModels(), (400, 900, 1800)
    shapes = tones.shapes(np.vstack([mel_cepstra(spectrum(f, 80)) for f in formants]), 106)
    for number, formant in enumerate(formants):
        frame = spectrum(formant, 47, 0.15)
        assert tones.dominance(frame[0, 1:], shapes, tones.noise(frame[:0]), np.ones(3)).argmax() == number


def test_dp_matching(random):
    gains = random.standard_normal((7, 5))

    @functools.cache
    def best(t, j):
        if min(t, j) < 0:
            return 0 if t == j else -np.inf
        return max(best(t - 1, j - 1) + 2 * gains[t, j], best(t - 1, j) + gains[t, j], best(t, j - 1) + gains[t, j])

    assert _words.match(gains) == pytest.approx(best(6, 4) / 12)
