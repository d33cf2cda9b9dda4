"""Home Assistant's sentence templates, with hassil itself as the judge."""

import collections
import random
import re
from pathlib import Path

import hassil
import pytest

from stressasr_bin.errors import InputError
from stressasr_bin.grammar._pronouncing import English
from stressasr_bin.grammar.meanings import meaning_of
from stressasr_bin.kaldi._templates import read_templates
from stressasr_bin.listening._rivals import acceptor

NAMES = {"light": ["desk lamp", "Porch Light"], "fan": ["ceiling fan"], "cover": ["garage door"], "areas": ["kitchen"]}
NAMES |= {"floors": ["upstairs"]}
OWN = """language: en
intents:
  Dim:
    data:
      - sentences:
          - "<dim> [the] {name} to {level:brightness}%"
        requires_context: {domain: light}
        slots: {domain: light}
      - sentences:
          - "(lamp[s]; {state}) for {1..30,2:minutes}( |-)minute[s]"
expansion_rules:
  dim: "(dim|bright[en])"
lists:
  level: {range: {from: 0, to: 100, step: 10}}
  state:
    values: [on, {in: "(off|out)", out: 0}]
"""


def drawn(grammar, count):
    leaving, draw = collections.defaultdict(list), random.Random(0)
    for source, word, target in grammar.arcs:
        leaving[source].append((word, target))
    for _ in range(count):
        state, words = 0, []
        while state not in grammar.finals or (leaving[state] and draw.random() < 0.6):
            word, state = draw.choice(leaving[state])
            words.append(word)
        yield words


def understood(templates, count):
    grammar, intents = templates.compile(English({})), hassil.Intents.from_dict(templates.content)
    for words in drawn(grammar, count):
        intent, slots = meaning_of(grammar.rules, words)
        results = hassil.recognize_all(" ".join(words), intents, intent_context={"area": "kitchen"})
        theirs = [{name: one.value for name, one in r.entities.items()} for r in results if r.intent.name == intent]
        assert any(slots.items() <= own.items() for own in theirs), words
    return grammar


def test_hassil_understands_the_sentences_of_the_real_english_templates(capsys):
    real = Path(pytest.importorskip("home_assistant_intents").__file__).with_name("data") / "en.json"
    grammar = understood(templates := read_templates(real, NAMES), 150)
    assert "shopping_list_item" in capsys.readouterr().err and "please" in templates.skip_words
    for text in ("turn on the desk lamp", "set a timer for twenty five minutes", "open the garage door"):
        assert acceptor(grammar)(text.split())
    assert not acceptor(grammar)(["unlock", "the", "desk", "lamp"])


