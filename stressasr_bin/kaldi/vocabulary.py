"""Transcripts, lexicons and grammars as files, checked against each other."""

from collections.abc import Collection
from pathlib import Path

from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.grammar.lexicon import Lexicon, parse_lexicon
from stressasr_bin.kaldi.maps import read_numbered
from stressasr_bin.kaldi.objects import WORDS
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.stored import read_grammar
from stressasr_bin.kaldi.tables import read_table

Transcripts = dict[str, tuple[str, ...]]


def read_lexicon(path: str) -> Lexicon | None:
    """None for an empty name."""
    return parse_lexicon(read_lines(path), path) if path else None


def check_words(places: list[tuple[str, tuple[str, ...]]], vocabulary: Collection[str] | None, source: str) -> None:
    """Every word must be in the vocabulary, if there is one. Each transcript comes with its place, for the message."""
    missing = [(place, w) for place, words in places for w in words if vocabulary is not None and w not in vocabulary]
    if missing:
        others = sorted({word for _, word in missing} - {missing[0][1]})
        more = f" (nor are: {' '.join(others[:20])})" if others else ""
        raise InputError(f"{missing[0][0]}: the word {missing[0][1]!r} is not in {source}{more}")


def read_words(text: str, vocabulary: Collection[str] | None = None, source: str = "") -> Transcripts:
    """Transcripts from a file or a table. Every word must be in the vocabulary, if one is given."""
    if is_specifier(text):
        lines = {key: (number, words) for number, (key, words) in enumerate(read_table(text, WORDS), 1)}
    else:
        lines = {key: (n, tuple(line.split())) for key, (n, line) in read_numbered(Path(text), empty=True).items()}
    check_words([(f"{text}:{number}", words) for number, words in lines.values()], vocabulary, source)
    return {key: words for key, (_, words) in lines.items()}


def read_vocabulary(text: str, lexicon: str, grammar: str) -> tuple[Transcripts, Lexicon | None, Grammar | None]:
    """The transcripts, and the lexicon and grammar if they are named."""
    spellings = read_lexicon(lexicon)
    transcripts = read_words(text, spellings, lexicon)
    return transcripts, spellings, read_grammar(grammar, spellings or set().union(*transcripts.values()))
