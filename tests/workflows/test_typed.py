"""Typed commands, from the grammar to real speech."""

import contextlib
import fcntl
import json
import os
import re

import numpy as np
import pytest
import soundfile
from support import ROOT, run, write_data

import stressasr_bin
from stressasr_bin import InputError, Recognizer
from stressasr_bin.cli import compile_grammar
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.encoder.foreground import favour_pauses


def test_a_list_of_digits_knows_strangers(encoder, corpus, tmp_path):
    (tmp_path / "digits.txt").write_bytes("\r\n".join("0123456789").encode("utf-16"))
    run("steps/compile.sh", tmp_path / "digits.txt", tmp_path / "model")
    takes = {path.stem: path for path in (corpus("fsdd") / "recordings").glob("*_0.wav")}
    data = write_data(tmp_path / "data", wav=takes, text={key: key[0] for key in takes})
    run("steps/decode.sh", "--nj=1", tmp_path / "model", data, tmp_path / "out")
    assert sum(line[0] == line[-1] for line in (tmp_path / "out/hyp.txt").read_text().splitlines()) >= 50
    aligned = run("align", "--phone-ctm=-", tmp_path / "model", f"data:{data}", data / "text").out.splitlines()
    phones = [line.split()[-1] for line in aligned if line.startswith("7_theo") and "<sil>" not in line]
    assert phones == ["S", "EH", "V", "AH", "N"]
    stressasr_bin.compile_grammar(list("0123456789")).save(tmp_path)
    assert (tmp_path / "final.mdl").read_bytes() == (tmp_path / "model/final.mdl").read_bytes()


def test_intents_and_slots_in_files_and_streams(encoder, said, tmp_path):
    rules = 'public <dial> = seven <numbers.digits> {"n"};\npublic <quit> = zero zero {how=</b>\\}};'
    (tmp_path / "g.jsgf").write_text(rules)
    stressasr_bin.compile_grammar(tmp_path / "g.jsgf").save(tmp_path)
    for name, samples in {"one": said("7410"), "two": np.r_[said("7410"), said("00")], "none": np.zeros(8000)}.items():
        soundfile.write(tmp_path / f"{name}.wav", samples, 8000)
    one, two, none = map(
        json.loads, run("recognize", "--json", ".", "one.wav", "two.wav", "none.wav", cwd=tmp_path).out.splitlines()
    )
    assert (one["text"], one["intent"], one["slots"]) == ("seven four one zero", "dial", {'"n"': 410})
    assert (none["intent"], none["slots"]) == (None, {}) and "commands" not in one
    live = run("recognize", "--json", tmp_path, "-", stdin=(tmp_path / "two.wav").read_bytes()).out.splitlines()
    for records in (two["commands"], list(map(json.loads, live))):
        assert [(r["intent"], r["slots"]) for r in records] == [("dial", {'"n"': 410}), ("quit", {"how": "</b>}"})]


def test_other_speech_is_rejected_and_a_wake_word_works(encoder, said, corpus):
    model = stressasr_bin.compile_grammar(["seven seven", "four one zero", "open the door"])
    talk = np.concatenate([soundfile.read(path)[0] for path in sorted((corpus("fda")).glob("*.wav"))[::3]])
    assert Recognizer(model).recognize(talk, 20000) == Recognizer(model).recognize(said("358"), 8000) == []
    stream = np.r_[said("410"), said("77"), said("410")]
    (command,) = Recognizer(model, wake="seven seven").recognize(stream, 8000)
    assert command.intent == "four one zero" and command.start > len(stream) / 8000 / 2
    assert stressasr_bin.calibrate(model, (talk, 20000), false_alarms=1).verifier.threshold != model.verifier.threshold


def test_an_ending_that_starts_like_another_command_stays_with_its_own(encoder, said):
    """At first "four" fits better than the grammar's "fork", but only the long command has the words after it."""
    commands = ["seven", "seven fork one zero", "four six six"]
    audio = np.concatenate([said("74")[:-2500], said("10")[3500:]])
    heard = Recognizer(stressasr_bin.compile_grammar(commands), min_confidence=0).recognize(audio, 8000)
    assert [command.text for command in heard] == [commands[1]]


def test_a_pause_is_favoured_only_where_the_sound_is_faint():
    samples = np.random.default_rng(0).normal(size=22050) * np.repeat([1, 0.1], 11025)
    before = np.log(np.repeat([[0.001, 0.999], [0.1, 0.9]], 25, axis=0))
    after = favour_pauses(before, samples, 22050)
    assert np.allclose(after[:25], before[:25]) and np.allclose(np.exp(after).sum(axis=1), 1)
    assert np.allclose(np.diff(before - after)[35:], 3)


