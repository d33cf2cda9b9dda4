"""Models, other trained things and grammars as files."""

import os
import re
import sys
import unicodedata
from collections.abc import Collection, Container
from pathlib import Path
from typing import Any

from stressasr_bin import storage
from stressasr_bin.files import open_file, read_text
from stressasr_bin.grammar.automaton import Grammar, one_word, word_loop

MODEL_FILE = storage.MODEL_FILE
_JSGF = re.compile(r"#JSGF|<[^<>\s]+>\s*=|^\s*grammar\s+\S+\s*;", re.MULTILINE)


def read_object(path: str | Path, *kinds: str) -> Any:
    """Read one of the named `storage.KINDS`. A directory stands for the model in it, and `-` for standard input."""
    if str(path) == "-":
        return storage.loads(sys.stdin.buffer.read(), kinds, "standard input")
    return storage.load(path, *kinds)


def write_object(path: str | Path, value: Any) -> None:
    storage.save("/dev/stdout" if str(path) == "-" else path, value)


def read_grammar(name: str, words: Collection[str]) -> Grammar | None:
    """`word`, `loop` or a file; None for an empty name."""
    if name in ("", "word", "loop"):
        return {"word": one_word, "loop": word_loop}[name](sorted(words)) if name else None
    return read_grammar_file(name, words)


def read_grammar_file(path: str | Path, words: Container[str]) -> Grammar:
    """JSGF, or else a command on each line."""
    from stressasr_bin.grammar.jsgf import parse_commands, parse_jsgf

    text = _grammar_text(path)
    if _JSGF.search(text):
        return parse_jsgf(text, str(path), words, _find_grammar)
    return parse_commands(text, str(path), words)


def _read_file_or_text(grammar: str | Path, words: Container[str]) -> Grammar:
    """A string that holds a rule is JSGF itself."""
    from stressasr_bin.grammar.jsgf import parse_jsgf

    if isinstance(grammar, Path) or not _JSGF.search(grammar) or os.path.exists(grammar):
        return read_grammar_file(grammar, words)
    return parse_jsgf(unicodedata.normalize("NFC", grammar.lstrip("\ufeff")), "the grammar", words)


def _grammar_text(path: str | Path) -> str:
    """In the encoding that the header names. An editor may have saved it as Unicode since, and then that wins."""
    with open_file(str(path)) as stream:
        declared = re.match(rb"\s*#JSGF\s+[Vv]?[\d.]+\s+([\w-]+)", stream.read(200))
    name = declared[1].decode().lower() if declared else ""
    return read_text(path, legacy="iso2022_jp" if name == "jis" else re.sub(r"^ms(?=\d)", "cp", name))  # Java's names


def _find_grammar(grammar: str, beside: str) -> tuple[str, str]:
    """`a.b` is in the file a.b or b, or a/b, with the suffix .jsgf or .gram."""
    if not re.fullmatch(r"[\w$-]+(\.[\w$-]+)*", grammar):
        raise FileNotFoundError("that is no grammar's name")
    stems = grammar, grammar.replace(".", "/"), grammar.rpartition(".")[2]
    for path in (Path(beside).parent / f"{stem}{suffix}" for stem in stems for suffix in (".jsgf", ".gram")):
        if path.is_file() and not path.samefile(beside):
            return _grammar_text(path), str(path)
    raise FileNotFoundError(f"there is no {stems[2]}.jsgf or {stems[2]}.gram beside this file")
