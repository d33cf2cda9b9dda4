"""Transcripts, lexicons and grammars as files, checked against each other."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from stressasr_bin.errors import InputError
from stressasr_bin.files import decode_text, open_file, read_lines
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.grammar.lexicon import AnyCase, Lexicon, in_case_of, parse_lexicon
from stressasr_bin.kaldi.maps import read_numbered
from stressasr_bin.kaldi.objects import WORDS
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.stored import read_grammar
from stressasr_bin.kaldi.tables import read_table

Transcripts = dict[str, tuple[str, ...]]


def read_lexicon(path: str) -> Lexicon | None:
    """None for an empty name."""
    if not path:
        return None
    with open_file(path) as stream:
        is_cmudict = stream.peek(3).startswith(b";;;")  # which is published in Latin-1
        text = decode_text(stream.read(), path, legacy="latin-1" if is_cmudict else "")
    return parse_lexicon(((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()), path)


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
    transcripts = read_words(text, spellings and AnyCase(spellings), lexicon)
    spellings = spellings and in_case_of(spellings, set().union(*transcripts.values()))
    return transcripts, spellings, read_grammar(grammar, spellings or set().union(*transcripts.values()))


def words_of(text: str, known: Collection[str], place: str) -> tuple[str, ...]:
    """The words of a command that the user names, which the model must know."""
    if not (words := tuple(unicodedata.normalize("NFC", str(text)).split())):
        raise InputError(f"{place}: a command has no words")
    check_words([(place, words)], known, "the model's vocabulary")
    return words


def read_thresholds(
    source: Mapping[str, float] | str | Path, known: Collection[str], _can_be_heard: Callable[[str], bool] | None = None
) -> dict[str, float]:
    """From a mapping, or from a file with lines of a command or an intent and then its least confidence."""
    if isinstance(source, Mapping):
        rows = [("thresholds", command, str(value)) for command, value in source.items()]
    else:
        lines = read_lines(source, comments=True) if source else ()
        rows = [(f"{source}:{number}", " ".join(line.split()[:-1]), line.split()[-1]) for number, line in lines]
    thresholds = {}
    for place, command, value in rows:
        if not re.fullmatch(r"(0?[.,]\d+|0\.?|1([.,]0*)?|\d(\.\d+)?e-\d+)", value):
            raise InputError(f"{place}: expected a command and then a number from 0 to 1, found {value!r}")
        text = " ".join(unicodedata.normalize("NFC", str(command)).split())
        if not (_can_be_heard and text and _can_be_heard(text)):
            words_of(command, known, place)
            if _can_be_heard:
                raise InputError(f"{place}: {text!r} is neither a command of the grammar nor an intent")
        if text in thresholds:
            raise InputError(f"{place}: {text!r} has a threshold already")
        thresholds[text] = float(value.replace(",", "."))
    return thresholds
