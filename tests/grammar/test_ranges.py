"""Ranges, codes and casual numbers."""

import random

import pytest

from stressasr_bin.english.numbers import readings
from stressasr_bin.errors import InputError
from stressasr_bin.grammar._nodes import compiled
from stressasr_bin.grammar.jsgf import parse_jsgf
from stressasr_bin.grammar.meanings import meaning_of
from stressasr_bin.listening._rivals import acceptor


def sentences(grammar, state=0):
    found = [()] * (state in grammar.finals)
    return found + [(w, *rest) for source, w, to in grammar.arcs if source == state for rest in sentences(grammar, to)]


def slots(rule, text, vocabulary=None):
    grammar = parse_jsgf(f"public <a> = {rule};", vocabulary=vocabulary)
    return meaning_of(grammar.rules, text.split()).slots if acceptor(grammar)(text.split()) else None


@pytest.mark.parametrize("seed", range(12))
def test_a_range_says_its_own_numbers_and_no_other(seed):
    draw = random.Random(seed)
    low, step = draw.choice([-30, 0, 1, 85, 950, 99_980, 1_999_990]), draw.choice([1, 1, 5, 7, 100, 1000])
    values = range(low, low + step * draw.randint(1, 60), step)
    grammar = parse_jsgf(f"public <a> = ({low}..{values[-1]},{step}) {{n}};")
    assert {meaning_of(grammar.rules, words).slots["n"] for words in sentences(grammar)} == set(values)
    for value in (value for value in values if value >= 0):
        for text in readings(str(value))[: 1 if value < 100 else None]:
            assert meaning_of(grammar.rules, text.split()).slots == {"n": value}, text


@pytest.mark.parametrize(
    ("rule", "text", "value"),
    [
        ("(1..99)", "forty", 40),
        ("(1..99)", "a hundred", None),
        ("(0..100 step 5)", "forty five", 45),
        ("(0..100 step 5)", "forty four", None),
        ("(-10..10)", "minus three", -3),
        ("(1..999999)", "nine hundred thousand and one", 900_001),
        ("(1..2000)", "nineteen eighty four", 1984),
        ("(00..99)", "oh seven", "07"),
        ("(00..99)", "forty two", "42"),
        ("(00..99)", "seven", None),
        ("<numbers.number>", "one twenty", 120),
        ("<numbers.number>", "three oh five", 305),
        ("<numbers.number>", "twelve hundred", 1200),
        ("<numbers.number>", "twenty five hundred and six", 2506),
        ("<numbers.decimal>", "one twenty one point five", 121.5),
        ("<numbers.code>", "zero zero four two", "0042"),
        ("<numbers.code>", "double oh seven", "007"),
    ],
)
def test_numbers_as_people_say_them(rule, text, value):
    assert slots(f"{rule} {{n}}", text) == (None if value is None else {"n": value})


def test_two_numbers_in_a_row_stay_two():
    assert slots("<numbers.number> {hour} [<numbers.number> {minute}]", "seven thirty") == {"hour": 7, "minute": 30}


def test_a_recorded_model_has_the_numbers_that_its_words_can_say():
    assert slots("(1..30) {n}", "twenty one", {"twenty", "one"}) == {"n": 21}
    assert slots("(1..30) {n}", "12", {"12", "40"}) == {"n": 12}
    assert slots("(00..99) {n}", "0 7", {"0", "7"}) == {"n": "07"}
    with pytest.raises(InputError, match=r"grammar:1: the vocabulary has no number of 1\.\.30"):
        slots("(1..30)", "", {"eins"})


@pytest.mark.parametrize("text", ["9..1", "1..9,0", "1..9 step -1", "0..99999999", "01..100", f"1..{'9' * 5000}"])
def test_a_bad_range_is_named_with_its_line(text):
    with pytest.raises(InputError, match=r"grammar:2: .*range"):
        parse_jsgf(f"public <a> = go\n ({text});")


def test_the_kept_rules_compile_to_the_same_sentences_and_weights():
    text = "public <a> = /3/ go (95..105) {n} | /1/ stop [<b>]; <b> = (/1/ now | /9/ here) [please];"
    grammar = parse_jsgf(text)

    def weight(grammar, words):
        arcs, state, total = {arc[:2]: arc[2:] for arc in grammar.weighted_arcs}, 0, 0
        for word in words:
            state, total = arcs[state, word][0], total + arcs[state, word][1]
        return round(total + dict(grammar.weighted_finals)[state], 2)

    first, second = ({s: weight(g, s) for s in sentences(g)} for g in (grammar, compiled(grammar.rules)))
    assert first == second and len(set(first.values())) > 3


@pytest.mark.parametrize(
    ("body", "message"),
    [("(1..99999999999,1000003)", "too scattered"), (" ".join(f"({n}..999999)" for n in range(1, 7)), "in all")],
)
def test_ranges_that_would_take_minutes_are_refused(body, message):
    with pytest.raises(InputError, match=message):
        parse_jsgf(f"public <a> = {body};")
