import numpy as np
import pytest
from scipy import linalg, signal

from stressasr_bin.dsp import lpc

ORDERS = [1, 2, 3, 10, 13, 18, 50]


def resonant(count=20, length=400):
    """Windowed frames with sharp peaks and a steep tilt."""
    random = np.random.default_rng(0)
    tones = np.sin(random.uniform(0, 3, (count, 4, 1)) * np.arange(length)).sum(axis=1)
    return signal.lfilter([1], [1, -0.95], tones + 0.01 * random.normal(size=tones.shape)) * np.hanning(length)


@pytest.mark.parametrize("order", ORDERS)
def test_the_fit_solves_the_normal_equations(order):
    frames = resonant()
    model = lpc.fit(frames, order)
    for t, frame in enumerate(frames):
        lags = np.correlate(frame, frame, "full")[len(frame) - 1 :][: order + 1]
        np.testing.assert_allclose(lpc.autocorrelation(frame, order), lags, atol=1e-10 * lags[0])
        direct = [np.linalg.solve(linalg.toeplitz(lags[:m]), -lags[1 : m + 1]) for m in range(1, order + 1)]
        np.testing.assert_allclose(model.polynomial[t], [1, *direct[-1]], atol=1e-5)
        np.testing.assert_allclose(model.reflection[t], [a[-1] for a in direct], atol=1e-5)
        assert model.gain[t] == pytest.approx(np.linalg.norm(np.convolve(frame, model.polynomial[t])), rel=1e-5)


@pytest.mark.parametrize("order", ORDERS)
def test_lsps_are_the_roots_of_p_and_q_and_give_the_polynomial_back(order):
    polynomials = lpc.fit(resonant(), order).polynomial
    found = lpc.to_lsp(polynomials)
    for a, lsp in zip(np.pad(polynomials, ((0, 0), (0, 1))), found, strict=True):
        for first, sign in enumerate((1, -1)):
            angles = np.sort(np.angle(np.roots(a + sign * a[::-1])))
            np.testing.assert_allclose(lsp[first::2], angles[(angles > 1e-6) & (angles < np.pi - 1e-6)], atol=1e-7)
    np.testing.assert_allclose(lpc.from_lsp(found), polynomials, atol=1e-6)


def test_lsps_that_all_but_touch_are_told_apart():
    lsp = np.array([0.01, 0.3, 0.30001, 0.30002, 1.0, 1.001, 2.0, 2.5, 3.13, 3.14])
    np.testing.assert_allclose(lpc.to_lsp(lpc.from_lsp(lsp)), lsp, atol=1e-7)


@pytest.mark.parametrize("count", [1, 6, 20])
def test_cepstrum_spectrum_and_roots_agree(count):
    polynomials = lpc.fit(resonant(), 10, floor=1e-3).polynomial
    spectrum, poles, n = lpc.power_spectrum(polynomials, 64), lpc.roots(polynomials), np.arange(1, count + 1)
    for t, a in enumerate(polynomials):
        np.testing.assert_allclose(spectrum[t], abs(signal.freqz(1, a, np.linspace(0, np.pi, 33))[1]) ** 2)
        np.testing.assert_allclose(np.poly(poles[t]).real, a, atol=1e-9)
    np.testing.assert_allclose(lpc.cepstrum(polynomials, count), (poles[..., None] ** n).sum(1).real / n, atol=1e-9)


def test_silence_and_singular_lags_give_stable_models():
    model = lpc.levinson(np.array([[0, 0, 0, 0], [1, 1, 1, 1], [1, 0.9, -0.9, 0], np.cos(np.arange(4))]))
    assert model.polynomial[0].tolist() == [1, 0, 0, 0] and model.error[0] == 0
    assert np.all(abs(model.reflection) < 1) and np.all(model.error >= 0)
    assert np.isfinite(lpc.to_lsp(model.polynomial)).all()


@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_any_leading_axes_are_kept(shape):
    a = lpc.fit(np.ones((*shape, 3), np.float32), 4).polynomial
    assert lpc.from_lsp(lpc.to_lsp(a)).shape == (*shape, 5)
    assert lpc.cepstrum(a, 4).shape == lpc.roots(a).shape == (*shape, 4)
