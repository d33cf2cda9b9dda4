"""What people write in a grammar is read as they meant it, or is warned of with its line."""

import re

import pytest

from stressasr_bin import storage
from stressasr_bin.english.dictionary import look_up
from stressasr_bin.grammar.jsgf import parse_commands, parse_jsgf
from stressasr_bin.grammar.meanings import meaning_of
from stressasr_bin.workflows.typed import Pronouncer


def parsed(text, words=None):
    return (parse_jsgf if "public" in text else parse_commands)(text, "g", words or Pronouncer())


def intents(grammar):
    return [name for _, name, _ in grammar.rules[0][2]]


@pytest.mark.parametrize(
    "labels",
    ["1. |2. ", "9) |10) ", "(1) |(2) ", "1.|2.", "1\t|2\t", "1 - |2 - ", "a) |b) ", "- |- ", "* |• ", "- [ ] |- [x] "],
)
def test_numbering_and_bullets_are_not_spoken(labels, capsys):
    one, two = labels.split("|")
    assert intents(parsed(f"{one}lights on\n\n{two}stop\n")) == ["lights on", "stop"]
    assert "WARNING" not in capsys.readouterr().err


def test_plain_commands_stay_as_they_are_and_get_no_warning(capsys):
    lines = ["2 coffees", "1.5 up", "-5 degrees", "wake at 7:05", "room #5", "pay 1,000", "R&D", "wi-fi off", "add 3/4"]
    text = "\n".join([*lines, "stop, please\t# at once", "computer, go", "computer, wait"])
    assert intents(parsed(text)) == [*lines, "stop please", "computer go", "computer wait"]
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("1. FC Bayern", "'1.' is spoken"),
        ("room # 5", "write #5"),
        ("lights on, lights off, stop", "its own line"),
        ("lights on;light_on", "its own line"),
        ("lights on\tLIGHT_ON", "its tab"),
        ("gain 1,5", "'1,5'"),
        ("pay 1.000", "'1.000'"),
        ("open 12/25", "'12/25'"),
        ("wait 5-10", "'5-10'"),
        ("gain - 5", "dash before 5"),
        ("lights on/off", "'on/off'"),
        ("lights on / off", "'/'"),
        ("pour two:2", "'two:2'"),
        ("make it $colors", "'$colors'"),
        ("set 0..100", "range"),
        ("(please) stop", "brackets"),
        ("-----", "left out"),
    ],
)
def test_a_doubtful_line_is_named(line, shown, capsys):
    parsed(f"go\n{line}\nstop")
    assert re.search(f"WARNING .* g:2: .*{re.escape(shown)}", capsys.readouterr().err)


@pytest.mark.parametrize("item", ["$colors", "two:2!int", "red {color:red}", "red {n!int}", ":please"])
def test_what_else_rhasspy_has_is_named(item, capsys):
    parsed(f"public <a> = set\n{item};")
    assert re.search("WARNING .* g:2: ", capsys.readouterr().err)


def test_a_fault_on_every_line_does_not_fill_the_screen(capsys):
    parsed("\n".join(f"go {number}\tid" for number in range(99)))
    assert len(capsys.readouterr().err.splitlines()) == 11


@pytest.mark.parametrize("vocabulary", [None, {"pour", "two", "in", "living", "room", "7:05"}])
def test_a_value_stands_for_its_words_in_a_slot(vocabulary):
    grammar = parsed("public <a> = pour (two:2 | 7:05) {n} (in (living room):lounge) {at};", vocabulary)
    rules = storage.loads(storage.dumps(grammar), "grammar", "").rules
    assert grammar.words == ["7:05", "in", "living", "pour", "room", "two"]
    assert meaning_of(rules, ["pour", "two", "in", "living", "room"]).slots == {"n": "2", "at": "in lounge"}


def test_a_word_that_a_model_has_is_taken_as_it_stands():
    assert parsed("public <a> = a:b - 💡;", {"a:b", "-", "💡"}).words == ["-", "a:b", "💡"]


@pytest.mark.parametrize("sign", ["-", "—", "💡", "❤️", "👩‍👩‍👧", "·"])
def test_a_lone_sign_is_not_spoken(sign, capsys):
    listed, rule = parsed(f"start Porch {sign} Heater"), parsed(f"public <a> = start (Porch {sign} Heater) {{name}};")
    assert listed.words == rule.words == ["Heater", "Porch", "start"] and capsys.readouterr().err == ""
    assert meaning_of(listed.rules, ["start", "Porch", "Heater"]).intent == f"start Porch {sign} Heater"
    assert meaning_of(rule.rules, ["start", "Porch", "Heater"]).slots == {"name": "Porch Heater"}


@pytest.mark.parametrize(
    ("text", "word", "said", "is_heard"),
    [
        ("drive 10 km", "km", "kilometers", True),
        ("public <a> = add <numbers.number> (g | ml);", "g", "grams", True),
        ("add 1 ½ cups", "½", "and a half", True),
        ("room No. 5", "No.5", "number five", True),
        ("public <a> = room No. (5 | 6);", "No.", "number", True),
        ("press g", "g", "grams", False),
        ("seat 5 G", "G", "grams", False),
    ],
)
def test_a_number_says_how_its_neighbour_is_read(text, word, said, is_heard):
    (words := Pronouncer())._complete(parsed(text, words))
    assert (sum((look_up(part)[0] for part in said.split()), ()) in words.found[word]) == is_heard
