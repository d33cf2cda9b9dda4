import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import run

from stressasr_bin.dsp import lpc
from stressasr_bin.dsp.filters import low_pass
from stressasr_bin.dsp.framing import frames
from stressasr_bin.dsp.phone_classes import classify_phones
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features import pitch as pitch_module
from stressasr_bin.features._tracking import cheapest_path, correlate, correlogram, follow_roots
from stressasr_bin.features.formants import Formants
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.objects import MATRIX, VECTOR
from stressasr_bin.kaldi.tables import read_table, read_waves
from stressasr_bin.stress.analysis import pulses
from stressasr_bin.stress.analysis.glottal import NEUTRAL_PEAK, Glottal
from stressasr_bin.stress.analysis.profile import SIZE, voice_profile

RNG = np.random.default_rng(0)


def source_of(samples, rate=16000, **options):
    return Glottal(**options)(samples, rate, Pitch()(samples, rate)[:, 0])


def likeness(source, flow):
    return np.corrcoef(source.flow_at(16000, len(flow))[1000:-1000], flow[1000:-1000])[0, 1]


def test_correlations_match_the_direct_form():
    signal = RNG.standard_normal(900).astype(np.float32)
    windows, lags = frames(signal, 340, 80), np.arange(7, 101)
    starts = (100 - lags) // 2
    pairs = [[(w[s : s + 240], w[s + k : s + k + 240]) for s, k in zip(starts, lags, strict=True)] for w in windows]
    direct = [[a @ b / np.sqrt((a @ a) * (b @ b)) for a, b in row] for row in pairs]
    np.testing.assert_allclose(correlogram(signal, len(windows), 80, 7, 100), direct, atol=1e-5)
    np.testing.assert_allclose(correlate(windows, np.tile(lags, (len(windows), 1)), 240), direct, atol=1e-5)


def test_cheapest_path_matches_exhaustive_search():
    costs, places, stiffness = RNG.random((6, 3)), RNG.random((6, 3, 2)), RNG.random(6)

    def cost(path):
        moves = np.abs(np.diff(places[range(6), path], axis=0)).sum(axis=1)
        return costs[range(6), path].sum() + moves @ stiffness[1:]

    assert tuple(cheapest_path(costs, places, stiffness)) == min(np.ndindex(*[3] * 6), key=cost)


@pytest.mark.parametrize("order", [1, 2, 9, 12])
def test_roots_match_the_eigenvalues(order):
    polynomials = lpc.fit(RNG.standard_normal((200, 60)).cumsum(axis=1) * np.hanning(60), order).polynomial
    distances = np.abs(follow_roots(polynomials)[:, None] - lpc.roots(polynomials)[..., None])
    assert distances.min(axis=2).max() < 1e-5


def test_low_pass_has_no_delay():
    low, high = (np.sin(2 * np.pi * f * np.arange(2000) / 8000) for f in (200, 2500))
    np.testing.assert_allclose(low_pass(low + high, 8000, 1000)[50:-50], low[50:-50], atol=0.02)


@pytest.mark.parametrize(("f0", "rate"), [(60, 8000), (120, 22050), (230, 16000), (450, 44100), (900, 16000)])
def test_pitch_from_a_growl_to_a_scream(vowel, f0, rate):
    track = Pitch()(resample(vowel(f0)[0], 16000, rate), rate)
    assert len(track) == 38
    np.testing.assert_allclose(track[3:-3, 0], f0, rtol=0.01)


def test_pitch_rows_are_centred_where_they_say():
    times = np.arange(16000) / 16000
    phase = 2 * np.pi * (100 * times + 100 * times**2)
    track = Pitch()(sum(1000 * np.sin(k * phase) / k for k in range(1, 6)), 16000)[5:-5, 0]
    assert abs(np.mean(track - (100 + 200 * (0.0625 + 0.01 * np.arange(len(track)))))) < 0.2  # 1 ms


def test_pitch_is_the_same_in_blocks(vowel, monkeypatch):
    samples = np.hstack([vowel(110)[0], vowel(170)[0], vowel(140)[0]])
    whole = Pitch()(samples, 16000)
    monkeypatch.setattr(pitch_module, "_BLOCK", 25)
    np.testing.assert_allclose(Pitch()(samples, 16000), whole, rtol=2e-3)


@pytest.mark.parametrize(
    ("f0", "formants"), [(110, (730, 1090, 2440, 3500)), (210, (440, 2700, 3350, 4300)), (260, (780, 2500, 3400, 4500))]
)
def test_formants_of_a_man_a_woman_and_a_child(vowel, f0, formants):
    tracks = np.median(Formants()(vowel(f0, formants)[0], 16000), axis=0)
    np.testing.assert_allclose(tracks[:4], formants, rtol=0.05)
    assert (tracks[4:] > 10).all() and (tracks[4:] < 400).all()


def test_a_formant_above_the_band_has_no_estimate(vowel):
    samples = resample(vowel(210, (600, 2200, 3000, 4400))[0], 16000, 8000)
    np.testing.assert_allclose(np.median(Formants()(samples, 8000), axis=0)[:4], (600, 2200, 3000, 0), rtol=0.06)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("f0", "open_quotient"), [(100, 0.5), (175, 0.7), (250, 0.6)])
