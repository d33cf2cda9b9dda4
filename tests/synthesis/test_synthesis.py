from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, signal
from support import run

from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.ctm import read_ctm
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.maps import read_transcripts
from stressasr_bin.synthesis.phones import LEXICON, PHONES, VOWEL
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.synthesis.synthesizer import Synthesizer
from stressasr_bin.synthesis.tract import warped

STEADY = replace(STYLES["neutral"], f0=100, f0_spread=0, durations=(400,) * 4)


def vowel(name="AA", **changes):
    return Synthesizer(variation=0, padding=0, floor=0)([name], replace(STEADY, **changes))


def test_a_vowel_is_its_flow_through_its_formants():
    take = vowel()
    poles = np.exp(np.pi * (2j * take.formants[0] - take.bandwidths[0]) / take.rate)
    direct = signal.lfilter([1, -1], np.poly(np.r_[poles, poles.conj()]), take.flow)
    assert np.abs(take.samples - direct).max() < 1e-3 * np.abs(direct).max()


def test_closures_end_the_pulses():
    take = vowel()
    assert np.diff(take.closures) == pytest.approx(80)
    last_open = take.closures.astype(int)
    assert (take.flow[last_open] > 0).all()
    assert take.flow[last_open + 1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"formants": (1.2, 0.9, 1, 1)}, [411 * 1.2, 1970 * 0.9, 2607, 3368]),
        ({"factors": STYLES["angry"].factors}, [411 / 0.7, 1970 / 0.93, 2607 / 0.96, 3368 / 0.98]),
        ({"warp": 0.05}, warped(np.array([411, 1970, 2607, 3368]), 8000, 0.05)),
    ],
)
def test_known_formant_changes_are_in_the_sound(changes, expected):
    take = vowel("IY", **changes)
    closed = linalg.hankel(ringing := take.samples[int(take.closures[10]) + 2 :][:24], ringing[-1:].repeat(9))[:16]
    roots = np.roots([1, *linalg.lstsq(closed[:, 7::-1], -closed[:, 8])[0]])
    assert np.sort(np.angle(roots[roots.imag > 0])) * 8000 / (2 * np.pi) == pytest.approx(expected, rel=0.01)


def test_a_known_tilt_is_in_the_sound():
    plain, bright = (np.abs(np.fft.rfft(vowel(tilt=tilt).samples[800:2400]))[[100, 500]] for tilt in (0, 2))
    assert np.diff(20 * np.log10(bright / plain)) == pytest.approx(4, abs=0.05)  # from 500 to 2500 Hz


@pytest.mark.parametrize("name", STYLES)
def test_a_style_has_the_reports_pitch_and_durations(name):
    style = STYLES[name]
    takes = [Synthesizer()(phones, style, seed) for seed, phones in enumerate(LEXICON.values())]
    f0 = np.concatenate([take.f0[take.f0 > 0] for take in takes])
    vowels = [end - start for take in takes for start, end, p in take.phones if PHONES[p].sound_class == VOWEL]
    assert (f0.mean(), 1000 * np.mean(vowels)) == pytest.approx((style.f0, style.durations[VOWEL]), rel=0.07)
    assert f0.std() == pytest.approx(style.f0_spread, rel=0.15)
    assert all(np.abs(take.samples).max() < 32767 for take in takes)


def test_the_corpus_agrees_with_its_labels_and_repeats(tmp_path):
    data, again = tmp_path / "my data", tmp_path / "again"
    options = ["synthesize-corpus", "--sample-frequency=16000", "--styles=angry,soft"]
    run(*options, "--words=go,six", "--num-takes=2", "--num-speakers=2", data)
    run(*options, "--words=six", "--first-take=1", again)
    tables, phones = read_data_dir(data).tables, read_ctm(data / "phones.ctm")
    assert len(phones) == 16
    for key, labels in phones.items():
        samples, rate = read_audio(tables["wav.scp"][key])
        assert tuple(label.label for label in labels) == read_transcripts(data / "lexicon.txt")[tables["text"][key]]
        assert labels[-1].end + 0.15 == pytest.approx(len(samples) / rate)
    name = "wav/s01_angry_six_01.wav"
    assert (data / name).read_bytes() == (again / name).read_bytes() != (data / name.replace("1.", "0.")).read_bytes()


@pytest.mark.parametrize("option", ["--words=banana", "--styles=sleepy", "--sample-frequency=22050"])
def test_bad_options_are_named(tmp_path, option):
    assert option.partition("=")[2] in run("synthesize-corpus", option, tmp_path, ok=False).err
