import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stressasr_bin import storage
from stressasr_bin.english import numbers
from stressasr_bin.errors import InputError
from stressasr_bin.grammar.jsgf import parse_commands, parse_jsgf
from stressasr_bin.grammar.meanings import meaning_of
from stressasr_bin.kaldi.stored import read_grammar_file


def meaning(rules, sentence, vocabulary=None):
    grammar = storage.loads(storage.dumps(parse_jsgf(rules, vocabulary=vocabulary)), "grammar", "")
    return meaning_of(grammar.rules, sentence.split())


@pytest.mark.parametrize(
    ("rules", "sentence", "slots"),
    [
        (
            "turn (on | off) {state} [the] (hall light | fan) {thing}",
            "turn on hall light",
            {"state": "on", "thing": "hall light"},
        ),
        ("(up {step=+1} | down { step = -1 }) {word}", "down", {"step": "-1", "word": "down"}),
        ("go [very fast] {speed} [now] {when=now}", "go", {}),
        ("go (fast {speed} | <NULL> {speed=slow})", "go", {"speed": "slow"}),
        ("(a | b)+ {all} c", "a b a c", {"all": "a b a"}),
        ("((a | b) {each})+", "a b a", {"each": "a b a"}),
        ("a+ {first} a* {rest}", "a a a", {"first": "a a a"}),
        ("/1/ a {x=light} | /5/ a {x=heavy}", "a", {"x": "heavy"}),
        (r'a {html=<b>\}"=</b>} {} {two}', "a", {"html": '<b>}"=</b>', "two": "a"}),
        ("{stray} a | b", "a", {}),
        ("a {x} [<s> {rest}]", "a a a", {"x": "a a a", "rest": "a a a"}),
        ("<s> | a", "a", {}),
        ("heading <numbers.digits> {heading}", "heading two seven oh", {"heading": 270}),
        ("(<numbers.number> percent) {level}", "ten percent", {"level": "ten percent"}),
        ("set <numbers.decimal> {to}", "set minus twenty one point zero five", {"to": -21.05}),
    ],
)
def test_tags_give_slots(rules, sentence, slots):
    found = meaning(f"public <other> = z; public <s> = {rules};", sentence)
    assert found == ("s", slots) and list(map(type, found.slots.values())) == list(map(type, slots.values()))


def test_the_first_public_rule_that_matches_is_the_intent():
    rules = "public <one> = a | b; public <two> = b | <one> c {x};"
    assert [meaning(rules, s).intent for s in ("a", "b", "a c", "c", "")] == ["one", "one", "two", None, None]


def test_a_long_sentence_of_a_rule_that_calls_itself():
    assert meaning("public <s> = <t> {all}; <t> = a [<t>];", "a " * 400).slots == {"all": ("a " * 400).strip()}


ITEMS = st.recursive(
    st.sampled_from([("a", "a"), ("b", "b")]),
    lambda parts: st.one_of(
        st.tuples(parts, parts).map(lambda p: (f"({p[0][0]} {p[1][0]})", f"(?:{p[0][1]}{p[1][1]})")),
        st.tuples(parts, parts).map(lambda p: (f"({p[0][0]} | {p[1][0]})", f"(?:{p[0][1]}|{p[1][1]})")),
        parts.map(lambda p: (f"[{p[0]}]", f"(?:{p[1]}?)")),
        parts.map(lambda p: (f"({p[0]}+)", f"(?:{p[1]}+)")),
    ),
    max_leaves=4,
)


@given(ITEMS, ITEMS, st.text("ab", min_size=1, max_size=5))
def test_slots_split_a_sentence_as_a_regular_expression_can(one, two, text):
    intent, slots = meaning(f"public <s> = {one[0]} {{x}} {two[0]} {{y}};", " ".join(text))
    assert (intent == "s") == bool(re.fullmatch(one[1] + two[1], text))
    if intent:
        x, y = (slots.get(name, "").replace(" ", "") for name in "xy")
        assert x + y == text and re.fullmatch(one[1], x) and re.fullmatch(two[1], y)


NUMBER, DIGITS = (parse_jsgf(f"import <numbers.*>; public <s> = <{rule}> {{n}};") for rule in ("number", "digits"))


@given(st.integers(0, 999_999) | st.integers(0, 1200))
def test_a_number_comes_back_from_its_words(value):
    said = [reading.split() for reading in numbers.readings(str(value))]
    assert meaning_of(NUMBER.rules, said[0]).slots == meaning_of(DIGITS.rules, said[-1]).slots == {"n": value}
    assert {meaning_of(NUMBER.rules, words).slots.get("n", value) for words in said} == {value}


def test_a_recorded_model_does_without_the_number_words_that_it_lacks():
    assert parse_jsgf("public <s> = <numbers.digits>;", vocabulary={"one", "two"}).words == ["one", "two"]
    with pytest.raises(InputError, match="allows no word"):
        parse_jsgf("public <s> = <numbers.digits>;", vocabulary={"go"})


def test_the_users_own_numbers_win(tmp_path):
    (tmp_path / "numbers.jsgf").write_text("public <digit> = eins;")
    (tmp_path / "g.jsgf").write_text("public <s> = <numbers.digit> {n};")
    assert meaning_of(read_grammar_file(tmp_path / "g.jsgf", {"eins"}).rules, ["eins"]).slots == {"n": "eins"}


def test_a_plain_list():
    grammar = parse_commands('# lights\nLights on!  # at once\n\n"room #3, please"\nLights on\nv1.5 up.\n', "list")
    assert grammar.words == ["#3", "Lights", "on", "please", "room", "up", "v1.5"]
    assert [meaning_of(grammar.rules, s.split()).intent for s in ("Lights on", "v1.5 up", "on")] == [
        "Lights on",
        "v1.5 up",
        None,
    ]
    for text, cause in (
        ("# no\n", "list holds no command"),
        ("a\nb | c", "list:2: a plain list"),
        ("a\nq", "list:2: the word 'q'"),
    ):
        with pytest.raises(InputError, match=cause):
            parse_commands(text, "list", {"a"})
