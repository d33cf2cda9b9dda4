import kaldi_native_fbank as knf
import numpy as np
import pytest
from support import run

from stressasr_bin.features.cmvn import Cmvn
from stressasr_bin.features.deltas import Regression
from stressasr_bin.features.mel import Fbank, Mfcc
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.objects import MATRIX
from stressasr_bin.kaldi.tables import read_table

SAMPLES = np.convolve(np.random.default_rng(0).normal(size=90000) * 900, [1, 0.8, 0.3]).astype("f") + 50
RENAMED = {"num_mel_bins": "num_bins", "preemphasis_coefficient": "preemph_coeff", "frame_length": "frame_length_ms"}
OPTIONS = [
    {},
    {"snip_edges": False, "window_type": "hamming", "frame_length": 32.0},
    {"num_mel_bins": 30, "low_freq": 100.0, "high_freq": -400.0, "use_energy": True, "raw_energy": False},
    {"htk_compat": True, "use_energy": False, "remove_dc_offset": False, "preemphasis_coefficient": 0.5},
]


def reference(name, options, samples, rate):
    settings = getattr(knf, f"{name}Options")()
    settings.frame_opts.dither, settings.frame_opts.samp_freq = 0, rate
    for key, value in options.items():
        key = RENAMED.get(key, key)
        setattr(
            next(part for part in (settings, settings.frame_opts, settings.mel_opts) if hasattr(part, key)), key, value
        )
    computer = getattr(knf, f"Online{name}")(settings)
    computer.accept_waveform(rate, samples.tolist())
    computer.input_finished()
    return np.array([computer.get_frame(i) for i in range(computer.num_frames_ready)])


@pytest.mark.parametrize("rate", [8000, 44100])
@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("kind", [Mfcc, Fbank])
def test_values_are_kaldis(kind, options, rate):
    expected = reference(kind.__name__, options, SAMPLES, rate)
    np.testing.assert_allclose(kind(dither=0, **options)(SAMPLES, rate), expected, atol=0.02)


def test_the_tool_gives_kaldis_mfcc_on_real_speech(corpus, tmp_path):
    path = next(corpus("fsdd").rglob("7_nicolas_3.*"))
    (tmp_path / "conf").write_text("--dither=1  # the command line wins\n--num_ceps=10\n")
    options = [f"--config={tmp_path}/conf", "--dither=0"]
    run("compute-feats", *options, "scp:-", f"ark:{tmp_path}/ark", stdin=f"u {path}\n".encode())
    expected = reference("Mfcc", {"num_ceps": 10}, *read_audio(path))
    np.testing.assert_allclose(dict(read_table(f"ark:{tmp_path}/ark", MATRIX))["u"], expected, atol=0.02)


@pytest.mark.parametrize("count", [1, 3, 30])
def test_deltas_against_the_definition(count):
    feats = np.random.default_rng(count).normal(size=(count, 4))

    def slope(value):
        return lambda t: sum(k * value(t + k) for k in range(-2, 3)) / 10

    def static(t):
        return feats[np.clip(t, 0, count - 1)]

    expected = [np.concatenate([static(t), slope(static)(t), slope(slope(static))(t)]) for t in range(count)]
    np.testing.assert_allclose(Regression()(feats), expected, atol=1e-5)


def test_cmvn_by_utterance_and_by_speaker(tmp_path):
    np.testing.assert_allclose(Cmvn(norm_vars=True)(np.float32([[1, 5], [5, 5]])), [[-1, 0], [1, 0]])
    for name, text in {"feats": "a [ 1 ]\nb [ 3 ]\n", "spk2utt": "s a b\n", "utt2spk": "a s\nb s\n"}.items():
        (tmp_path / name).write_text(text)
    run("compute-cmvn-stats", "--spk2utt=ark:spk2utt", "ark:feats", "ark:stats", cwd=tmp_path)
    result = run("apply-cmvn", "--utt2spk=ark:utt2spk", "ark:stats", "ark:feats", "ark,t:-", cwd=tmp_path)
    assert result.out.split() == ["a", "[", "-1.0", "]", "b", "[", "1.0", "]"]
