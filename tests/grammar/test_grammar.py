import itertools
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stressasr_bin.errors import InputError
from stressasr_bin.grammar.jsgf import parse_jsgf
from stressasr_bin.grammar.lexicon import parse_lexicon
from stressasr_bin.kaldi.stored import read_grammar


def accepts(grammar, words):
    arcs, state = {(source, word): target for source, word, target in grammar.arcs}, 0
    for word in words:
        state = arcs.get((state, word))
    return state in grammar.finals


def combined(parts):
    """Pairs of a JSGF expansion and the same as a regular expression."""
    return st.one_of(
        st.tuples(parts, parts).map(lambda p: (f"{p[0][0]} {p[1][0]}", p[0][1] + p[1][1])),
        st.tuples(parts, parts).map(lambda p: (f"({p[0][0]} | {p[1][0]})", f"({p[0][1]}|{p[1][1]})")),
        parts.map(lambda p: (f"[{p[0]}]", f"({p[1]})?")),
        st.tuples(parts, st.sampled_from("+*")).map(lambda p: (f"({p[0][0]}){p[1]}", f"({p[0][1]}){p[1]}")),
    )


@given(st.recursive(st.sampled_from([("a", "a"), ("b", "b"), ("<r>", "(ab|b)")]), combined, max_leaves=6))
def test_a_grammar_accepts_what_the_regular_expression_does(pair):
    grammar = parse_jsgf(f"#JSGF V1.0;\ngrammar g;\npublic <s> = {pair[0]};\n<r> = a b | b;")
    for words in (words for length in range(6) for words in itertools.product("ab", repeat=length)):
        assert accepts(grammar, words) == bool(re.fullmatch(pair[1], "".join(words)))


@given(
    st.lists(st.sampled_from(["public <s> =", "<s>", "<r> =", "<r>", "<NULL>", "<VOID>", *'ab;;|()[]+*{}/"\n', "/2/"]))
)
def test_any_text_compiles_or_is_refused_by_name(tokens):
    try:
        assert parse_jsgf("public <s> = " + " ".join(tokens) + ";", "file").words
    except InputError as problem:
        assert str(problem).startswith("file:")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("public <s> =\n<gone>;", "g:2: .*not defined"),
        ("public <s> = a\n| zebra;", "g:2: .*'zebra'"),
        ("public <s> = <s> a | b;", "refers to itself"),
        ("public <s> = " + "(" * 5000 + "a" + ")" * 5000 + ";", "nested"),
        (
            "public <r0> = <r1> <r1>;"
            + "".join(f"<r{i}> = <r{i + 1}> <r{i + 1}>;" for i in range(1, 40))
            + "<r40> = a;",
            "too large",
        ),
        ("public <s> = (a|b)* a " + "(a|b) " * 30 + ";", "too large"),
    ],
    ids=range(6),
)
def test_faults_and_limits(text, message):
    with pytest.raises(InputError, match=message):
        parse_jsgf(text, "g", {"a", "b"})


def test_a_grammar_as_an_editor_saves_it(tmp_path):
    text = "#JSGF V1.0 UTF-8;\r\n// a note\r\npublic <s> = /3/ arre\u0302t {tag} | <go>;\r\n<go> = go [<go>];"
    (tmp_path / "g").write_bytes(text.encode("utf-16"))
    grammar = read_grammar(str(tmp_path / "g"), {"arrêt", "go"})
    assert [accepts(grammar, words.split()) for words in ("arrêt", "go go go", "go arrêt")] == [True, True, False]


def test_lexicon_variants():
    lines = [(0, ";;;"), (1, "a AH"), (2, "a(2) EY"), (3, "a\tAH")]
    assert parse_lexicon(lines, "lexicon") == {"a": [("AH",), ("EY",)]}
    with pytest.raises(InputError, match="lexicon:4"):
        parse_lexicon([*lines, (4, "b")], "lexicon")
