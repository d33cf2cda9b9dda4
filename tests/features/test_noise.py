import numpy as np
import pytest
import soundfile
from support import run, write_data

from stressasr_bin.dsp.noise import Coloured, Mixer, Recorded, generator
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.tables import read_waves

SPEECH = (np.sin(np.arange(4000) * np.pi / 10) * 1000).astype("f")
GAPPY = np.concatenate([np.zeros(50000), np.random.default_rng(0).normal(size=3000), np.zeros(50000)]).astype("f")


@pytest.mark.parametrize("noise", [Coloured("white"), Coloured("brown"), Recorded([(GAPPY, 16000)])])
@pytest.mark.parametrize("snr", [-5, 20])
def test_the_snr_is_exact_over_the_unpadded_word(noise, snr):
    mixed = Mixer(pad=0.25)(SPEECH + 300, 8000, noise, snr, generator("key", 0))
    assert len(mixed) == 8000
    assert 10 * np.log10(np.mean(SPEECH**2) / np.mean((mixed[2000:6000] - SPEECH) ** 2)) == pytest.approx(snr, abs=0.01)
    assert mixed[:2000].std() > 0.3 * np.std(mixed[2000:6000] - SPEECH)


def test_loud_mixtures_are_scaled_not_clipped():
    quiet, loud = (Mixer()(SPEECH * gain, 8000, Coloured("white"), 0, generator("key", 0)) for gain in (1, 30))
    np.testing.assert_allclose(loud, quiet * 32767 / np.abs(quiet).max(), atol=0.1)


def test_silence_has_no_snr():
    with pytest.raises(UtteranceError):
        Mixer()(SPEECH * 0, 8000, Coloured("white"), 0, generator("key", 0))
    with pytest.raises(InputError):
        Recorded([(SPEECH * 0, 8000)])


def test_conditions_depend_on_the_key_and_not_on_the_jobs(tmp_path):
    soundfile.write(tmp_path / "a.wav", SPEECH / 32768, 8000)
    data = write_data(tmp_path / "data", wav=dict.fromkeys("ab", tmp_path / "a.wav"), text=dict.fromkeys("ab", "go"))
    (tmp_path / "list").write_text(f"hiss white\nhum {tmp_path}/a.wav\n")
    for nj in "12":
        run("steps/add_noise.sh", "--nj", nj, "--snrs=-5", data, tmp_path / "list", tmp_path / nj)
    one, two = (dict(read_waves(f"data:{tmp_path / nj}")) for nj in "12")
    assert all(np.array_equal(one[key].samples, two[key].samples) for key in one)
    assert not np.array_equal(one["a-hiss_-5"].samples, one["b-hiss_-5"].samples)
    assert list(read_map(tmp_path / "2/utt2cond").values()) == ["clean", "hiss_-5", "hum_-5"] * 2