def test_glottal_flow_in_either_polarity(vowel, f0, open_quotient, sign):
    samples, flow = vowel(f0, open_quotient=open_quotient)
    source = source_of(sign * samples)
    assert likeness(source, flow) > 0.98
    assert np.median(source.column("percent_closed")) == pytest.approx(100 * (1 - open_quotient), abs=10)
    assert np.median(source.closures * f0 % 1) == pytest.approx(open_quotient, abs=0.06)
    np.testing.assert_allclose(source.periods[:, 4:8].sum(axis=1), source.column("period"))


def test_a_short_closed_phase_falls_back(vowel):
    samples, flow = vowel(420, (800, 1700, 2900, 4100), open_quotient=0.9)
    source = source_of(samples, polarity="positive")
    assert source.column("closed_phase").mean() < 0.5 and likeness(source, flow) > 0.9


def test_a_microphone_high_pass_can_be_undone(vowel):
    from scipy.signal import butter, lfilter

    samples, flow = vowel(110)
    bent = lfilter(*butter(1, 150, "high", fs=16000), samples)
    assert likeness(source_of(bent), flow) < 0.9 < 0.98 < likeness(source_of(bent, microphone_cutoff=150), flow)


def test_a_trapezium_gives_its_own_corners():
    pulse = np.interp(np.arange(101), [0, 20, 60, 70, 90, 100], [0, 0, 8, 8, 0, 0])
    measured = pulses.measure(pulse[None], np.array([10.0]))[0]
    np.testing.assert_allclose(measured, [2, -4, 3.6, 1.6, 1.8, 3, 2, 0.5, 30])


def test_normalised_height_follows_intensity_over_the_open_closed_ratio(vowel):
    samples, _ = vowel(120)
    closed = source_of(samples).column("percent_closed").mean()
    source = source_of(samples, normalize=True, neutral_rms=1500, neutral_open_closed=(100 - closed) / closed / 4)
    np.testing.assert_allclose(source.column("amplitude"), NEUTRAL_PEAK * 2 / 4, rtol=0.03)
    assert np.ptp(source.flow[1000:2000]) == pytest.approx(NEUTRAL_PEAK / 2, rel=0.05)


@pytest.mark.parametrize("samples", [np.zeros(8000), np.full(8000, 900.0), RNG.normal(0, 2000, 8000)])
def test_no_voice_gives_no_estimate(samples):
    samples = samples.astype(np.float32)
    pitch, source = Pitch()(samples, 8000), source_of(samples, 8000)
    assert not (pitch.any() or Formants()(samples, 8000).any() or source.flow.any() or len(source.periods))
    assert not voice_profile(samples, 8000, pitch, Glottal()).any()


@settings(max_examples=40)
@given(
    rate=st.sampled_from([4000, 8000, 11025, 16000, 48000]),
    seconds=st.sampled_from([0.026, 0.04, 0.08, 0.3]),
    f0=st.floats(30, 2000),
    level=st.sampled_from([1e-3, 1, 32767, 1e9]),
    shape=st.sampled_from([np.sin, lambda x: np.sign(np.sin(x)), lambda x: 1.0 * (np.sin(x) > 0.999), lambda x: x % 6]),
)
def test_any_signal_gives_finite_numbers(rate, seconds, f0, level, shape):
    samples = (level * shape(2 * np.pi * f0 * np.arange(round(rate * seconds)) / rate)).astype(np.float32)
    pitch, source = Pitch()(samples, rate), source_of(samples, rate, normalize=True)
    profile = voice_profile(samples, rate, pitch, Glottal())
    assert len(profile) == SIZE
    assert all(np.isfinite(x).all() for x in (pitch, Formants()(samples, rate), source.periods, source.flow, profile))


def test_the_tools_skip_what_they_cannot_measure(vowel, tmp_path):
    for key, samples in {"voice": vowel(130)[0], "silence": np.zeros(4000), "short": np.ones(50)}.items():
        write_audio(tmp_path / f"{key} é.wav", Wave(samples, 16000))
    (tmp_path / "wav.scp").write_text("".join(f"{k} {tmp_path}/{k} é.wav\n" for k in ("short", "silence", "voice")))
    extras = "--write-flow=ark:flow.ark", "--write-closures=ark:closures.ark"
    for tool, columns, options in (("pitch", 2, ()), ("formants", 8, ()), ("glottal", 13, extras)):
        result = run(f"compute-{tool}", *options, "scp:wav.scp", "ark,t:out.txt", cwd=tmp_path)
        assert "Skipping short" in result.err and "Done 2 out of 3" in result.err
        tables = dict(read_table(f"ark:{tmp_path}/out.txt", MATRIX))
        assert tables["voice"].shape[1] == columns and not tables["silence"].any()
    assert [len(wave.samples) for _, wave in read_waves(f"ark:{tmp_path}/flow.ark")] == [4000, 6400]
    assert len(dict(read_table(f"ark:{tmp_path}/closures.ark", VECTOR))["voice"]) == pytest.approx(52, abs=1)
    assert "must be below" in run("compute-pitch", "--min-f0=400", "--max-f0=300", "scp:x", "ark:-", ok=False).err


def test_phone_classes_in_three_alphabets():
    assert classify_phones(["D_B", "AY1", "SIL", "word"]) == {"D_B": "stop", "AY1": "diphthong", "SIL": "silence"}
    assert classify_phones(["D", "aI", "E:", "@"]) == {"D": "fricative", "aI": "diphthong", "E:": "vowel", "@": "vowel"}
    assert classify_phones(["t͡ʃ", "ç", "ˈɛ"]) == {"t͡ʃ": "affricate", "ç": "fricative", "ˈɛ": "vowel"}
