"""Typed and recorded pronunciations in one model, and the acceptance test that tells which words need takes."""

import json

import numpy as np
import pytest
import soundfile
from scipy import stats
from support import DIGITS, run, texts, write_data

import stressasr_bin
from stressasr_bin import InputError, Model, Recognizer, compile_grammar
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.report._acceptance import _rate, wilson
from stressasr_bin.stress.adaptation import Group, StyledUtterance
from stressasr_bin.workflows._phone_adaptation import _aligned


@pytest.fixture(scope="module")
def take(corpus):
    return lambda digit, number: corpus("fsdd") / "recordings" / f"{digit}_jackson_{number}.wav"


@pytest.fixture(scope="module")
def folder(encoder, take, tmp_path_factory):
    """In its takes, семь is said as "seven" and "Halt" as "nine", which no dictionary could know."""
    root = tmp_path_factory.mktemp("mixed")
    for word, digit in (("семь", 7), ("halt", 9)):
        (root / "takes" / word).mkdir(parents=True)
        for number in (5, 6, 7):
            (root / "takes" / word / f"{number}.wav").symlink_to(take(digit, number))
    (root / "g.jsgf").write_text("public <dial> = семь <numbers.digit> {n}; public <stop> = Halt;")
    run("steps/compile.sh", "--takes", root / "takes", root / "g.jsgf", root / "model")
    return root


def test_recorded_words_stand_among_typed_ones(folder, said, take, tmp_path):
    recognizer = Recognizer(folder / "model")
    found = [(c.text, c.slots) for figures in ("74", "71", "34") for c in recognizer.recognize(said(figures), 8000)]
    assert found == [("семь four", {"n": 4}), ("семь one", {"n": 1})]
    data = write_data(tmp_path, wav={"a": take(9, 0), "b": take(9, 1)})
    for tool in (
        ["decode", folder / "model", f"data:{data}", "ark,t:-"],
        ["recognize", folder / "model", f"scp:{data}/wav.scp"],
    ):
        assert run(*tool).out.split() == ["a", "Halt", "b", "Halt"]
    assert "recorded Halt семь" in run("model-info", folder / "model").out


def test_a_take_of_a_whole_command_gives_each_of_its_words(encoder, said):
    model = compile_grammar(
        ["seven 41", "four seven", "four one"], takes={"Four_one": (said("41"), 8000)}, reader=False
    )
    assert model.inventory.units[-2:] == ("four", "one")
    assert [texts(Recognizer(model).recognize(said(f), 8000)) for f in ("41", "47")] == [["four one"], ["four seven"]]


def test_adapt_records_new_words_and_learns_a_style(folder, said, take, tmp_path):
    takes = {"Halt": [take(9, 8), take(9, 9)], "семь": [take(7, 8)], "zero": [take(0, 8), take(0, 9)]}
    stressasr_bin.adapt(folder / "model", takes, style="odd").save(tmp_path)
    assert [one.style for one in Model.load(tmp_path).hmm_sets] == ["neutral", "odd"]
    assert "recorded zero" in run("model-info", tmp_path).out
    assert texts(Recognizer(tmp_path).recognize(np.r_[said("70"), said("9")], 8000)) == ["семь zero", "Halt"]


def test_calibrate_learns_what_passed_for_a_recorded_word(folder, take):
    def sounds(model):
        return len(model.hmm_sets[0].acoustics.recorded[0].verifier.comparison.speech)

    before = Model.load(folder / "model")
    after = stressasr_bin.calibrate(before, [take(d, n) for d in (1, 5) for n in range(8)], false_alarms=100)
    fives, nines = (
        [
            np.mean([Recognizer(m, min_confidence=0).recognize_file(take(d, n))[0].confidence for n in range(10, 16)])
            for m in (before, after)
        ]
        for d in (5, 9)
    )
    assert sounds(after) > sounds(before) and fives[1] < fives[0] - 0.1 and nines[1] > nines[0] - 0.05