def test_a_recorded_model_has_slots_too(tiny, tmp_path):
    (tmp_path / "g.jsgf").write_text("public <move> = go {verb}; public <count> = <numbers.digit> {n};")
    recognizer = Recognizer(tiny / "model", tmp_path / "g.jsgf")
    heard = [recognizer.recognize_file(tiny / f"test/wav/s01_neutral_{word}_05.wav")[0] for word in ("go", "six")]
    assert [(command.intent, command.slots) for command in heard] == [("move", {"verb": "go"}), ("count", {"n": 6})]


def test_guesses_and_alike_commands_are_told_and_the_lexicon_wins(encoder, tmp_path):
    rules = "public <a> = zorblax | Grok | (grey | gray) {colour=grey}; public <b> = right; public <c> = write;"
    (tmp_path / "g.jsgf").write_text(rules)
    (tmp_path / "own.txt").write_text("GROK G R AA1 K\n")
    told = run("steps/compile.sh", "--lexicon", tmp_path / "own.txt", tmp_path / "g.jsgf", tmp_path / "m").err
    assert "zorblax Z AO R" in told and re.findall("confused: (.*)", told) == ["'right' and 'write'"]
    assert (tmp_path / "m/guessed.txt").read_text() == "zorblax Z AO R B L AE K S\n"
    assert "Grok G R AA K\n" in (tmp_path / "m/pronunciations.txt").read_text()
    again = run(
        "steps/compile.sh", "--lexicon", tmp_path / "m/guessed.txt", tmp_path / "g.jsgf", tmp_path / "m", ok=False
    )
    assert "would be overwritten" in again.err


def test_a_compile_keeps_others_out_of_its_folder_while_it_writes(encoder, tmp_path, monkeypatch):
    def write(path, *_):
        with pytest.raises(BlockingIOError):
            fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
        written.append(os.path.basename(path))

    (tmp_path / "g").write_text("stop")
    other, written = os.open(tmp_path, os.O_RDONLY), []
    monkeypatch.chdir(tmp_path)
    for name in ("write_object", "_write_list"):
        monkeypatch.setattr(compile_grammar, name, write)
    monkeypatch.setattr("sys.argv", ["compile-grammar", "--reader=false", "--write-lexicon=said", "g", "final.mdl"])
    with contextlib.suppress(SystemExit):
        compile_grammar.main()
    fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
    os.close(other)
    assert written == ["final.mdl", "said"]


@pytest.mark.parametrize(
    ("grammar", "lexicon", "cause"),
    [
        ("go\nсвет", "", r"g:2: the word 'свет' is not in the Latin script.*record it"),
        ("public <a> =\n go |\n ---;", "", r"g:3: the word '---' has nothing to pronounce"),
        ("#JSGF V1.0;\npublic <a> = (go;", "", r"g:2: expected \)"),
        ("public <a> = go {x;", "", r"g:1: cannot read"),
        ("go", "go g o", r"g:1: .*gives 'go' the phone O; known"),
        ("", "", "holds no command"),
    ],
)
def test_a_bad_grammar_gets_its_file_line_and_cause(grammar, lexicon, cause, tmp_path):
    (tmp_path / "g").write_text(grammar)
    (tmp_path / "lexicon").write_text(lexicon)
    with pytest.raises(InputError, match=cause):
        stressasr_bin.compile_grammar(tmp_path / "g", lexicon=tmp_path / "lexicon" if lexicon else "")


def test_the_head_equals_its_direct_form(encoder, said):
    from scipy.special import erf, log_softmax

    samples, tensors = said("26").astype("f"), Encoder(phones=True).weights.tensors
    x = Encoder()(samples, 8000)

    def linear(rows, name):
        return rows @ (tensors[f"{name}.weight"] * tensors[f"{name}.scale"]) + tensors[f"{name}.bias"]

    for layer in range(3):
        padded = np.pad(x, ((1, 1), (0, 0)))
        y = linear(np.hstack([padded[:-2], padded[1:-1], padded[2:]]), f"head.{layer}")
        x = (x if layer else 0) + y * (1 + erf(y / 2**0.5)) / 2
    found = Encoder(phones=True).encoded(samples, 8000)[:, :79]
    np.testing.assert_allclose(np.exp(found), np.exp(log_softmax(linear(x, "head.out"), 1)), atol=0.08)


def test_the_manuals_examples(encoder, tmp_path):
    (tmp_path / "steps").symlink_to(ROOT / "steps")
    (tmp_path / "utils").symlink_to(ROOT / "utils")
    (tmp_path / "path.sh").symlink_to(ROOT / "path.sh")
    pages = "".join((ROOT / name).read_text() for name in ("README.md", "docs/typed.md"))
    blocks = [block for block in re.findall(r"```sh\n(.*?)```", pages, re.DOTALL) if "compile.sh" in block]
    run("bash", "-ec", "".join(blocks), cwd=tmp_path)
    assert "lights" in stressasr_bin.Model.load(tmp_path / "exp/lights").inventory.words
    assert "heading" in stressasr_bin.Model.load(tmp_path / "exp/cab").inventory.words
    assert (tmp_path / "exp/order/guessed.txt").read_text() == ""
