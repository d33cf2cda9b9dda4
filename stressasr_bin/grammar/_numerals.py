"""How people say a number in figures outside English: by CLDR's rules in each gender and case, and in everyday forms.

A large range is written in parts, so that it needs few words: `12000` and `+345` are 12345, and `.5` may follow.
"""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from stressasr_bin.files import read_lines

Words = tuple[str, ...]

MINUS = "minus"  # as it is written before a number in parts, whatever the language
_NUMERAL = re.compile(r"(-)?(0|[1-9][0-9]{0,11})?(?:[.,]([0-9]{1,2}))?([%°])?")
_RULES = {"cmn": ["zh"], "nb": ["no"], "pt": ["pt_PT", "pt"], "fr-be": ["fr_BE", "fr"], "fr-ch": ["fr_CH", "fr"]}
_UNSPOKEN_RULES = re.compile("financial|days|year|ordinal|verbose|japanese")
_PIECES = re.compile(r"[\u3000-\u9fff]|[^\xad\u3000-\u9fff]+")  # between soft hyphens, or Chinese characters
_ALSO = {"zwei": "zwo", "二": "两"}  # only as the whole number, or before its hundreds or thousands
_PERCENT_FIRST = {"cmn": "百分之", "yue": "百分之", "tr": "yüzde"}


class Everyday(NamedTuple):
    points: list[Words]
    halves: list[Words]
    percent: list[Words]
    degrees: list[Words]
    joiners: list[Words]


@functools.cache
def everyday(language: str) -> Everyday:
    """`language` is eSpeak NG's name for it."""
    for _, line in read_lines(Path(__file__).with_name("everyday.txt"), comments=True):
        name, *cells = line.split("|")
        if name.strip() == language.partition("-")[0]:
            return Everyday(*([tuple(way.split()) for way in cell.split(",") if way.strip()] for cell in cells))
    return Everyday([], [], [], [], [])


def _joined(*parts: Iterable[Words]) -> list[Words]:
    return [sum(way, ()) for way in itertools.product(*parts)]


class Numerals:
    """It gives no reading in a language that CLDR does not spell."""

    def __init__(self, language: str) -> None:
        from unicode_rbnf import RbnfEngine

        self._family, self._everyday = language.partition("-")[0], everyday(language)
        names = _RULES.get(language) or _RULES.get(self._family, [self._family])
        engines = map(RbnfEngine.for_language, (name for name in names if name in RbnfEngine.get_supported_languages()))
        self._rules: list[tuple[Any, str]] = [
            (engine, name)
            for engine in engines
            for name, rules in engine.rulesets.items()
            if re.match("spellout-(numbering|cardinal)", name)
            and not (rules.is_private or _UNSPOKEN_RULES.search(name))
        ]
        self._small = {text.replace("\xad", "") for value in range(100) for text in self._texts(value)}
        self._ones = {text.replace("\xad", "") for text in self._texts(1)}

    def _texts(self, value: float) -> Iterator[str]:
        from unicode_rbnf.engine import RbnfError

        for engine, name in self._rules:
            try:
                yield "".join(engine.iter_format_number(value, name)).replace("〇", "零")
            except RbnfError:
                continue

    def _words(self, text: str) -> Words:
        """A long word is parted, so that numbers share their words. One under a hundred stays whole, as it sounds."""
        words = list[str]()
        for pieces in map(_PIECES.findall, text.split()):
            while pieces:
                lengths = (n for n in range(len(pieces), 1, -1) if "".join(pieces[:n]) in self._small)
                count = 1 if self._family in ("cmn", "yue") else next(lengths, 1)
                words.append("".join(pieces[:count]))
                del pieces[:count]
        return tuple(words)

    def _whole(self, value: int) -> list[Words]:
        ways = list(map(self._words, dict.fromkeys(self._texts(value))))
        if re.fullmatch(r"1\d{2,3}", str(value)):  # "hundert" for "einhundert"
            ways += [way[1:] for way in ways if len(way) > 1 and way[0] in self._ones]
        if re.fullmatch(r"2(\d{2,})?", str(value)):
            ways += [(_ALSO[way[0]], *way[1:]) for way in ways if way[0] in _ALSO and way[1:2] != ("十",)]
        return list(dict.fromkeys(filter(None, ways)))

    def _without(self, ways: Iterable[Words], value: int) -> list[Words]:
        """What is left of each when the words of that number are taken off its start."""
        starts = sorted(self._whole(value), key=len, reverse=True)
        rests = (next((way[len(start) :] for start in starts if way[: len(start)] == start), ()) for way in ways)
        return list(dict.fromkeys(filter(None, rests)))

    def _fraction(self, figures: str) -> list[Words]:
        points = self._everyday.points or [way[:-1] for way in self._without(map(self._words, self._texts(3.5)), 3)[:1]]
        ways = _joined(*(self._whole(int(figure))[:1] for figure in figures))
        ways += self._whole(int(figures))[:1] if len(figures) > 1 and figures[0] != "0" else []
        return _joined(filter(None, points), ways) + self._everyday.halves * (figures == "5")

    @functools.cached_property
    def _minus(self) -> list[Words]:
        return [way[:-1] for way in map(self._words, itertools.islice(self._texts(-3), 1)) if len(way) > 1]

    def __call__(self, word: str) -> list[Words]:
        """The usual form comes first. There is none for a word that is no number."""
        if word == MINUS:
            return self._minus
        if re.fullmatch(r"\+[0-9]{3}", word):
            return self._without(self._whole(3000 + int(word)), 3000)
        if not (found := _NUMERAL.fullmatch(word)) or not (found[2] or found[3]):
            return []
        minus, whole, figures, sign = found.groups()
        ways = _joined(
            self._minus if minus else [()],
            self._whole(int(whole)) if whole else [()],
            self._fraction(figures) if figures else [()],
        )
        if sign == "%" and self._family in _PERCENT_FIRST:
            return _joined([(_PERCENT_FIRST[self._family],)], ways)
        return (
            _joined(ways, (self._everyday.percent if sign == "%" else self._everyday.degrees) or [(sign,)])
            if sign
            else ways
        )


numerals_of = functools.lru_cache(4)(Numerals)
