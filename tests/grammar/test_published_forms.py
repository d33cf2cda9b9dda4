"""Lexicons and grammars as other people publish them."""

import math

import numpy as np
import pytest

from stressasr_bin.errors import InputError
from stressasr_bin.grammar.inventory import whole_words
from stressasr_bin.grammar.jsgf import parse_jsgf
from stressasr_bin.kaldi.stored import read_grammar
from stressasr_bin.kaldi.vocabulary import read_lexicon, read_vocabulary
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

PLAIN = {"déjà": [("D", "EY", "ZH", "AA")], "go": [("G", "OW"), ("G", "AH")]}


@pytest.mark.parametrize(
    "data",
    [
        ";;; © CMU\nDÉJÀ  D EY2 ZH AA1\nGO  G OW1\nGO(1)  G AH0\nGO(2)  G OW0\n".encode("latin-1"),
        "déjà D EY2 ZH AA1 # french\ngo G OW1\ngo(2) G AH0\n".encode(),
        "# a note\r\ndéjà\t1.0\tD EY ZH AA\r\ngo 1 G OW #1\r\ngo 2.5e-1 G AH".encode("utf-16"),
    ],
)
def test_forms_of_one_lexicon(data, tmp_path):
    (tmp_path / "lexicon").write_bytes(data)
    (tmp_path / "text").write_text("u go déjà\n", encoding="utf-8")
    assert read_vocabulary(str(tmp_path / "text"), str(tmp_path / "lexicon"), "")[1] == PLAIN


def test_tones_stay_and_a_stray_probability_is_refused(tmp_path):
    (tmp_path / "lexicon").write_text("ma m a1\nmá m a2\n", encoding="utf-8")
    assert read_lexicon(str(tmp_path / "lexicon")) == {"ma": [("m", "a1")], "má": [("m", "a2")]}
    (tmp_path / "lexicon").write_text("a A\nb 0.5 B\n")
    with pytest.raises(InputError, match=r"lexicon:2: 0\.5"):
        read_lexicon(str(tmp_path / "lexicon"))


def test_imports_qualified_names_and_the_declared_encoding(tmp_path):
    def words(body):
        (tmp_path / "g.jsgf").write_text(f"#JSGF V1.0;\ngrammar org.g;\n{body}")
        return read_grammar(str(tmp_path / "g.jsgf"), ["zwölf", "a", "b"]).words

    numbers = "#JSGF V1.0 ISO8859-1 de;\ngrammar org.n;\npublic <n> = <own>;\n<own> = zwölf;\npublic <bad> = x;"
    (tmp_path / "n.gram").write_bytes(numbers.encode("latin-1"))
    (tmp_path / "m.jsgf").write_text("grammar m; public <n> = b;")
    assert words("import <org.n.*>; public <c> = <n> | <g.own> | <org.g.own>; <own> = a;") == ["a", "zwölf"]
    assert words("import <org.n.n>; public <n> = a | <n.n>;") == words("public <n> = a | <org.n.n>;") == ["a", "zwölf"]
    for body, message in (
        ("import <org.n.own>; public <c> = a;", r"g\.jsgf:3: org\.n has no public rule"),
        ("import <org.n.*>; import <m.n>; public <c> = <n>;", r"could be that of org\.n or m"),
        ("public <n> = <org.other.n> | a;", r"g\.jsgf:3: the grammar org\.other is not found"),
        ("public <c> = <org.n.bad>;", r"^\S*n\.gram:5: the word 'x'"),
    ):
        with pytest.raises(InputError, match=message):
            words(body)


def test_a_sentence_costs_the_weights_of_its_best_parse():
    grammar = parse_jsgf("public <c> = /10/ a b | /5/ a (/1/ b | /4/ c | /0/ a) | /1/ a | /2/ (/1/ c | /2/ b)+;")
    trellis = Trellis(build_graph(whole_words(dict.fromkeys("abc", 1), 1), grammar), np.full(4, 0.5))
    for text, weight in {"ab": 1, "ac": 0.5, "a": 0.1, "b": 0.2, "cbc": 0.2 * 0.25}.items():
        scores = np.where(np.arange(4) == np.array([[" abc".index(word)] for word in text]), 0, -1e4)
        assert trellis.best_path(scores).score == pytest.approx(math.log(weight * 0.5 ** len(text)), abs=0.01)
    assert parse_jsgf("public <c> = /3/ a | /3/ b | /0/ c;") == parse_jsgf("public <c> = a | b;")
    assert parse_jsgf("public <c> = (/1/ a | /2/ b)* a | (/2/ a | /1/ b)* b;").words == ["a", "b"]
