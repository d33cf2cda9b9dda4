"""A grammar that changes while it is listened for, polite words, and numbers, on real digits."""

import itertools
import pickle
import threading

import numpy as np
import pytest
from support import ROOT, run, texts

from stressasr_bin import InputError, Recognizer, compile_grammar

RULES = "public <dial> = seven <who> {name}; public <quit> = zero zero; <who> = bob | alice;"


@pytest.fixture(scope="module")
def model(encoder):
    return compile_grammar(RULES)


def heard(stream, samples):
    return [(command.intent, command.slots) for command in stream.push(samples) + stream.flush()]


def test_a_slot_takes_new_words_and_keeps_them_while_rules_are_chosen(model, said):
    stream, other = (recognizer := Recognizer(model)).stream(8000), recognizer.stream(8000)
    stream.set_slot("name", {"four one": 41, "Nine Five": "nf"})
    assert heard(stream, np.r_[said("741"), said("00")]) == [("dial", {"name": 41}), ("quit", {})]
    assert heard(other, said("741")) == []
    stream.set_grammar(["dial"])
    assert heard(stream, np.r_[said("795"), said("00")]) == [("dial", {"name": "nf"})]
    stream.set_grammar(["<quit>", "three eight"])
    assert [c.text for c in stream.push(np.r_[said("795"), said("00"), said("38")]) + stream.flush()] == [
        "zero zero",
        "three eight",
    ]
    stream.set_grammar("")
    assert heard(stream, said("741")) == [] and "nine" not in model.inventory.words


def test_jsgf_as_text_also_in_another_process(model, said):
    recognizer = pickle.loads(pickle.dumps(Recognizer(model, "public <code> = (000..999) {n};")))
    assert [command.slots for command in recognizer.recognize(said("041"), 8000)] == [{"n": "041"}]


def test_no_old_command_comes_after_the_change_wherever_that_falls(model, said):
    stream, sound = Recognizer(model).stream(8000), np.r_[said("00"), said("38")]
    for cut in range(0, len(said("00")), 2000):
        stream.set_grammar("")
        stream.push(sound[:cut])
        stream.set_grammar(["three eight"])
        assert texts(stream.push(sound[cut:]) + stream.flush()) == ["three eight"]


def test_pushing_goes_on_while_a_change_is_compiled(model, said):
    stream, go_on = Recognizer(model).stream(8000), threading.Event()
    change = stream.set_slot("who", (name for name in ["four one"] if go_on.wait(60)), wait=False)
    assert heard(stream, np.r_[said("741"), said("00")]) == [("quit", {})] and not change.done()
    go_on.set()
    change.result()
    assert heard(stream, said("741")) == [("dial", {"name": "four one"})]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stream: stream.set_grammar("public <a> = go;\npublic <b> = (stop;"), "the grammar:2: expected"),
        (lambda stream: stream.set_grammar("", rules=["dail"]), "no rule <dail>; it has: <dial> <quit>"),
        (lambda stream: stream.set_grammar([]), "allows no word"),
        (lambda stream: stream.set_slot("name", ["чай"], wait=False).result(), "value 1 of 'name'"),
    ],
)
def test_a_bad_change_leaves_the_grammar_as_it_was(model, said, change, message):
    (stream := Recognizer(model).stream(8000)).set_slot("name", ["four one"])
    with pytest.raises(InputError, match=message):
        change(stream)
    assert heard(stream, said("741")) == [("dial", {"name": "four one"})]


def test_a_stored_grammar_of_an_earlier_release_has_slots_too():
    stream = Recognizer(ROOT / "tests/formats/model-hybrid-2").stream(8000)
    with pytest.raises(InputError, match="the word 'new' is not in the model's vocabulary"):
        stream.set_grammar(["new"])
    stream = Recognizer(ROOT / "tests/formats/model-typed-2").stream(8000)
    stream.set_slot("pitch", ["low"])
    assert stream._listened.grammar.words == ["low"]


def test_polite_words_may_stand_round_a_command_and_others_may_not(encoder, said):
    sounds = [said(figures) for figures in ("9741", "74138", "387419", "5741", "7415", "95741")]
    for polite, count in ((["nine", "three eight"], 3), ([], 0)):
        recognizer = Recognizer(compile_grammar(["seven four one", "zero zero"], polite=polite))
        found = [texts(recognizer.recognize(sound, 8000)) for sound in sounds]
        assert found == [["seven four one"]] * count + [[]] * (len(sounds) - count)


def test_a_written_number_may_have_a_pause_in_it(encoder, said):
    recognizer = Recognizer(compile_grammar("public <a> = seven (2 | 250 | 25) {n};"))
    assert [[c.slots["n"] for c in recognizer.recognize(said(f), 8000)] for f in ("72 50", "72")] == [["250"], ["2"]]


@pytest.mark.parametrize("spelling", ["Seven", "SEVEN", "seven!"])
def test_another_spelling_of_a_word_keeps_its_intent_and_its_thresholds(said, spelling):
    model = compile_grammar("public <w> = (seven | two) {n};", small=True)
    changes = [
        lambda stream: stream.set_grammar([spelling]),
        lambda stream: stream.set_slot("n", [spelling]),
        lambda stream: stream.set_grammar(f'public <w> = "{spelling}";'),
    ]
    for change, thresholds in itertools.product(changes, ({}, {"<w>": 0.999}, {"seven": 0.999})):
        change(stream := Recognizer(model, thresholds=thresholds, min_confidence=0.1).stream(8000))
        found = [(one.text, one.intent) for one in stream.push(said("7")) + stream.flush()]
        assert found == ([] if thresholds else [(spelling, "w")])


@pytest.mark.parametrize("values", [range(10**9), itertools.count(), map(str, range(60_000))])
def test_too_many_values_are_refused(model, values):
    with pytest.raises(InputError, match="a million numbers, or 50000 texts"):
        Recognizer(model).stream(8000).set_slot("name", values)


def test_values_of_numpy_are_copied_at_once(model, said):
    stream, values = Recognizer(model).stream(8000), np.array([4, 5])
    with stream._lock:  # so the first change cannot end, and the second waits for it
        stream.set_slot("name", {np.str_("nine"): np.int64(9)}, wait=False)
        future = stream.set_slot("name", values, wait=False)
        values[:] = 1
    future.result()
    assert heard(stream, said("74")) == [("dial", {"name": 4})]
    stream.set_slot("name", {np.str_("nine"): np.int64(90)})
    assert heard(stream, said("79")) == [("dial", {"name": 90})]


def test_a_thread_that_outlives_the_main_one_changes_a_slot_with_no_room_for_temporary_files():
    code = """
import resource, threading, stressasr_bin as s
resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000, 1_500_000))
stream = s.Recognizer(s.compile_grammar("public <w> = two {n};", small=True)).stream(8000)
threading.Thread(target=lambda: print(threading.main_thread().join(), stream.set_slot("n", ["one"]))).start()
"""
    assert run("stressasr", "python", "-c", code).out == "None None\n"
