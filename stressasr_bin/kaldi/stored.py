"""Models, other trained things and grammars as files."""

import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

from stressasr_bin import storage
from stressasr_bin.hmm.grammar import Grammar, one_word, word_loop
from stressasr_bin.kaldi.files import atomic_open, read_text
from stressasr_bin.kaldi.streams import open_file

MODEL_FILE = "final.mdl"


def read_object(path: str | Path, *kinds: str) -> Any:
    """Read one of the named `storage.KINDS`. A directory stands for the model in it, and `-` for standard input."""
    if str(path) == "-":
        return storage.loads(sys.stdin.buffer.read(), kinds, "standard input")
    path = Path(path, MODEL_FILE) if Path(path).is_dir() else path
    with open_file(str(path)) as stream:
        return storage.loads(stream.read(), kinds, str(path))


def write_object(path: str | Path, value: Any) -> None:
    data = storage.dumps(value)
    with atomic_open("/dev/stdout" if str(path) == "-" else path) as stream:
        stream.write(data)


def read_grammar(name: str, words: Collection[str]) -> Grammar | None:
    """`word`, `loop` or a JSGF file; None for an empty name."""
    if name in ("", "word", "loop"):
        return {"word": one_word, "loop": word_loop}[name](sorted(words)) if name else None
    from stressasr_bin.hmm.jsgf import parse_jsgf

    return parse_jsgf(read_text(name), name, words)