def test_a_folder_of_ones_own_templates_and_a_file_of_names(tmp_path):
    rules, _, lists = OWN.partition("lists:")
    (tmp_path / "en").mkdir()
    (tmp_path / "en/a.yaml").write_text(rules)
    (tmp_path / "en/b.yml").write_text(f"language: en\nlists:{lists}")
    (tmp_path / "names").write_text("light:\n  - desk lamp\nfan: [big fan]\n")
    grammar = understood(read_templates(tmp_path / "en", tmp_path / "names"), 60)
    slots = {"domain": "light", "name": "desk lamp", "brightness": 30}
    assert meaning_of(grammar.rules, ["brighten", "desk", "lamp", "to", "30%"]) == ("Dim", slots)
    assert meaning_of(grammar.rules, ["out", "lamps", "for", "three", "minutes"]).slots["state"] == 0
    assert "on" in grammar.words and "fan" not in grammar.words
    (tmp_path / "names").write_text("# mine\ndesk lamp\nbig fan\n")
    assert "fan" in read_templates(tmp_path / "en", tmp_path / "names").compile(English({})).words


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("<dim> [the]", "<dimm> [the]", r"t\.yaml:6: .*<dimm> is not defined"),
        ("(dim|bright[en])", "(dim|<dim>)", r"t\.yaml:6: .*refers to itself"),
        ("lamp[s]", "чай", r"t\.yaml:10: .*'чай'"),
    ],
)
def test_a_template_that_cannot_be_said_is_left_out_with_its_line_and_its_cause(tmp_path, old, new, line):
    (tmp_path / "t.yaml").write_text(OWN.replace(old, new))
    assert (templates := read_templates(tmp_path / "t.yaml", NAMES)).compile(English({})).arcs
    assert any(re.search(line, text) for text in templates.left_out), templates.left_out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[the] {name}", "[the {name}", r"t\.yaml:6: "),
        ("        slots:", "      slots: [", r"t\.yaml:\d+: this is not YAML"),
        ("    data:", "    datum:", "'data' is missing"),
        ("intents:", "others:", "holds no `intents`"),
    ],
)
def test_a_bad_template_is_named_with_its_line(tmp_path, old, new, message):
    (tmp_path / "t.yaml").write_text(OWN.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_templates(tmp_path / "t.yaml", NAMES).compile(English({}))


def compiled(tmp_path, templates, names=""):
    (tmp_path / "t.yaml").write_text(templates)
    (tmp_path / "names.yaml").write_text(names)
    return read_templates(tmp_path / "t.yaml", tmp_path / "names.yaml" if names else "").compile(English({}))


def one_template(sentence, rest=""):
    return f'intents:\n  Do:\n    data:\n      - sentences: ["{sentence}"]\n{rest}'


def test_names_stay_as_they_were_typed_and_a_repeated_key_keeps_them_all(tmp_path):
    names = "light: [007, 010, 12:30, 2.50, 1_000, no]\ncover: [door]\nlight:\n  - lamp\n"
    grammar = compiled(tmp_path, one_template("start {name}"), names)
    for name in ("007", "010", "12:30", "2.50", "1_000", "no", "door", "lamp"):
        assert meaning_of(grammar.rules, ["start", name]).slots == {"name": name}


def test_names_join_a_list_whose_values_may_be_numbers(tmp_path):
    lists = "lists:\n  player:\n    values: [5, {in: radio, out: 0.50}]\n"
    grammar = compiled(tmp_path, one_template("start {player}", lists), "player: [projector]\n")
    values = [meaning_of(grammar.rules, ["start", said]).slots["player"] for said in ("5", "radio", "projector")]
    assert values == ["5", 0.5, "projector"] and type(values[1]) is float


@pytest.mark.parametrize(
    ("rest", "names", "message"),
    [
        ("lists: {colour: [red]}", "", "t.yaml: lists, colour must be a mapping with `values`, and is a list"),
        ("lists: {colour: {values: red}}", "", "lists, colour, values must be a list"),
        ("lists: {colour: {values: [[red]]}}", "", "values, item 1 must be a text.*needs quotes"),
        ("lists: {colour: {value: [red]}}", "", "the list 'colour' needs `values`"),
        ("lists: {colour: {range: {from: one, to: 9}}}", "", "range, from must be a number, and is 'one'"),
        ("skip_words: please", "", "skip_words must be a list"),
        ("expansion_rules: [a]", "", "expansion_rules must be a mapping"),
        ("", "colour: {values: red}", "names.yaml: colour, values must be a list"),
        ("", "lists: [red]", "names.yaml: lists must be a mapping"),
    ],
)
def test_a_value_of_the_wrong_shape_is_named(tmp_path, rest, names, message):
    with pytest.raises(InputError, match=message):
        compiled(tmp_path, one_template("paint it {colour}", rest), names)


@pytest.mark.parametrize("rule", ["(<r{}> up|down <r{}>|<r{}> left)", "<r{}>(a|b)<r{}>", "<r{}> <r{}> <r{}>"])
def test_rules_that_multiply_are_refused(tmp_path, rule):
    rules = "".join(f'  r{n}: "{rule.replace("{}", str(n + 1))}"\n' for n in range(18))
    with pytest.raises(InputError, match=r"t\.yaml.*(too large|more than|too many ways)"):
        compiled(tmp_path, one_template("<r0>", f'expansion_rules:\n{rules}  r18: "go"'))
