import numpy as np
import pytest
from scipy import linalg, signal

from stressasr_bin.enhancement import noise
from stressasr_bin.enhancement.stft import Stft, power_of

RANDOM = np.random.default_rng(0)
COLOURED = signal.lfilter([1], [1, -1.2, 0.6], RANDOM.standard_normal(40000))


def covariance(x):
    return linalg.toeplitz([x[: len(x) - k] @ x[k:] / len(x) for k in range(25)])


def test_mem_and_mlm_equal_their_direct_forms():
    inverse = np.linalg.inv(covariance(COLOURED[:900]))
    steering = np.exp(2j * np.pi * np.outer(np.arange(129) / 256, np.arange(25)))
    capon = [25 / (e.conj() @ inverse @ e).real for e in steering]
    np.testing.assert_allclose(noise.mlm(COLOURED[:900], 256), capon, rtol=1e-5)
    np.testing.assert_allclose(
        noise.mem(COLOURED[:900], 256), inverse[0, 0] / abs(steering @ inverse[0]) ** 2, rtol=1e-5
    )


@pytest.mark.parametrize("name", ["bartlett", "burg", "mem", "mlm"])
def test_a_long_stretch_gives_the_true_spectrum(name):
    true = abs(signal.freqz([1], [1, -1.2, 0.6], 129, include_nyquist=True)[1]) ** 2
    assert abs(10 * np.log10(noise.ESTIMATES[name](COLOURED, 256) / true)).mean() < 0.5


def test_pisarenko_gives_a_hum_as_the_enhancer_sees_it():
    times = np.arange(80000)
    hum = 3 * np.sin(0.4 * times) + 2 * np.sin(1.7 * times + 1) + RANDOM.standard_normal(len(times))
    seen = power_of(Stft(8000, 64).analyse(hum)).mean(axis=0)
    np.testing.assert_allclose(noise.pisarenko(hum, 256), seen, rtol=0.3)


@pytest.mark.parametrize("name", noise.ESTIMATES)
@pytest.mark.parametrize(
    "x", [np.zeros(500), np.ones(500), np.ones(1), COLOURED[:3], np.sin(np.arange(500.0))], ids=range(5)
)
def test_odd_stretches_give_a_finite_spectrum(name, x):
    spectrum = noise.ESTIMATES[name](x, 256)
    assert spectrum.shape == (129,) and np.isfinite(spectrum).all() and spectrum.min() > -1e-6
