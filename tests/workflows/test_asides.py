"""Words that stand between commands, or inside them."""

import pytest
from support import texts

from stressasr_bin import Recognizer, compile_grammar

TEMPLATES = """language: en
skip_words: [nine]
intents: {Dial: {data: [{sentences: [one two], slots: {level: 100, is_on: true}}]}}
"""


@pytest.mark.parametrize(
    ("joiners", "figures", "commands"),
    [(["seven"], "12734", ["one two", "three four"]), (["seven"], "712", []), ([], "12734", [])],
)
def test_a_joiner_stands_only_between_two_whole_commands(encoder, said, joiners, figures, commands):
    recognizer = Recognizer(compile_grammar(["one two", "three four"], joiners=joiners))
    assert texts(recognizer.recognize(said(figures), 8000)) == commands


def test_a_skip_word_may_stand_inside_a_template_whose_fixed_slots_keep_their_types(encoder, said, tmp_path):
    (tmp_path / "t.yaml").write_text(TEMPLATES)
    (command,) = Recognizer(compile_grammar(tmp_path / "t.yaml")).recognize(said("192"), 8000)
    assert (command.text, repr(command.slots)) == ("one two", "{'level': 100, 'is_on': True}")
