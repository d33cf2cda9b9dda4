"""The papers' features against their equations, written out slowly."""

import numpy as np
import pytest
from scipy import linalg, ndimage, signal

from stressasr_bin.errors import InputError
from stressasr_bin.features.base import FEATURES
from stressasr_bin.features.dctc import Dcsc, Dctc, SegmentDctc, dilate, pre_emphasis
from stressasr_bin.features.deltas import ParksMcClellan
from stressasr_bin.features.endpoints import Throat, find_speech, stretches
from stressasr_bin.features.prediction import Lpc, Lpcc, Lsp, Melcep, Osalpc
from stressasr_bin.features.raw import Samples
from stressasr_bin.features.trajectories import Expansion

TYPES = ["lpc", "lsp", "lpcc", "osalpc", "melcep", "dctc", "dcsc", "samples", "mel-spectrum"]
NOISE = np.random.default_rng(0).standard_normal(4000)
SOUND = (300 * signal.lfilter([1], [1, -1.3, 0.8], NOISE)).astype(np.float32)
PLAIN = {"preemphasis_coefficient": 0, "remove_dc_offset": False}


def predictor(sequence, order):
    windowed = sequence * np.hamming(len(sequence))
    lags = np.correlate(windowed, windowed, "full")[len(windowed) - 1 :]
    return np.append(1, -linalg.solve_toeplitz(lags[:order], lags[1 : order + 1]))


def cepstrum(polynomial, count):
    return 2 * np.fft.irfft(-np.log(np.abs(np.fft.rfft(polynomial, 1 << 16))))[1 : count + 1]


