import shutil

import numpy as np
import pytest
import soundfile
from support import run, write_data

from stressasr_bin.dsp.noise import Coloured, Mixer, generator
from stressasr_bin.dsp.resample import resample
from stressasr_bin.kaldi.ctm import read_ctm
from stressasr_bin.kaldi.maps import read_map, read_transcripts
from stressasr_bin.kaldi.tables import read_waves


def test_ordinary_input_is_recognised_and_bad_input_is_named(tiny, tmp_path):
    six = dict(read_waves(f"data:{tiny}/test"))["s01_neutral_six_05"].samples / 32768
    loud, zeros = six / np.abs(six).max(), np.zeros(8000)
    noisy = Mixer(pad=3)(six * 32768, 8000, Coloured("pink"), 10, generator("", 0)) / 32768
    good = {"quiet": six * 1e-4, "clipped": np.clip(1.5 * loud, -1, 1), "offset": six + 0.2, "tight": six[1200:-1200]}
    good |= {"zeros": np.r_[zeros, six, zeros], "noisy": noisy, "gated": np.r_[zeros, noisy, zeros]}
    good |= {"stereo": np.column_stack([six, six / 2]), "fast": resample(six, 8000, 44100)}
    others = {"silence": zeros, "hiss": noisy[:9000], "nan": six * np.nan, "short": six[:50], "empty": six[:0]}
    for name, samples in (good | others).items():
        soundfile.write(tmp_path / f"{name}.wav", samples, 44100 if name == "fast" else 8000, "FLOAT")
    data = write_data(tmp_path / "data", wav={name: tmp_path / f"{name}.wav" for name in [*good, *others, "missing"]})
    (data / "text").write_bytes(b"\xff never read")
    for nj in (1, 8):  # with 8, some job has nothing but bad utterances
        said = run("steps/decode.sh", "--nj", nj, tiny / "model", data, tmp_path / "out").err
        assert read_transcripts(tmp_path / "out/hyp.txt") == dict.fromkeys(good, ("six",)) | {"silence": (), "hiss": ()}
        assert all(f"Skipping {name}" in said for name in ("nan", "short", "empty", "missing"))
        assert (said.count("resampling"), said.count("Done 11 out of 15")) == (1, 1)


def test_training_is_the_same_for_any_jobs_and_reruns_only_on_a_change(tiny, tmp_path):
    run("steps/train.sh", "--nj=3", tiny / "train", "-model", cwd=tmp_path, ok=True)
    model = tmp_path / "-model/final.mdl"
    assert model.read_bytes() == (tiny / "model/final.mdl").read_bytes()
    assert run("steps/train.sh", "--nj=3", tiny / "train", model.parent).err.count("up to date") == 2
    assert run("steps/train.sh", "--nj=3", "--grammar=loop", tiny / "train", model.parent).err.count("up to date") == 1
    assert model.read_bytes() != (tiny / "model/final.mdl").read_bytes()


def test_phones_a_grammar_alignment_and_n_best_in_a_moved_model(tiny, tmp_path):
    (tmp_path / "g.jsgf").write_text("public <s> = (go | help | six | three) [go];")
    options = ["--lexicon", tiny / "train/lexicon.txt", "--grammar", tmp_path / "g.jsgf"]
    run("steps/train.sh", "--nj=1", *options, tiny / "train", tmp_path / "first")
    (tmp_path / "moved").mkdir()
    shutil.move(tmp_path / "first/final.mdl", tmp_path / "moved")
    run("steps/decode.sh", "--nj=1", "--nbest=3", tmp_path / "moved", tiny / "test", tmp_path / "out")
    assert (tmp_path / "out/hyp.txt").read_text() == (tiny / "test/text").read_text()
    ranks = [read_transcripts(tmp_path / "out/nbest.txt")[f"s01_neutral_go_05-{rank}"] for rank in "123"]
    assert ranks[0][1:] == ("go",)
    assert float(ranks[0][0]) > float(ranks[1][0]) > float(ranks[2][0])
    run("steps/align.sh", "--nj=1", tmp_path / "moved", tiny / "test", tmp_path / "ali")
    found, truth = read_ctm(tmp_path / "ali/words.ctm"), read_ctm(tiny / "test/words.ctm")
    assert np.median([np.abs(np.subtract(found[key][0][1:], truth[key][0][1:])) for key in truth]) < 0.04
    phones = [phone.label for phone in read_ctm(tmp_path / "ali/phones.ctm")["s01_neutral_six_05"]]
    assert phones == ["<sil>", "S", "IH", "K", "S", "<sil>"]


