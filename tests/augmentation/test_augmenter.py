import numpy as np
import pytest
import scipy.signal
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from support import run

from stressasr_bin.augmentation import channels
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.augmentation.voice import Change
from stressasr_bin.dsp import lpc
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.kaldi.tables import read_waves

RATE = 16000
NOTHING = {"speed": 1} | dict.fromkeys(["stress", "noise", "room", "microphone", "telephone", "clipping", "pad"], 0)


def vowel(f0=125, seconds=0.6):
    samples = (np.arange(round(seconds * RATE)) % (RATE // f0) == 0).astype(float)
    for hertz in (500, 1500, 2500):
        radius = np.exp(-np.pi * 90 / RATE)
        samples = scipy.signal.lfilter([1], [1, -2 * radius * np.cos(2 * np.pi * hertz / RATE), radius**2], samples)
    return ((samples - samples.mean()) * 8000 / np.abs(samples).max()).astype("f")


def changed(**ratios):
    return Change(**ratios)(vowel(), RATE, Pitch()(vowel(), RATE)[:, 0])


def first_formant(samples):
    roots = lpc.roots(lpc.fit(scipy.signal.decimate(samples, 2) * np.hanning((len(samples) + 1) // 2), 8).polynomial)
    return np.angle(roots[(roots.imag > 0) & (np.abs(roots) > 0.85)]).min() * RATE / 4 / np.pi


def band(samples, low, high):
    hertz, powers = scipy.signal.welch(samples, RATE, nperseg=1024)
    return 10 * np.log10(powers[(hertz >= low) & (hertz < high)].mean())


@pytest.mark.parametrize(("f0", "duration"), [(1.5, 1.0), (1.0, 1.6), (0.8, 0.75)])
def test_f0_and_duration_change_apart_and_leave_the_formants(f0, duration):
    result = changed(f0=f0, voiced_duration=duration)
    track = Pitch()(result, RATE)[:, 0]
    assert np.median(track[track > 0]) == pytest.approx(125 * f0, rel=0.03)
    assert len(result) == pytest.approx(duration * len(vowel()), rel=0.04)
    assert first_formant(result) == pytest.approx(500, rel=0.12)


def test_formants_and_tilt():
    assert first_formant(changed()) + 30 < first_formant(changed(formants=(1.3, 1, 1, 1))) < 660
    before, after = (band(x, 2400, 2600) - band(x, 400, 600) for x in (vowel(), changed(tilt=10)))
    assert after - before == pytest.approx(10 * np.log10(5), abs=0.7)


def test_reverberation_is_a_convolution_that_keeps_the_direct_sound_in_place():
    response = np.pad(channels.synthetic_room(RATE, np.random.default_rng(0)), (7, 0))
    peak = np.abs(response).argmax()
    expected = np.convolve(vowel(), response)[peak:][: len(vowel())]
    np.testing.assert_allclose(channels.reverberate(vowel(), response), expected, atol=0.1)


def test_a_telephone_leaves_nothing_above_4_khz():
    random = np.random.default_rng(0)
    result = channels.telephone(random.standard_normal(RATE).astype("f"), RATE, random)
    assert band(result, 4200, 8000) < band(result, 1000, 3000) - 60


def test_the_snr_is_the_one_asked_for():
    for copy in Augmenter(**NOTHING | {"noise": 1, "min_snr": 6, "max_snr": 6})("a", vowel(), RATE, Surroundings()):
        speech = copy.dry * (copy.samples @ copy.dry) / (copy.dry @ copy.dry)
        assert 20 * np.log10(speech.std() / (copy.samples - speech).std()) == pytest.approx(6, abs=1.5)


@given(st.integers(0, 2**31), st.integers(200, 6000), st.sampled_from([4000, 8000, 16000, 44100]))
def test_copies_of_anything_are_finite_and_in_step_with_their_dry_speech(seed, length, rate):
    samples = np.random.default_rng(seed).normal(0, 100, length).astype("f") + np.resize(vowel(), length) * (seed % 2)
    for copy in Augmenter(copies=2, stress=0.7, room=0.6, seed=seed)("a", samples, rate, Surroundings()):
        assert len(copy.samples) == len(copy.dry) > sum(copy.margins)
        assert 29000 < np.abs(copy.samples).max() < 32767


def test_the_tool_is_seeded_by_the_utterance_and_uses_the_users_recordings(tmp_path):
    hum = np.sin(2 * np.pi * 6000 * np.arange(RATE) / RATE)
    for name, samples in (("a", vowel() / 32768), ("hum", hum / 2), ("zero", 0 * hum)):
        soundfile.write(tmp_path / f"{name}.wav", samples, RATE)

    def copies(keys, *options):
        (tmp_path / "wav.scp").write_text("".join(f"{key} {tmp_path}/a.wav\n" for key in keys))
        run("augment", "--copies=8", *options, f"scp:{tmp_path}/wav.scp", f"ark:{tmp_path}/out.ark")
        return {key: wave.samples for key, wave in read_waves(f"ark:{tmp_path}/out.ark")}

    both, one = copies("ab"), copies("b")
    assert len(both) == 16 and all(np.array_equal(both[key], one[key]) for key in one)
    assert not np.array_equal(both["a-copy1"], both["b-copy1"])
    own = copies("a", "--noise=1", "--telephone=0", f"--noises={tmp_path}/hum.wav")
    assert 2 <= sum(band(x, 5950, 6050) > band(x, 6500, 7000) + 20 for x in own.values()) <= 7
    said = run("augment", f"--rooms={tmp_path}/zero.wav", f"scp:{tmp_path}/wav.scp", "ark:/dev/null", ok=False).err
    assert "digital silence" in said


def test_overloaded_copies_come_after_the_others_which_they_leave_alone():
    plain, more = (list(Augmenter(copies=2, overloaded=n)("a", vowel(), RATE, Surroundings())) for n in (0, 1))
    assert [copy.key for copy in more] == ["a-copy1", "a-copy2", "a-copy3"]
    assert all(np.array_equal(one.samples, other.samples) for one, other in zip(plain, more, strict=False))
    sound, dry = more[-1].samples, more[-1].dry
    assert 0.3 < np.corrcoef(sound, dry)[0, 1] < 0.99
