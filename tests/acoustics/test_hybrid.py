import os
import shutil

import numpy as np
import pytest
import scipy.stats
import soundfile
from support import DIGITS, needs, run, write_data

import stressasr_bin
from stressasr_bin import storage
from stressasr_bin.acoustics.batches import make_example
from stressasr_bin.acoustics.hybrid.training import HybridTrainer
from stressasr_bin.dsp.noise import Coloured, Mixer
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.recognition import training
from stressasr_bin.recognition.decoder import Decoder

OFFLINE = {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": "/nonexistent", "STRESSASR_ENCODER": ""}


@pytest.fixture(scope="module")
def quick(encoder, tmp_path_factory):
    path = tmp_path_factory.mktemp("system") / "quick.conf"
    path.write_text("include hybrid\naugment --copies=3\n")
    return path


@pytest.fixture(scope="module")
def hybrid(tiny, quick):
    run("steps/train.sh", "--system", quick, "--nj", 2, tiny / "train", tiny / "hybrid")
    return tiny / "hybrid"


def test_scores_are_those_of_gaussians_with_one_full_covariance():
    random = np.random.default_rng(0)
    mixing, centres = random.normal(size=(5, 5)), 9 * random.normal(size=(3, 5))
    states = np.repeat([0, 1, 2, 0], 10)
    takes = [centres[states] + random.normal(size=(40, 5)) @ mixing for _ in range(50)]
    examples = [make_example(f"u{i}", ["a"], feats, states > 0) for i, feats in enumerate(takes)]
    model = training.train(HybridTrainer(num_states=2, max_gauss=1, shrinkage=0.0001), examples)
    frames = centres[1] + random.normal(size=(6, 5)) @ mixing
    expected = np.column_stack([scipy.stats.multivariate_normal(c, mixing.T @ mixing).logpdf(frames) for c in centres])
    scores = model.hmm_sets[0].acoustics.score(frames.astype("f"))
    np.testing.assert_allclose(scores[:, 2] - scores[:, 1], 0.1 * (expected[:, 2] - expected[:, 1]), rtol=0.15)


def test_python_and_the_step_give_the_same_model_for_any_number_of_jobs(tiny, quick, hybrid):
    assert storage.dumps(stressasr_bin.train(tiny / "train", quick)) == (hybrid / "final.mdl").read_bytes()
    assert (hybrid / "final.mdl").stat().st_size < 31e6  # with the reader


def test_a_model_decodes_alone_and_opens_no_socket(tiny, hybrid, tmp_path):
    needs(shutil.which("strace"), "strace")
    shutil.copy(hybrid / "final.mdl", tmp_path)
    env = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"} | OFFLINE
    trace = ["strace", "-f", "-qq", "-e", "trace=socket,connect", "-e", "signal=none", "-o", tmp_path / "calls"]
    heard = run(*trace, "decode", tmp_path, f"data:{tiny}/test", "ark,t:-", env=env | {"HOME": str(tmp_path)}).out
    assert dict(line.split() for line in heard.splitlines()) == read_map(tiny / "test" / "text")
    assert "AF_INET" not in (tmp_path / "calls").read_text()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["calls", "final.mdl"]
    assert "MIT" in run("model-info", tmp_path).out


def test_the_cepstra_join_in_only_in_noise_and_leave_the_first_path_its_score(tiny, hybrid):
    model = stressasr_bin.Model.load(hybrid)
    acoustics, (_, (samples, rate)) = model.hmm_sets[0].acoustics, next(iter(read_waves(f"data:{tiny}/test")))
    for snr, joins in ((50, False), (0, True)):
        feats = model.frontend(Mixer(0.3)(samples, rate, Coloured("pink"), snr, np.random.default_rng(0)), rate)
        (first,), frames = acoustics.scorers(feats), np.arange(len(feats))
        path = Decoder(model).decode(feats).path.states
        second = first.reestimated(path)
        assert (second is not None) == joins
    alone, both = (scorer(slice(0, len(feats)), None) for scorer in (first, second))
    # The cepstra's scores are sums in float32, whose rounding depends on the processor and on the states asked for.
    np.testing.assert_allclose(both[frames, path], alone[frames, path], atol=1e-2)
    assert np.abs(both - alone).mean() > 1
    np.testing.assert_allclose(second(slice(3, 9), np.array([0, 4], np.int32)), both[3:9, [0, 4]], atol=1e-2)


def test_phones_connected_words_alignment_lists_and_adaptation(tiny, quick, tmp_path):
    (tmp_path / "lexicon").write_text("go G OW\nhelp HH EH L P\nsix S IH K S\nthree TH R IY\n")
    options = ["--system", quick, "--lexicon", tmp_path / "lexicon", "--grammar", "loop"]
    run("steps/train.sh", *options, tiny / "train", tmp_path / "m")
    run("synthesize-corpus", "--words=go,help,six,three", "--styles=angry", "--num-takes=2", tmp_path / "angry")
    run("steps/adapt.sh", tmp_path / "m", tmp_path / "angry", tmp_path / "a", env=os.environ | OFFLINE)
    waves, words = dict(read_waves(f"data:{tiny}/test")), read_map(tiny / "test" / "text")
    keys = list(waves)[::-2]
    soundfile.write(tmp_path / "u.wav", np.concatenate([waves[k].samples for k in keys]) / 32768, waves[keys[0]].rate)
    said = " ".join(words[key] for key in keys)
    data = write_data(tmp_path / "data", wav={"u": tmp_path / "u.wav"}, text={"u": said})
    run("steps/decode.sh", "--nbest", 3, tmp_path / "a", data, tmp_path / "d")
    assert read_map(tmp_path / "d" / "hyp.txt") == {"u": said}
    assert len({line.split(None, 1)[1] for line in read_map(tmp_path / "d" / "nbest.txt").values()}) == 3
    run("steps/align.sh", tmp_path / "a", data, tmp_path / "ali")
    ends = np.cumsum([len(waves[key].samples) / waves[key].rate for key in keys])
    times = np.loadtxt(tmp_path / "ali" / "words.ctm", usecols=(2, 3))
    assert np.searchsorted(ends, times @ [1, 0.5]).tolist() == [0, 1, 2, 3]
    styles = run("decode", "--write-styles=ark,t:-", tmp_path / "a", f"data:{tmp_path}/angry", "ark:/dev/null").out
    assert {line.split()[1] for line in styles.splitlines()} == {"angry"}
    assert (
        "cepstral"
        in run("steps/adapt.sh", "--method=clements", tmp_path / "m", tmp_path / "angry", tmp_path / "c", ok=False).err
    )


def test_one_take_by_one_voice_serves_strangers(corpus, encoder):
    recordings = corpus("fsdd") / "recordings"
    model = stressasr_bin.train({word: [recordings / f"{i}_theo_5.wav"] for i, word in enumerate(DIGITS)}, "hybrid")
    decoder, right = Decoder(model), []
    for path in recordings.glob("*_4[89].wav"):
        right.append(decoder.decode(model.frontend(*read_audio(path))).path.words == (DIGITS[int(path.name[0])],))
    assert np.mean(right) > 0.85


def test_the_custom_recipe_falls_back_on_small_without_the_encoder(tiny, tmp_path):
    for key, path in read_map(tiny / "test" / "wav.scp").items():
        folder = tmp_path / "takes" / read_map(tiny / "test" / "text")[key]
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, folder)
    said = run("egs/custom/run.sh", "--folds=0", "--work", tmp_path, tmp_path / "takes", env=os.environ | OFFLINE).err
    assert "cannot be had" in said and "small" in said
    assert (tmp_path / "exp/model/final.mdl").stat().st_size < 2e6
    assert "hybrid" in run("model-info", tmp_path / "exp/model").out
    said = run("steps/train.sh", "--system=hybrid", tiny / "train", tmp_path / "h", env=os.environ | OFFLINE, ok=False)
    assert "Run again when there is a network" in said.err and not (tmp_path / "h" / "final.mdl").exists()
