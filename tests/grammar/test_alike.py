"""The search for commands that sound alike finds them, and its work is bounded."""

import re

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from stressasr_bin.english._samples import samples
from stressasr_bin.grammar import meanings
from stressasr_bin.grammar._alike import warn_of_alike
from stressasr_bin.grammar.jsgf import parse_commands, parse_jsgf
from stressasr_bin.workflows.typed import Pronouncer


@pytest.fixture
def warned(capsys):
    def compiled(text):
        grammar = (parse_jsgf if "public" in text else parse_commands)(text, "g", words := Pronouncer())
        warn_of_alike(grammar, words.found)
        return re.findall("confused: (.*)", capsys.readouterr().err)

    return compiled


@pytest.mark.parametrize(
    "pair", ["thirteen|thirty", "take 15|take 50", "aisle B|aisle D", "no|go", "skip slot|skip lot", "left|lift"]
)
def test_one_sound_apart(pair, warned):
    (warning,) = warned(pair.replace("|", "\nopen the door\n"))
    assert set(re.findall("'(.*?)'", warning)) == set(pair.split("|"))


@pytest.mark.parametrize(
    "text",
    [
        "\n".join("0123456789"),
        "lights on\nlights off\nyes\nno\nup\ndown\nstart\nstop",
        "public <a> = [please] turn (on | off) {state} [the] (light | lights);",
        "public <a> = brew (a | an) espresso;",
        "public <a> = <numbers.digits> {n};",
        "public <stop> = stop+; public <go> = go ahead;",
        "public <a> = please* lights (on | off);",
        "public <a> = computer [<a>];",
    ],
)
def test_an_ordinary_grammar_gets_no_warning(text, warned):
    assert warned(text) == []


def test_a_pair_is_found_at_the_end_of_more_sentences_than_are_looked_at(warned):
    (warning,) = warned(f"public <a> = {'(red | green | blue | white) ' * 10} (sixteen | sixty) {{n}};")
    assert "sixteen'" in warning and "sixty'" in warning


def test_the_teens_share_a_warning(warned):
    (warning,) = warned("public <a> = thirteen | thirty | fourteen | forty | ninety | nineteen;")
    assert all(word in warning for word in ("thirteen", "forty", "ninety"))


ITEMS = st.recursive(
    st.sampled_from(["no", "go", "know"]),
    lambda parts: st.builds(
        str.format, st.sampled_from(["{} {}", "({} | {})", "[{}]", "({})+", "({})*"]), parts, parts
    ),
    max_leaves=5,
)


@seed(0)
@settings(max_examples=40, deadline=None)
@given(ITEMS, st.sampled_from(["", "[<s>]"]))
def test_any_loop_gives_few_short_sentences_that_have_every_word(item, ending):
    grammar = parse_jsgf(f"public <s> = {item} {ending};")
    found = list(samples(grammar.arcs, grammar.finals))
    assert len(found) <= 20_000 and max(map(len, found)) <= 2 * grammar.num_states
    assert sorted({word for words in found for word in words}) == grammar.words
    assert all(meanings.meaning_of(grammar.rules, words).intent == "s" for words in found[:9] + found[-9:])


@pytest.mark.parametrize(
    "item", ["(" * 30 + "a" + ")+" * 30, "([a] " * 30 + "a" + ")" * 30, "([a] " * 30 + "[<s>]" + ")" * 30]
)
def test_nested_groups_are_matched_in_few_steps(item):
    """The core gives up after a number of steps that these would far exceed if it tried a node twice at one place."""
    assert meanings.meaning_of(parse_jsgf(f"public <s> = {item};").rules, ["a"] * 12).intent == "s"