def test_tools_in_a_pipe_and_features_that_do_not_fit(tiny, tmp_path):
    script = """feats() { compute-feats "scp:$1/wav.scp" ark:- | add-deltas ark:- ark:-; }
        feats "$1/train" | train-hmm ark:- "$1/train/text" plain.mdl
        feats "$1/test" | decode plain.mdl ark:- ark,t:-"""
    assert run("bash", "-c", script, "-", tiny, cwd=tmp_path).out == (tiny / "test/text").read_text()
    assert "no front end" in run("decode", tmp_path / "plain.mdl", f"data:{tiny}/test", "ark:-", ok=False).err
    refusal = run("decode", tiny / "model", "ark:-", "ark:-", stdin=b"u [ 1 2 ]\n", ok=False).err
    assert "have 2 dimensions, and the model was trained on 39" in refusal
    features = run("apply-frontend", tiny / "model", f"data:{tiny}/test", "ark:-").stdout
    assert run("decode", tiny / "model", "ark:-", "ark,t:-", stdin=features).out == (tiny / "test/text").read_text()


def test_training_in_noise(tiny, tmp_path):
    run("steps/train.sh", "--nj=1", "--system=multicondition", tiny / "train", tmp_path)
    audio = run("add-noise", "--snr=15", f"data:{tiny}/test", "ark:-").stdout
    assert run("decode", tmp_path, "ark:-", "ark,t:-", stdin=audio).out == (tiny / "test/text").read_text()


@pytest.mark.parametrize(
    ("option", "contents", "message"),
    [
        ("--lexicon", "go G OW\n", "text:6: the word 'help' is not in"),
        ("--grammar", "public <s> = go |\n stop;", "given:2: the word 'stop'"),
        ("--system", "compute-feats\ntrain-hmm --num-iters=-1\n", "given:2: --num-iters=-1"),
        ("--system", "compute-feats\ntrain-hmm --emission=vts\n", "log/train.log"),
    ],
)
def test_mistakes_are_placed(tiny, tmp_path, option, contents, message):
    (tmp_path / "given").write_text(contents)
    assert (
        message in run("steps/train.sh", "--nj=1", option, tmp_path / "given", tiny / "train", tmp_path, ok=False).err
    )


def test_a_failed_decode_leaves_no_old_result_in_place(tiny, tmp_path):
    run("steps/decode.sh", "--nj=1", tiny / "model", tiny / "test", tmp_path)
    assert set(read_map(tmp_path / "utt2style").values()) == {"neutral"}
    run("steps/decode.sh", "--nj=1", "--grammar=missing", tiny / "model", tiny / "test", tmp_path, ok=False)
    assert not (tmp_path / "hyp.txt").exists()


def test_real_digits_in_noise_from_five_takes(corpus, tmp_path):
    where = ["--corpus", corpus("fsdd"), "--esc10", corpus("esc10"), "--work", tmp_path]
    run("egs/fsdd/run.sh", "--hybrid=false", *where, "--stop-stage", 0)
    data = tmp_path / "data"
    run("subset-data-dir", "--keep=key=(theo|lucas)_._00", data / "test", data / "few")
    run("steps/add_noise.sh", "--nj=1", "--snrs=10", data / "few", data / "noise/list", data / "test_noisy")
    run("egs/fsdd/run.sh", "--hybrid=false", *where, "--nj=1", "--stage=3", "--stop-stage=3")
    run("egs/fsdd/run.sh", "--hybrid=false", *where, "--stage=5")
    said = read_transcripts(data / "test_noisy/text")
    heard = [item for path in tmp_path.glob("exp/five/*/decode/hyp.txt") for item in read_transcripts(path).items()]
    assert sum(said[key] == words for key, words in heard) >= 95
    assert "five takes" in (tmp_path / "RESULTS.md").read_text()
