"""What was not said is not obeyed, on real digits with typed models."""

import json
import shutil

import numpy as np
import pytest
import soundfile
from support import DIGITS, needs, run, spaced, texts

from stressasr_bin import InputError, Model, Recognizer, calibrate, compile_grammar, train

SPEAKERS = ("george", "jackson", "lucas", "theo", "yweweler")


@pytest.fixture(scope="module")
def folder(encoder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("typed")
    rules = f"public <floor> = <d> {{to}}; public <code> = seven <d> {{a}} <d> {{b}}; <d> = {' | '.join(DIGITS)};"
    (folder / "g.jsgf").write_text(rules)
    compile_grammar(folder / "g.jsgf").save(folder)
    return folder


@pytest.fixture(scope="module")
def model(folder):
    return Model.load(folder)


@pytest.fixture(scope="module")
def said(digit):
    def join(text, speaker="jackson", take=30):
        return spaced(1, *(part for word in text.split() for part in (digit(word, take, speaker), 0.04)), 1)

    return join


def test_a_different_second_digit_does_not_pass(model, said):
    random, kept, taken = np.random.default_rng(0), 0, 0
    for speaker in SPEAKERS * 6:
        first, second, other = random.choice(DIGITS, 3, replace=False)
        audio = said(f"{first} {second}", speaker)
        kept += texts(Recognizer(model, [f"{first} {second}"]).recognize(audio, 8000)) == [f"{first} {second}"]
        taken += len(Recognizer(model, [f"{first} {other}"]).recognize(audio, 8000))
    assert kept >= 25 and taken <= 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("zero two", None),
        ("zero", "missing word"),
        ("zero three", "unclear word"),
        ("five zero two", "extra speech"),
        ("zero two five", "extra speech"),
    ],
)
def test_no_word_is_invented_or_dropped_and_the_cause_is_named(model, said, words, cause):
    (command,) = Recognizer(model, ["zero two"], rejected=True).recognize(said(words), 8000)
    assert command.rejected == cause
    assert texts(Recognizer(model, ["zero two"]).recognize(said(words), 8000)) == ([] if cause else ["zero two"])


def test_commands_may_follow_each_other_with_no_pause(model, said):
    assert texts(Recognizer(model, ["zero two", "four one"]).recognize(said("zero two four one"), 8000)) == [
        "zero two",
        "four one",
    ]


def test_a_sound_and_an_unwoken_command_have_their_causes(model, said):
    chord = 3000 * np.sin(np.outer(np.arange(4000), [0.3, 0.38, 0.45])).sum(axis=1) * np.hanning(4000)
    heard = Recognizer(model, ["two"], wake="zero one", rejected=True).recognize(
        np.r_[spaced(2, chord, 2), said("two")], 8000
    )
    assert [command.rejected for command in heard][-2:] == ["no voice", "not woken"]


def test_recognize_keeps_what_it_turned_away_apart(folder, said, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.r_[said("zero two"), said("zero three")] / 32768, 8000)
    (tmp_path / "g").write_text("zero two\n")
    flags = "recognize", "--grammar=g", "--rejected"
    assert run(*flags, folder, "a.wav", cwd=tmp_path).out == "a.wav zero two [unclear word: zero two]\n"
    record = json.loads(run(*flags, "--json", folder, "a.wav", cwd=tmp_path).out)
    assert record["text"] == "zero two" and [one["cause"] for one in record["rejected"]] == ["unclear word"]
    live = run(*flags, "--json", folder, "-", cwd=tmp_path, stdin=(tmp_path / "a.wav").read_bytes()).out.splitlines()
    assert [(one["text"], one["intent"], len(one["rejected"])) for one in map(json.loads, live)] == [
        ("zero two", "zero two", 0),
        ("", None, 1),
    ]


@pytest.mark.parametrize("least", [0.01, 0.2, 0.5])
def test_a_file_gets_no_chance_that_a_stream_lacks(model, digit, least):
    recognizer = Recognizer(model, ["one", "five", "nine"], min_confidence=least)
    for seed, word in enumerate(DIGITS):
        audio = spaced(1, digit(word), 4, noise=2500, seed=seed)
        assert recognizer.stream(8000).push(audio) == recognizer.recognize(audio, 8000)
    assert len(Recognizer(model, ["nine"], min_confidence=0).recognize(spaced(0.3, digit("six"), 0.3), 8000)) == 1


