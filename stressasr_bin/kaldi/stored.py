"""Models, other trained things and grammars as files."""

import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

from stressasr_bin import storage
from stressasr_bin.files import read_text
from stressasr_bin.grammar.automaton import Grammar, one_word, word_loop

MODEL_FILE = storage.MODEL_FILE


def read_object(path: str | Path, *kinds: str) -> Any:
    """Read one of the named `storage.KINDS`. A directory stands for the model in it, and `-` for standard input."""
    if str(path) == "-":
        return storage.loads(sys.stdin.buffer.read(), kinds, "standard input")
    return storage.load(path, *kinds)


def write_object(path: str | Path, value: Any) -> None:
    storage.save("/dev/stdout" if str(path) == "-" else path, value)


def read_grammar(name: str, words: Collection[str]) -> Grammar | None:
    """`word`, `loop` or a JSGF file; None for an empty name."""
    if name in ("", "word", "loop"):
        return {"word": one_word, "loop": word_loop}[name](sorted(words)) if name else None
    from stressasr_bin.grammar.jsgf import parse_jsgf

    return parse_jsgf(read_text(name), name, words)
