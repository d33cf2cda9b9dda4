"""Written numbers as the words that are said, polite words, and changes to the rules that a grammar keeps."""

import itertools
import random

import pytest

from stressasr_bin.errors import InputError
from stressasr_bin.grammar import _changes
from stressasr_bin.grammar._nodes import compiled
from stressasr_bin.grammar._phrasing import NUMBER_WORDS, Phrasing, Transcriber, readings_in, with_polite, written_out
from stressasr_bin.grammar._pronouncing import English
from stressasr_bin.grammar.jsgf import parse_commands, parse_jsgf
from stressasr_bin.grammar.meanings import meaning_of
from stressasr_bin.listening._rivals import acceptor

ENGLISH = Phrasing(words=dict.fromkeys(NUMBER_WORDS, ()))
POLITE = (("please",), ("for", "me"))


def sentences(grammar, longest, state=0):
    found = {()} if state in grammar.finals else set()
    arcs = [(word, to) for source, word, to in grammar.arcs if source == state and longest]
    return found | {(word, *rest) for word, to in arcs for rest in sentences(grammar, longest - 1, to)}


@pytest.mark.parametrize("seed", range(8))
def test_each_way_to_say_a_sentence_leads_back_to_it(seed):
    draw, figures = random.Random(seed), ["2", "20", "21", "250", "007", "-3.50", "1,200", "15%"]
    lines = {(draw.choice("ab"), draw.choice(figures), *draw.choices("cd", k=draw.randint(0, 1))) for _ in range(6)}
    grammar = parse_commands("\n".join(map(" ".join, lines)), "g")
    readings = readings_in(grammar, ENGLISH)
    wanted = {
        sum(way, ()): line for line in lines for way in itertools.product(*(readings.get(w, [(w,)]) for w in line))
    }
    assert sentences(written_out(grammar, readings), 12) == wanted.keys()
    for said, line in wanted.items():
        assert tuple(word for word, _, _ in Transcriber(grammar, readings, ())(said)) == line


def test_polite_phrases_stand_only_at_the_ends_and_only_whole():
    grammar = parse_commands("go\ngo home\nplease wait", "g")
    transcribe, allowed = Transcriber(grammar, {}, POLITE), sentences(with_polite(grammar, POLITE), 4)
    words = ["go", "home", "please", "wait", "for", "me"]
    every = [said for length in range(1, 5) for said in itertools.product(words, repeat=length)]
    assert {said for said in every if transcribe(said)} == allowed
    assert ("for", "me", "go", "please") in allowed and not {("go", "please", "home"), ("go", "for")} & allowed
    assert transcribe(("please", "please", "wait")) == [("please", 1, 2), ("wait", 2, 3)]


RULES = "public <a> = take [<thing>] {what} now; public <b> = find <thing>; public <c> = (x | y) {n}; <thing> = old;"


def changed(name, values):
    words = English({})
    return compiled(_changes.with_slot(parse_jsgf(RULES).rules, name, _changes.values_node(values, words, name)), words)


def test_a_slot_is_named_by_its_tag_or_by_its_rule():
    grammar = changed("what", ["Red Bull – 250ml"])
    assert {("take", "now"), ("find", "old")} < sentences(grammar, 5) and not acceptor(grammar)(["take", "old", "now"])
    assert meaning_of(grammar.rules, ["take", "Red", "Bull", "250ml", "now"]).slots == {"what": "Red Bull – 250ml"}
    assert sentences(changed("thing", ["new"]), 2) == {("take", "now"), ("find", "new"), ("x",), ("y",)}
    assert sentences(changed("thing", []), 3) == {("take", "now"), ("x",), ("y",)}


def test_values_may_be_numbers_or_stand_for_something_else():
    assert meaning_of(changed("n", range(20, 25)).rules, ["twenty", "two"]).slots == {"n": 22}
    assert meaning_of(changed("n", {"the big one": 4711}).rules, ["the", "big", "one"]).slots == {"n": 4711}


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("which", ["a"], "no slot or rule 'which'; its slots: n, what"),
        ("n", ["a", "чай"], "value 2 of 'n': the word 'чай'"),
        ("n", ["a", " "], "value 2 of 'n': ' ' has no words"),
        ("n", [None], "value 1 of 'n': expected text"),
        ("n", 5, "a list or a mapping"),
    ],
)
def test_bad_values_are_named(name, values, message):
    with pytest.raises(InputError, match=message):
        changed(name, values)