def test_bad_takes_leave_the_old_model(folder, tmp_path):
    (tmp_path / "final.mdl").write_bytes(b"old")
    for words, message in (("семь\nstop", "says 'halt', which is not in the grammar"), ("halt\nвосемь", "g.txt:2")):
        (tmp_path / "g.txt").write_text(words)
        assert (
            message in run("steps/compile.sh", "--takes", folder / "takes", tmp_path / "g.txt", tmp_path, ok=False).err
        )
    assert (tmp_path / "final.mdl").read_bytes() == b"old"


def test_the_acceptance_test_counts_what_recognize_does(folder, said, take, tmp_path):
    sounds = {"a": said("74"), "b": said("71"), "c": said("71"), "d": said("33"), "e": said("9"), "f": said("55")}
    labels = {"a": "семь 4", "b": "СЕМЬ four.", "c": "семь four", "d": "halt", "e": "please halt", "f": "five five"}
    for key, sound in (sounds | {"other": np.r_[said("9"), said("38"), said("9")]}).items():
        soundfile.write(tmp_path / f"{key}.wav", sound, 8000)
    speakers = dict(zip(sounds, "xxxyyy", strict=True))
    data = write_data(tmp_path / "data", wav={k: tmp_path / f"{k}.wav" for k in sounds}, text=labels, utt2spk=speakers)
    done = run("steps/evaluate.sh", "--other", tmp_path / "other.wav", folder / "model", data, tmp_path / "out")
    found = json.loads((tmp_path / "out/results.json").read_bytes())
    assert found == stressasr_bin.evaluate(folder / "model", data, other=tmp_path / "other.wav")

    def counts(group):
        return [group[name]["count"] for name in ("right", "missed", "wrong")]

    assert "Of 5 takes: 40.0% right" in done.out and counts(found) == [2, 1, 2]
    assert [counts(found[kind][name]) for kind, name in (("commands", "Halt"), ("slots", "n"), ("speakers", "x"))] == [
        [1, 1, 0],
        [1, 0, 2],
        [1, 0, 2],
    ]
    assert found["no_commands"] == {"takes": 1, "taken": 0} and found["false_alarms"]["count"] == 2
    assert found["record"][0]["word"] == "four" and [one["words"] for one in found["rename"]] == [
        ["four", "one"],
        ["Halt"],
    ]
    (default,) = (point for point in found["curve"] if point["threshold"] == 0.5)
    assert default["right"] == 40 and found["curve"][-1]["missed"] > default["missed"]
    assert (tmp_path / "out/report.html").read_text().count("<audio") >= 5
    with pytest.raises(InputError, match="no transcript is a command"):
        stressasr_bin.evaluate(folder / "model", {DIGITS[0]: take(0, 0)})


@pytest.mark.parametrize(("count", "total"), [(0, 7), (3, 10), (50, 50), (481, 500)])
def test_the_intervals_are_those_of_scipy(count, total):
    assert wilson(count, total) == pytest.approx(
        100 * np.array(stats.binomtest(count, total).proportion_ci(method="wilson")), abs=0.01
    )
    assert stats.poisson.cdf(count, 2 * _rate(count, 2)["interval"][1]) == pytest.approx(0.025, abs=1e-3)


def test_speech_with_other_words_adapts_the_phones(said, corpus, encoder):
    def fit(model):
        speech = [StyledUtterance("", text.split(), Group(""), *read_audio(path)) for text, (path,) in others.items()]
        aligned = _aligned(model, speech, pytest.fail)
        return np.mean(np.concatenate([feats[np.arange(len(states)), states] for feats, states in aligned]))

    paths = sorted(corpus("tess").rglob("YAF_*_angry.*"))[::10]
    others = {f"Say the word {path.stem.split('_')[1]}.": [path] for path in paths}
    before = stressasr_bin.compile_grammar(["seven", "nine"])
    after = stressasr_bin.adapt(before, others, style="own")
    assert fit(after) > fit(before) and after.inventory.words == before.inventory.words
    assert texts(Recognizer(after).recognize(np.r_[said("7"), said("9"), said("1")], 8000)) == ["seven", "nine"]
