"""How Whisper would write the words of a vocabulary, and which of its other tokens would mean the same sounds."""

import difflib
import itertools
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import AnyStr, NamedTuple

from stressasr_bin.english import numbers, reading
from stressasr_bin.english.dictionary import Phones, look_up
from stressasr_bin.errors import InputError

WORD_TOKEN = re.compile(r" ?[A-Za-z]+|'[a-z]+| \d+")  # what may be a rival. Punctuation says nothing of the sounds
_PART = re.compile(r"\d+(?i:st|nd|rd|th)(?![a-z])|\d+|[A-Za-z]+(?:'[A-Za-z]+)*|[&+%@\#=]")
_STRAY_BYTES = {0xDC00 + byte: 0xE000 + byte for byte in range(128, 256)}
_LEAST_LIKENESS = (
    0.5  # of a word's phones to those that its letters suggest; under it, Whisper would write another word
)


class Spelling(NamedTuple):
    tokens: tuple[str, ...]
    same: tuple[str, ...]  # tokens that count for its first, as "two" and "2" do for "to"
    partial: tuple[str, ...]  # tokens that only start like it, and count neither for nor against it


def letters_of(token: str, figures: Mapping[str, Sequence[str]] | None = None) -> set[str]:
    """What a token may stand for, in lower case and with no spaces. Figures are also spelled out."""
    if not (text := token.strip().lower()).isdecimal():
        return {text}
    if figures is not None:
        return {text, *figures.get(text, ())}
    ways = numbers.readings(text)
    if len(text) == 2:  # Whisper has no token for most larger numbers, and starts them with two figures
        ways += [f"{numbers.SMALL[int(text[0])]} {scale}" for scale in ("hundred", "thousand")]
    return {text, *(way.replace(" ", "") for way in ways)}


def _sounds_as_written(word: str, ways: Sequence[Phones]) -> bool:
    """A user's lexicon may give any sounds to any letters."""
    try:
        pairs = itertools.product(reading.read(word).pronunciations, ways)
    except InputError:
        return False
    return any(a == b or difflib.SequenceMatcher(None, a, b).ratio() >= _LEAST_LIKENESS for a, b in pairs)


def _merged(parts: list[AnyStr], ranks: Mapping[AnyStr, int]) -> list[AnyStr]:
    """By byte pair encoding. A token's number is also the rank of the merge that makes it."""
    while len(parts) > 1:
        rank, at = min((ranks.get(a + b, math.inf), i) for i, (a, b) in enumerate(itertools.pairwise(parts)))
        if rank == math.inf:
            break
        parts[at : at + 2] = [parts[at] + parts[at + 1]]
    return parts


def text_of(token: bytes) -> str:
    """A token may hold a part of a letter. Each such byte becomes a character of the private use area."""
    return token.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def _bytes_of(token: str) -> bytes:
    return token.translate({own: stray for stray, own in _STRAY_BYTES.items()}).encode(errors="surrogateescape")


class ForeignSpeller:
    """It goes by the letters alone, and leaves out a word that has figures or signs."""

    def __init__(self, ranks: Mapping[str, int]) -> None:
        self._ranks = {_bytes_of(token): rank for token, rank in ranks.items()}

    def __call__(self, word: str, ways: Sequence[Phones]) -> Spelling | None:
        text = word.replace("’", "'").replace("_", " ").strip(".,!?")
        if not text or any(unicodedata.category(sign)[0] not in "LM" and sign not in "' -" for sign in text):
            return None
        space = " " * (unicodedata.east_asian_width(text[0]) != "W" or "HANGUL" in unicodedata.name(text[0]))
        cases = ((space + case).encode() for case in dict.fromkeys([text, text.lower(), text.capitalize()]))
        tokens = min((_merged([bytes([byte]) for byte in case], self._ranks) for case in cases), key=len)
        return Spelling(tuple(map(text_of, tokens)), (), ())


class Speller:
    """`ranks` has the number of each token, with a space for the mark that starts a word."""

    def __init__(self, ranks: Mapping[str, int]) -> None:
        self._ranks, self._by_sound = ranks, defaultdict[Phones, list[str]](list)
        for token in (token for token in ranks if token[0] == " " and WORD_TOKEN.fullmatch(token)):
            for way in look_up(numbers.readings(token[1:])[0] if token[1:].isdecimal() else token[1:].lower()):
                self._by_sound[way].append(token)

    def tokens(self, text: str) -> list[str]:
        return _merged(list(text), self._ranks)

    def _written(self, part: str) -> list[str]:
        """In the case that Whisper knows best. A number of one word is written out, since it is told to expect that."""
        part = reading._SIGNS.get(part, part)
        if part.isdecimal() and " " not in (spoken := numbers.readings(part)[0]):
            part = spoken
        cases = dict.fromkeys([part.lower(), part.capitalize(), part])
        return min((self.tokens(f" {case}") for case in cases), key=len)

    def __call__(self, word: str, ways: Sequence[Phones]) -> Spelling | None:
        """None for a word that Whisper could not be expected to write."""
        plain = unicodedata.normalize("NFKD", word.translate(reading._FOLDED)).encode("ascii", "ignore").decode()
        plain = re.sub(r"(?<=\d)\.(?=\d)", " point ", re.sub(r"(?<=\d),(?=\d{3})|:00", "", plain))
        parts = _PART.findall(plain)
        if not parts or not _sounds_as_written(word, ways) or reading._is_shorthand(word, ways):
            return None
        tokens = [token for part in parts for token in self._written(part)]
        same = {token for way in ways for token in self._by_sound.get(way, ())}
        starts = {way[:length] for way in ways for length in range(2, len(way))} if len(tokens) > 1 else set()
        if tokens[0][1:].isdecimal():  # other figures are its rivals, and the first word of its own reading is none
            firsts = {way.split()[0] for way in numbers.readings(re.sub(r"\D", "", parts[0]))}
            starts = {way for first in firsts for way in look_up(first)}
        partial = {token for start in starts for token in self._by_sound.get(start, ()) if not token[1].isdecimal()}
        return Spelling(tuple(tokens), tuple(sorted(same)), tuple(sorted(partial - same)))
