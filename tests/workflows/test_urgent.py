"""Urgent commands, waking a stream from a program, and the crane's dialogue that uses both."""

import json
import pickle
import shutil

import numpy as np
import pytest
import soundfile
from support import DIGITS, ROOT, needs, run, texts

from stressasr_bin import InputError, Recognizer, calibrate, compile_grammar, evaluate, train

GRAMMAR = (
    "public <dial> = (one | two | three | four) (one | two | three | four); public <halt> = seven; public <w> = nine;"
)


@pytest.fixture(scope="module")
def model(encoder):
    return compile_grammar(GRAMMAR)


def timed(stream, samples):
    """Each command, with the time of the block that gave it."""
    ends = range(160, len(samples) + 1, 160)
    return [(command, end / 8000) for end in ends for command in stream.push(samples[end - 160 : end])]


@pytest.mark.parametrize(("figures", "times"), [("7", 1), ("777", 3), ("58758", 1), ("17", 1), ("12 7", 1)])
def test_it_comes_at_once_each_time_with_no_wake_phrase_whatever_is_said_round_it(model, said, figures, times):
    heard = timed(Recognizer(model, wake="nine", urgent="<halt>").stream(8000), said(figures))
    assert [(command.text, command.intent, command.is_urgent) for command, _ in heard] == [
        ("seven", "halt", True)
    ] * times
    assert all(0 <= time - command.end <= 0.35 for command, time in heard)


def test_it_cancels_the_command_that_is_under_way_but_not_the_next(model, said):
    assert texts(Recognizer(model, urgent="seven").recognize(said("127   34"), 8000)) == ["seven", "three four"]


def test_it_is_heard_under_every_grammar_at_any_level_and_after_long_talk(model, said):
    stream = pickle.loads(pickle.dumps(Recognizer(model, urgent="seven", ignore_fainter=10))).stream(8000)
    stream.set_grammar(["one two"])
    samples = np.r_[said("12"), said("7") / 30, said("5808" * 5 + "7" + "58")]
    assert texts([*stream.push(samples), *stream.flush()]) == ["one two", "seven", "seven"]


def test_the_sizes_of_the_blocks_do_not_matter(model, said):
    recognizer, samples = Recognizer(model, urgent="seven"), said("57 12  77")
    blocks = np.split(samples, np.sort(np.random.default_rng(0).integers(len(samples), size=40)))
    assert list(recognizer.listen(blocks, 8000)) == recognizer.recognize(samples, 8000) != []


def test_a_recorded_word_can_be_urgent(encoder, corpus, said):
    takes = {DIGITS[n]: [corpus("fsdd") / f"recordings/{n}_jackson_{k}.wav" for k in (5, 6, 7)] for n in (1, 4, 7)}
    recognizer = Recognizer(train(takes, "hybrid", reader=False), urgent="seven")
    assert [(c.text, c.is_urgent) for c in recognizer.recognize(said("4   171"), 8000)] == [
        ("four", False),
        ("seven", True),
    ]


def test_its_threshold_is_set_and_calibrated_apart_from_the_others(model, said, tmp_path):
    samples = said("12   575")
    assert texts(Recognizer(model, urgent="seven", min_confidence=1).recognize(samples, 8000)) == ["seven"]
    assert texts(Recognizer(model, urgent="seven", urgent_confidence=1).recognize(samples, 8000)) == ["one two"]
    soundfile.write(tmp_path / "other.wav", said("575 878"), 8000)
    stricter = calibrate(model, [tmp_path / "other.wav"], urgent=["seven"])
    assert stricter.verifier.threshold == model.verifier.threshold
    assert Recognizer(stricter, urgent="seven").recognize_file(tmp_path / "other.wav") == []


def test_the_acceptance_test_reports_them_apart_with_their_delays(model, said, tmp_path):
    takes = {"seven": [(said("7"), 8000)], "five seven": [(said("57"), 8000)], "one two": [(said("12"), 8000)]}
    found = evaluate(model, takes, tmp_path, urgent="<halt>")
    assert (found["urgent"]["seven"]["takes"], found["urgent"]["seven"]["caught"]["count"]) == (2, 2)
    assert 0 < found["urgent"]["seven"]["delay"]["longest"] <= 0.35 and found["efforts"]
    assert "Urgent commands" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("name", "message"), [("<none>", "--urgent: .*none"), ("seven", "format 3 or later")])
def test_what_cannot_be_urgent_is_named(model, name, message):
    with pytest.raises(InputError, match=message):
        Recognizer(model if "<" in name else ROOT / "tests/formats/model-hybrid-2", urgent=name)


def test_a_program_learns_of_the_wake_phrase_and_wakes_the_stream_itself(model, said):
    stream, command = Recognizer(model, wake="nine", wake_events=True).stream(8000), said("12  ")
    assert [(c.text, c.is_wake) for c in stream.push(said("9"))] == [("nine", True)] and stream.is_awake
    assert [texts(stream.push(command)) for _ in range(2)] == [["one two"], []]
    stream.wake()
    assert [texts(stream.push(command)) for _ in range(2)] == [["one two"], []]
    stream.wake(0.1)
    assert stream.push(command) == [] and not stream.is_awake
    stream.hold_awake()
    assert [texts(stream.push(command)) for _ in range(2)] == [["one two"]] * 2
    stream.hold_awake(False)
    assert stream.push(command) == []
    stream.set_grammar(["<dial>"], wake="")
    assert texts(stream.push(command)) == ["one two"]
    with pytest.raises(InputError, match="cannot be woken"):
        stream.wake(-1)


def test_the_cranes_dialogue(encoder, tmp_path):
    needs(shutil.which("espeak-ng"), "espeak-ng")
    parts = []
    for text in ("slew left", "hello crane", "slew left", "confirm", "confirm", "no no stop it"):
        run("espeak-ng", "-v", "en-us", "-s", 150, "-w", tmp_path / "a.wav", text)
        samples, rate = soundfile.read(tmp_path / "a.wav")
        parts.append(np.pad(samples, rate * 2 // 3))
    soundfile.write(tmp_path / "a.wav", np.concatenate(parts), rate)
    compile_grammar(ROOT / "egs/cab/conf/crane.jsgf").save(tmp_path)
    *lines, last = run("stressasr", "python", ROOT / "egs/cab/crane.py", tmp_path, tmp_path / "a.wav").out.splitlines()
    assert lines == ["Listening.", "slew left?", "Doing it: {'way': 'left'}"] and last.startswith("STOP")
    line = json.loads(
        run("recognize", "--json", "--urgent=stop", "--wake=hello crane", tmp_path, tmp_path / "a.wav").out
    )
    assert [one.get("is_urgent") for one in line["commands"]] == [None, True]
