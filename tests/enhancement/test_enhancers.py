import numpy as np
import pytest
from scipy import ndimage, signal

from stressasr_bin.dsp import lpc
from stressasr_bin.enhancement import base, noise
from stressasr_bin.enhancement.base import ENHANCERS, Scene
from stressasr_bin.enhancement.boll import Boll
from stressasr_bin.enhancement.hansen_clements import FORMS, HansenClements, spread, triangular_mean
from stressasr_bin.enhancement.lim_oppenheim import LimOppenheim, TrueLpc
from stressasr_bin.enhancement.measures import MEASURES, compare
from stressasr_bin.enhancement.presence import Presence
from stressasr_bin.enhancement.stft import Stft, power_of
from stressasr_bin.kaldi.audio import read_audio

BLIND = ["presence", "boll", "lim-oppenheim", "hansen-clements"]


def white(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count, np.float32)


def syllables(seconds, rate):
    """A gliding buzz through a resonance, on and off twice a second."""
    t = np.arange(round(seconds * rate)) / rate
    phase = 2 * np.pi * np.cumsum(140 + 25 * np.sin(3 * t)) / rate
    buzz = sum(np.sin(k * phase) / (1 + abs(k - 4)) for k in range(1, 16))
    return (3000 * buzz * np.maximum(-np.sin(4 * np.pi * t), 0)).astype(np.float32)


def snr(clean, other):
    return 10 * np.log10(np.sum(clean**2) / (np.sum((clean - other) ** 2) + 1e-9))


@pytest.mark.parametrize("count", [1, 7, 256, 1001])
@pytest.mark.parametrize("rate", [8000, 11025, 44100])
def test_analysis_then_synthesis_is_the_identity(rate, count):
    stft = Stft.of(rate, 32)
    np.testing.assert_allclose(stft.synthesise(stft.analyse(white(count)), count), white(count), atol=1e-5)


def test_smoothing_is_a_two_sided_exponential_along_either_axis():
    stft, impulse = Stft(8000, 80), np.zeros((61, 61))
    impulse[30, 30] = 1
    weights = np.exp(-abs(np.arange(-30, 31)) / 2)
    expected = np.outer(weights, weights) / weights.sum() ** 2
    np.testing.assert_allclose(stft.smooth(impulse, seconds=0.02, hertz=50), expected, atol=1e-6)


@pytest.mark.parametrize("name", BLIND)
@pytest.mark.parametrize("rate", [8000, 22050, 48000])
def test_every_method_raises_the_snr_without_delay(name, rate):
    clean = syllables(1.5, rate)
    noisy = clean + clean.std() * white(len(clean))
    result = ENHANCERS.load(name)()(noisy, rate)
    assert result.dtype == np.float32 and snr(clean, result) > snr(clean, noisy) + 5
    assert np.argmax(signal.correlate(result, clean)) == len(clean) - 1


ODD = {
    "empty": np.zeros(0),
    "one sample": np.ones(1),
    "under a frame": 100 * white(50),
    "zeros": np.zeros(4000),
    "offset": np.full(4000, 1000),
    "click": np.eye(1, 4000, 2000)[0] * 32767,
    "tone": 30000 * np.sin(np.arange(4000) * np.pi / 4),
    "clipped": 32767 * np.sign(syllables(0.5, 8000)),
    "faint": 1e-12 * white(4000),
    "huge": 1e20 * white(4000),
    "gaps": np.concatenate([np.zeros(3000), 100 * white(500), np.zeros(3000)]),
}


@pytest.mark.parametrize("name", BLIND)
@pytest.mark.parametrize("options", [{}, {"lead_in": 0.1, "noise_estimate": "burg"}, {"frame_length": 8}])
def test_odd_audio_comes_out_finite_and_no_louder(name, options):
    for case, samples in ODD.items():
        for rate in (1000, 8000):
            result = ENHANCERS.load(name)(**options)(samples.astype(np.float32), rate)
            assert result.shape == samples.shape and np.isfinite(result).all(), case
            assert np.linalg.norm(result.astype(float)) <= 1.5 * np.linalg.norm(samples.astype(float)), case


@pytest.mark.parametrize("name", BLIND)
def test_blocks_leave_no_seams_and_their_sizes_do_not_matter(name, monkeypatch):
    enhancer, noisy = ENHANCERS.load(name)(), syllables(20, 4000) + 500 * white(80000)
    whole = enhancer(noisy, 4000)
    monkeypatch.setattr(base, "_BLOCK", 32000)
    streamed = np.concatenate(list(enhancer.stream(np.array_split(noisy, 37), 4000)))
    np.testing.assert_array_equal(streamed, enhancer(noisy, 4000))
    assert snr(whole, streamed) > 45


