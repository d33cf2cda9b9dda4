"""Lexicons: how each word is pronounced."""

import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from stressasr_bin.errors import InputError

Lexicon = Mapping[str, Sequence[tuple[str, ...]]]


_ARPABET = re.compile(r"(A[AEHOWY]|E[HRY]|I[HY]|O[WY]|U[HW])[012]?|[BDFGKLMNPRSTVWYZ]|[CDHJSTZ]H|NG|<?[A-Za-z]{3,}>?")
_PROBABILITY = re.compile(r"[01]|\d*\.\d*(e[-+]?\d+)?|\de-\d+")


def _entries(lines: Iterable[tuple[int, str]]) -> list[tuple[int, str, list[str]]]:
    """Without comments, the probabilities of Kaldi's lexiconp.txt, or the stress marks of CMUdict."""
    entries = []
    for number, line in lines:
        word, *fields = line.split()
        if not word.startswith(";;;") and word.strip("#"):
            entries.append((number, word, list(itertools.takewhile(lambda field: field[0] != "#", fields))))
    while entries and all(fields[1:] and _PROBABILITY.fullmatch(fields[0]) for _, _, fields in entries):
        entries = [(number, word, fields[1:]) for number, word, fields in entries]
    # Digits are stress marks only if every phone is CMUdict's. In any other set they may be tones.
    if all(map(_ARPABET.fullmatch, {phone for _, _, phones in entries for phone in phones})):
        entries = [(number, word, [phone.rstrip("012") for phone in phones]) for number, word, phones in entries]
    return entries


class AnyCase(frozenset[str]):
    """A lexicon's words. If they are all in one case, as CMUdict's are, it holds them in any case."""

    @functools.cached_property
    def _fold(self) -> Callable[[str], str]:
        spelled = "".join(self)
        return next((fold for fold in (str.upper, str.lower) if fold(spelled) == spelled), str)

    def __contains__(self, word: object) -> bool:
        return super().__contains__(word) or super().__contains__(self._fold(str(word)))


def in_case_of(lexicon: Lexicon, words: Collection[str]) -> Lexicon:
    """The lexicon as the transcripts spell their words, which are all in its `AnyCase`."""
    if all(word in lexicon for word in words):
        return lexicon
    fold = str.upper if (text := "".join(words)) == text.upper() else str.lower
    caseless, used = {word.casefold(): phones for word, phones in lexicon.items()}, {word.casefold() for word in words}
    others = {fold(word): phones for word, phones in lexicon.items() if word.casefold() not in used}
    return dict(sorted((others | {w: caseless[w.casefold()] for w in words if w.casefold() in caseless}).items()))


def parse_lexicon(lines: Iterable[tuple[int, str]], name: str) -> dict[str, list[tuple[str, ...]]]:
    """Read numbered lines of `word phone phone …`. A word may have several, also written `word(2)`."""
    lexicon: dict[str, list[tuple[str, ...]]] = {}
    for number, word, phones in _entries(lines):
        if not phones:
            raise InputError(f"{name}:{number}: {word!r} has no phones; expected `word phone phone …`")
        if "." in phones[0] and any(map(str.isdigit, phones[0])) and _PROBABILITY.fullmatch(phones[0]):
            raise InputError(f"{name}:{number}: {phones[0]} looks like a probability, and not every line has one")
        stem, bracket, variant = word.rpartition("(")
        known = lexicon.setdefault(stem if stem and bracket and variant[:-1].isdecimal() else word, [])
        if tuple(phones) not in known:
            known.append(tuple(phones))
    if not lexicon:
        raise InputError(f"{name} is empty")
    return dict(sorted(lexicon.items()))