def test_thresholds_name_intents_and_must_name_something(model, said, tmp_path):
    audio = np.r_[said("two"), said("seven two four")]
    assert texts(Recognizer(model, thresholds={"<code>": 1}).recognize(audio, 8000)) == ["two"]
    guarded = calibrate(model, thresholds={"floor": 1})
    assert texts(Recognizer(guarded, min_confidence=0.4).recognize(audio, 8000)) == ["seven two four"]
    (tmp_path / "t").write_text("two 0.6\ntwo seven 0.9\n")
    for make in (Recognizer, calibrate):
        with pytest.raises(InputError, match="t:2: 'two seven' is neither a command"):
            make(model, thresholds=tmp_path / "t")


def test_a_narrowed_grammar_keeps_its_meanings_and_its_wake_phrase(model, said, tmp_path):
    (tmp_path / "list").write_text("two\n")
    for grammar in (["two"], tmp_path / "list", "word"):
        assert [(c.intent, c.slots) for c in Recognizer(model, grammar).recognize(said("two"), 8000)] == [
            ("floor", {"to": "two"})
        ]
    recognizer = Recognizer(model, ["two"], wake="zero two")
    assert recognizer.recognize(said("two"), 8000) == []
    assert texts(recognizer.recognize(np.r_[said("zero two"), said("two")], 8000)) == ["two"]


def test_calibrate_names_one_real_command_and_leaves_it_out(folder, said, tmp_path):
    soundfile.write(tmp_path / "cab.wav", np.r_[spaced(20), said("seven two four")] / 32768, 8000)
    told = run("calibrate", "--max-loss=5", folder, tmp_path / "m", tmp_path / "cab.wav").err
    assert "Left out" in told and "cab.wav at 21.0 s, as 'seven two four'" in told
    assert texts(Recognizer(tmp_path / "m").recognize_file(tmp_path / "cab.wav")) == ["seven two four"]


def test_calibrate_writes_no_deaf_model(folder, said, tmp_path):
    soundfile.write(tmp_path / "cab.wav", np.r_[spaced(20), np.tile(said("seven two four"), 3)] / 32768, 8000)
    told = run("calibrate", "--max-loss=5", folder, tmp_path / "m", tmp_path / "cab.wav", ok=False).err
    assert "deaf" in told and "cab.wav at 21.0 s, as 'seven two four'" in told and not (tmp_path / "m").exists()
    told = run("calibrate", "--max-loss=100", folder, tmp_path / "m", tmp_path / "cab.wav").err
    assert "% of real commands" in told and "cab.wav at 21.0 s" in told
    assert Recognizer(tmp_path / "m").recognize_file(tmp_path / "cab.wav") == []


@pytest.mark.parametrize("noise", [0, 50])
def test_quiet_counter_examples_loosen_nothing(model, noise):
    assert calibrate(model, (spaced(60, noise=noise), 8000), false_alarms=600).verifier.threshold == 0.5


def test_a_recorded_command_may_hold_an_article(encoder, said):
    def confidence(text):
        takes = {text: [(said("four two six", take=take), 8000) for take in (31, 32)]}
        (command,) = Recognizer(train(takes, system="hybrid", reader=False)).recognize(said("four two six"), 8000)
        return command.confidence

    assert confidence("open the door") == pytest.approx(confidence("open his door"), abs=0.03)


def test_rounding_does_not_choose_between_articles(encoder, tmp_path):
    needs(shutil.which("espeak-ng"), "espeak-ng")
    things = ["a twenty ounce coffee", "an iced coffee", "a dark roast", "an espresso", "a single shot", "a latte"]
    names = " | ".join(thing.partition(" ")[2] for thing in things)
    recognizer = Recognizer(compile_grammar(f"public <a> = can I have (a | an) ({names}) {{what}};"), min_confidence=0)
    for thing in things:
        run("espeak-ng", "-v", "en-us", "-w", tmp_path / "a.wav", f"can I have {thing}")
        assert texts(recognizer.recognize_file(tmp_path / "a.wav")) == [f"can I have {thing}"]