def test_the_level_does_not_matter():
    noisy = syllables(1, 8000) + 500 * white(8000)
    assert snr(Presence()(noisy, 8000), 1000 * Presence()(noisy / 1000, 8000)) > 70


def test_digital_silence_does_not_hide_the_noise():
    clean = np.pad(syllables(0.5, 8000), 4000)
    noisy = clean + np.pad(1000 * white(4000), 4000)
    assert snr(clean, Presence()(noisy, 8000)) > snr(clean, noisy) + 5


@pytest.mark.parametrize("step", [-15, 15])
def test_the_tracker_follows_a_step_in_the_noise_under_speech(step):
    stft, level = Stft.of(8000, 32), np.repeat([300, 300 * 10 ** (step / 20)], 32000)
    tracked = noise.track(stft, power_of(stft.analyse((syllables(8, 8000) + level * white(64000)) / 32768)))
    errors = 10 * np.log10(np.median(tracked, axis=1)[:1000] / (level[::64] / 32768) ** 2)
    assert np.abs(errors[np.r_[:375, 625:1000]]).max() < 3  # from a second after the step, and until one before


def test_the_lower_envelope_is_a_morphological_opening():
    rows = np.random.default_rng(0).random((60, 3))
    np.testing.assert_array_equal(noise.lower_envelope(rows, 7)[6:-6], ndimage.grey_opening(rows, (7, 1))[6:-6])


def test_the_noise_estimates_match_scipy_and_the_true_spectrum():
    polynomial = [1, -0.9, 0.5]
    samples, truth = signal.lfilter([1], polynomial, white(256 * 200)), lpc.power_spectrum(np.array(polynomial), 256)
    plain = {"window": "boxcar", "detrend": False, "return_onesided": False}
    np.testing.assert_allclose(noise.bartlett(samples, 256), signal.welch(samples, noverlap=0, **plain)[1][:129])
    np.testing.assert_allclose(noise.periodogram(samples, 256), signal.periodogram(samples, **plain)[1][::200][:129])
    np.testing.assert_allclose(noise.burg(samples, 256), truth, rtol=0.15)


def test_boll_rectifies_and_averages():
    magnitudes = np.array([[4], [4], [0.8], [4], [4]])
    scene = Scene(Stft(8000, 64), magnitudes**2, np.full((5, 1), 4 / np.pi))
    gains = [Boll(rectify=r, average_frames=n).gains(scene)[2, 0] for r, n in (("half", 1), ("full", 1), ("half", 3))]
    assert gains == pytest.approx([0, 0.25, 1 - 3 / 8.8])


def test_the_triangular_mean_is_the_direct_sum():
    random = np.random.default_rng(0)
    values, weights, reach = random.random((30, 2)), random.random((30, 1)), random.integers(1, 40, 30)
    triangles = np.maximum(reach[:, None] - abs(np.arange(30)[:, None] - np.arange(30)), 0) * weights.T
    np.testing.assert_allclose(triangular_mean(values, weights, reach), triangles @ values / triangles.sum(1)[:, None])


def test_crossed_lsps_are_made_stable():
    assert np.abs(lpc.roots(lpc.from_lsp(spread(np.array([[-0.1, 0.5, 0.5, 0.4, 3.2, 3.0]]), 0.02)))).max() < 1


def test_the_reports_order_holds_in_white_noise(corpus):
    cleans = [read_audio(path).samples for path in sorted(corpus("noizeus").rglob("sp??.wav"))[::5]]

    def distance(enhance):
        results = ((c, enhance(c + c.std() * 10**-0.25 * white(len(c)), 8000, clean=c)) for c in cleans)
        return np.mean([MEASURES["is"].mean(compare(c, r, 8000, ["is"])[1]["is"]) for c, r in results])

    noisy, unconstrained = distance(lambda samples, *_, **__: samples), distance(LimOppenheim())
    for form in FORMS:
        assert distance(TrueLpc()) < distance(HansenClements(constraint=form)) < unconstrained < noisy
    assert distance(LimOppenheim(num_iters=7)) > 1.5 * unconstrained


def test_clean_speech_is_all_but_unchanged(corpus):
    for path in sorted(corpus("fda").rglob("*.wav"))[::4]:
        samples, rate = read_audio(path)
        assert snr(samples, Presence()(samples, rate)) > 35