@pytest.mark.parametrize("name", TYPES)
@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_any_audio_gives_finite_rows_of_one_width(name, rate):
    features = FEATURES.build({"type": name})
    sounds = [SOUND, SOUND[:0], SOUND[:30], 0 * SOUND, 0 * SOUND + 32767, 32767 * np.sign(SOUND), SOUND * 1e-20]
    results = [features(sound, rate) for sound in sounds]
    assert all(r.dtype == np.float32 and np.isfinite(r).all() and r.shape[1] == results[0].shape[1] for r in results)
    length, shift = features.frame_size(rate)
    assert [len(r) for r in results[:3]] == [(4000 - length) // shift + 1, 0, 0]


def test_lpc_lsp_and_cepstrum():
    frame = SOUND[80:280].astype(float)
    a = predictor(frame, 12)
    assert Lpc(**PLAIN)(SOUND, 8000)[1] == pytest.approx([np.log(frame @ frame), *a[1:]], abs=1e-5)
    angles = np.angle([np.roots(np.append(a, 0) + sign * np.append(0, a[::-1])) for sign in (1, -1)])
    wanted = np.sort(angles[(angles > 1e-6) & (angles < np.pi - 1e-6)])
    assert Lsp(use_energy=False, **PLAIN)(SOUND, 8000)[1] == pytest.approx(wanted, abs=1e-5)
    n = np.arange(1, 13)
    for lifter, weights in {"rectangular": 1, "slope": n, "band-pass": 1 + 6 * np.sin(np.pi * n / 12)}.items():
        assert Lpcc(lifter=lifter, **PLAIN)(SOUND, 8000)[1, 1:] == pytest.approx(cepstrum(a, 12) * weights, abs=1e-4)


def test_osalpc_predicts_the_causal_autocorrelation_and_resists_white_noise():
    frame = SOUND[:200].astype(float)
    causal = np.array([frame @ frame / 2, *(frame[k:] @ frame[:-k] for k in range(1, 101))])
    assert Osalpc(**PLAIN)(SOUND, 8000)[0, 1:] == pytest.approx(cepstrum(predictor(causal, 12), 12), abs=1e-3)
    noisy = SOUND + SOUND.std() * NOISE[::-1].astype(np.float32)

    def change(features):
        before, after = (features(x, 8000)[:, 1:] for x in (SOUND, noisy))
        return np.linalg.norm(after - before) / np.linalg.norm(before)

    assert change(Osalpc(**PLAIN)) < change(Lpcc(**PLAIN))


def test_melcepstrum_and_its_normalisation():
    power = np.abs(np.fft.rfft(predictor(SOUND[:200].astype(float), 12), 256)) ** -2
    edges, hertz = [*range(0, 1000, 100), *(1000 * 4 ** (k / 15) for k in range(16))], np.arange(129) * 31.25
    bands = np.array([np.interp(hertz, edges[k : k + 3], [0, 1, 0]) for k in range(24)])
    for normalize, widths in ((False, 1), (True, bands.sum(axis=1))):
        logs = np.log(bands @ power / widths)
        wanted = [sum(logs[k - 1] * np.cos(i * (k - 0.5) * np.pi / 24) for k in range(1, 25)) for i in range(1, 13)]
        assert Melcep(normalize_bands=normalize, **PLAIN)(SOUND, 8000)[0, 1:] == pytest.approx(wanted, abs=1e-3)


def test_the_differentiator_is_equiripple_within_five_per_cent():
    taps = ParksMcClellan().taps()
    assert taps[::-1] == pytest.approx(2 * np.pi * signal.remez(7, [0, 0.35], [1], type="differentiator"), abs=1e-6)
    ramp = np.arange(20, dtype=np.float32)[:, None]
    assert ParksMcClellan(delta_order=1)(ramp)[3:-3, 1] == pytest.approx(1, rel=0.05)


def test_second_order_pre_emphasis():
    wanted = signal.lfilter([1, -0.95], [1, -0.494, 0.64], SOUND)
    assert np.convolve(SOUND, pre_emphasis(16000))[:4000] == pytest.approx(wanted, abs=0.01)
    for rate in (8000, 16000, 48000):
        assert np.abs(np.fft.rfft(pre_emphasis(rate), rate)).argmax() == pytest.approx(3200, rel=0.12)


@pytest.mark.parametrize("width", [1, 3, 7])
def test_dilation(width):
    spectra = NOISE.reshape(40, 100)
    assert np.array_equal(dilate(spectra, width), ndimage.grey_dilation(spectra, size=(1, width)))


def test_dctc_is_the_cosine_transform_on_the_warped_axis():
    frame = signal.lfilter([1, -0.95], [1, -0.494, 0.64], SOUND)[:2048] * np.kaiser(2048, 6)
    logs, omega = np.log(np.abs(np.fft.rfft(frame)) ** 2), np.linspace(0, np.pi, 1025)
    warped = omega + 2 * np.arctan(0.45 * np.sin(omega) / (1 - 0.45 * np.cos(omega)))
    even = (np.arange(50000) + 0.5) / 50000
    resampled = np.interp(np.interp(even, [0, 1], np.interp([9.5, 768.5], np.arange(1025), warped)), warped, logs)
    wanted = [np.mean(resampled * np.cos(np.pi * i * even)) for i in range(12)]
    assert Dctc(frame_length=128, dilation=1)(SOUND, 16000)[0] == pytest.approx(wanted, abs=0.01)


def test_time_expansion_finds_a_warped_cosine():
    window = np.i0(8 * np.sqrt(1 - np.linspace(-1, 1, 101) ** 2))
    course = 5 + np.cos(2 * np.pi * (np.cumsum(window) - window / 2) / window.sum())
    assert Expansion().expand(course[:, None], [50], 0.003)[0] == pytest.approx([5, 0, 0.5, 0, 0], abs=2e-3)


def test_a_sliding_block_is_a_segment_at_each_frame():
    segment = SegmentDctc().around(SOUND, 16000, [0.005 + 0.01 * 12])
    assert Dcsc()(SOUND, 16000)[12] == pytest.approx(segment[0], abs=1e-4)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Lpc(frame_length=1),
        lambda: Melcep(num_ceps=30),
        lambda: Dctc(dilation=2),
        lambda: Dctc(low_freq=3900),
        lambda: Samples(frame_shift=5),
    ],
)
def test_options_that_cannot_work_are_refused(make):
    with pytest.raises(InputError, match="--"):
        make()(SOUND, 8000)


def test_endpoints():
    def found(*parts):
        decibels = np.concatenate([level + 0.3 * NOISE[:frames] for level, frames in parts])
        return stretches(find_speech(decibels / 4.343))

    assert found((40, 30), (70, 20), (40, 8), (60, 10), (40, 30)) == [(30, 68)]  # a closure stays inside
    assert found((40, 30), (70, 20), (40, 30), (70, 2), (40, 30), (50, 9), (40, 9)) == [(30, 50)]  # a click, a rustle
    assert found((-70, 50), (40, 30), (70, 20), (40, 30), (-70, 50)) == [(80, 100)]  # digital silence is no floor
    assert found((50, 5), (70, 20), (45, 5)) == [(0, 30)]  # trimmed
    assert found((40, 100)) == found((40, 0)) == []


def test_the_throat_hears_voice_and_not_hiss():
    hmm_set = 3000 * np.sin(2 * np.pi * 120 * np.arange(4000) / 8000)
    throat = np.concatenate([3000 * NOISE, hmm_set, 0 * NOISE, hmm_set, 10 * NOISE])
    assert np.ravel(Throat()(throat, 8000)) == pytest.approx([0.5, 1, 1.5, 2], abs=0.025)
    assert Throat()(0 * NOISE, 8000) == Throat()(NOISE[:10], 8000) == []
