"""How a person would read a word of a grammar aloud: figures, capitals, hyphens, apostrophes and acronyms."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from stressasr_bin.english import _shorthand, numbers
from stressasr_bin.english.dictionary import Phones, guess, look_up
from stressasr_bin.errors import InputError

_MOST_WAYS = 12  # pronunciations of one word
_LONGEST_ACRONYM = 4  # letters; a longer word in capitals is spelled out only if the dictionary lacks it
_SHORTEST_PART = 4  # letters in each half of a compound
_SIGNS = {"&": "and", "+": "plus", "%": "percent", "@": "at", "#": "number", "°": "degrees", "=": "equals"}
_ROMAN = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_MONEY = {"$": "dollar", "£": "pound", "€": "euro"}
_FOLDED = str.maketrans(dict(zip("’‘ʼ−øØłŁđ", "'''-oOlLd", strict=True)) | {"ß": "ss", "æ": "ae", "œ": "oe", "Æ": "Ae"})
_SIGNS_FOLDED = str.maketrans({"№": "#", "⁄": "/", "™": "", "℠": ""})
_PART = re.compile(
    r"""(?P<time>\d\d?:\d\d(?!\d))
    |(?P<ordinal>\d+(?i:st|nd|rd|th)(?![a-z]))
    |(?P<numbered>(?<![A-Za-z])[Nn]o\.(?=\d))
    |(?<![\d/])(?P<above>\d+)/(?P<below>\d+)(?![\d/]|\.\d)
    |(?P<listed>(?<=\d,)\d+(?=,\d))
    |(?P<minus>^[-–])?(?P<money>[$£€])?(?:(?P<number>\d{1,3}(?:,\d{3})+(?!\d)|\d+)|(?<![A-Za-z.])(?=\.\d))
        (?:(?P<point>\.|,(?=\d+(?!,?\d)))(?P<decimals>\d+))?
    |(?P<letters>[A-Z]+(?:'?s(?![a-z])|(?![a-z']))|[A-Z]*?[A-Z]?[a-z]*(?:'[A-Za-z]+|[a-z])|[A-Z]+)
    |(?P<sign>[&+%@\#°=])""",
    re.VERBOSE,
)
# Ways of speaking that the dictionary lacks, and the names of letters where it gives another word.
_Ways = dict[str, list[Phones]]
_LETTERS: _Ways = {"a": [("EY",)], "z": [("Z", "IY"), ("Z", "EH", "D")]}
_ALSO: _Ways = {
    "zero": [("Z", "IY", "R", "OW")],
    "on": [("AA", "N")],
    "off": [("AA", "F")],
    "tv": [("T", "IY", "V", "IY")],
}


class Reading(NamedTuple):
    pronunciations: list[Phones]
    guessed: bool = False  # some part of it is in no dictionary


def _joined(parts: Iterable[Reading]) -> Reading:
    parts = list(parts)
    ways = itertools.islice(itertools.product(*(part.pronunciations for part in parts)), _MOST_WAYS)
    return Reading([sum(way, ()) for way in ways], any(part.guessed for part in parts))


def _either(readings: Iterable[Reading]) -> Reading:
    """The first way of each comes before the second of any."""
    readings = list(readings)
    ways = itertools.chain(*itertools.zip_longest(*(reading.pronunciations for reading in readings)))
    return Reading(list(dict.fromkeys(filter(None, ways)))[:_MOST_WAYS], any(one.guessed for one in readings))


def _with_s(stem: Reading) -> Reading:
    def ending(last: str) -> Phones:
        hisses, is_unvoiced = last in ("S", "Z", "SH", "ZH", "CH", "JH"), last in ("P", "T", "K", "F", "TH")
        return ("IH", "Z") if hisses else ("S",) if is_unvoiced else ("Z",)

    return stem._replace(pronunciations=[way + ending(way[-1]) for way in stem.pronunciations])


def _spelled(letters: str) -> Reading:
    return _joined(Reading(_LETTERS.get(letter) or look_up(letter)) for letter in letters.lower())


def _plain(word: str) -> Reading:
    """Of letters and apostrophes in lower case."""
    if known := look_up(word) + _ALSO.get(word, []) + _LETTERS.get(word, []):
        return Reading(list(dict.fromkeys(known)))
    if re.search(r"[a-z]'s$", word) or (word.endswith("s") and len(word) > _SHORTEST_PART and look_up(word[:-1])):
        return _with_s(_plain(word[:-1].rstrip("'")))
    letters = word.replace("'", "")
    if not re.search("[aeiouy]", letters) or not (sounded := guess(letters)):
        return _spelled(letters)._replace(guessed=True)
    halves = ((letters[:i], letters[i:]) for i in range(_SHORTEST_PART, len(letters) - _SHORTEST_PART + 1))
    compounds = [_joined(map(_plain, pair)) for pair in halves if all(map(look_up, pair))]
    return _either([*compounds[:1], Reading([sounded], guessed=True)])


def _roman(word: str) -> Reading:
    """A numeral in a name, as in "Rocky II" or "Henry VIII". There is no way to say any other word."""
    if not (found := re.fullmatch("(X{0,3})(IX|IV|V?I{0,3})", word)):
        return Reading([])
    figures = str(10 * len(found[1]) + _ROMAN.index(found[2]))
    return _phrases([numbers.readings(figures)[0], f"the {numbers.ordinal(figures)}"])


def _word(word: str) -> Reading:
    if len(word) > 1 and (numeral := _roman(word)).pronunciations:
        return _either([numeral, _spelled(word)])
    if len(word) > 2 and (stem := re.fullmatch(r"([A-Z]{2,})'?s", word)):
        return _with_s(_word(stem[1]))
    if word in ("A", "a") or not (word.isupper() and word.isalpha()):
        return _plain(word.lower())
    if look_up(word.lower()):
        return _either([_plain(word.lower()), *[_spelled(word)] * (len(word) <= _LONGEST_ACRONYM)])
    return _either([_spelled(word), *[_plain(word.lower())] * (len(word) >= _LONGEST_ACRONYM)])


def _phrases(phrases: Iterable[str]) -> Reading:
    return _either(_joined(map(_plain, phrase.split())) for phrase in phrases)


def _amount(part: re.Match[str]) -> Iterator[Reading]:
    whole, decimals = (part["number"] or "").replace(",", ""), part["decimals"]
    if part["minus"]:
        yield _phrases(["minus", "negative"])
    if whole:
        yield _phrases(numbers.readings(whole))
    endings = [""]
    if decimals:
        points = ["point", *["comma"] * (part["point"] == ","), *["zero point"] * (not whole)]
        endings = [f"{point} {figures}" for point in points for figures in numbers.one_by_one(decimals)]
    if part["money"]:
        money = _MONEY[part["money"]] + "s" * (whole != "1")
        endings = [f"{ending} {_MONEY[part['money']]}s" if ending else money for ending in endings]
        if whole and decimals and len(decimals) == 2:
            cents, small = numbers.readings(str(int(decimals)))[0], "pence" if part["money"] == "£" else "cents"
            usual = [money] if cents == "zero" else [f"{money} {cents}", cents, f"{money} and {cents} {small}"]
            endings = usual + endings
    if endings != [""]:
        yield _phrases(endings)


def _fraction(part: re.Match[str]) -> Reading:
    after_whole = bool(re.search(r"\d[ -]$", part.string[: part.start()]))
    if names := _shorthand.fraction_names(part["above"], part["below"], after_whole=after_whole):
        return _phrases(f"{'minus ' * (part.string[: part.start()] == '-')}{name}" for name in names)
    return _joined(_phrases(numbers.readings(figures)) for figures in (part["above"], part["below"]))


def _parts(text: str) -> Iterator[Reading]:
    for part in _PART.finditer(text):
        if part["letters"]:
            yield _spelled(part[0]) if len(part[0]) == 1 and text != part[0] else _word(part[0])
        elif part["sign"]:
            yield _plain(_SIGNS[part[0]])
        elif part["ordinal"]:
            yield _phrases([numbers.ordinal(part[0][:-2])])
        elif part["time"]:
            hour, minute = (numbers.readings(str(int(figures)))[0] for figures in part[0].split(":"))
            minutes = ["", "o'clock", "hundred"] if minute == "zero" else ["oh " * (part[0][-2] == "0") + minute]
            yield _phrases(f"{hour} {ending}" for ending in minutes)
        elif part["listed"]:
            yield _phrases(numbers.readings(part[0]))
        elif part["numbered"]:
            yield _plain("number")
        elif part["above"]:
            yield _fraction(part)
        else:
            yield from _amount(part)


def _folded(word: str) -> str:
    """Without accents, and with plain figures. A space parts a whole number from its fraction."""
    if word.isascii():
        return word
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", word).translate(_FOLDED)
    text = unicodedata.normalize("NFKD", text.translate(_SIGNS_FOLDED)).translate(_SIGNS_FOLDED)
    return "".join(c for c in text if not unicodedata.combining(c))


def _unit_in(text: str) -> Reading | None:
    """Of a number with its unit, as `10km` is, or of a unit that can be nothing else, as `km/h` is."""
    found = re.fullmatch(r"([-–]?[\d.,/ ]*\d)-?(\D.*)|(°.|[a-z]+/[a-z])", text)
    if not found or not (names := _shorthand.unit_names(found[2] or found[3])):
        return None
    return _joined([*_parts(found[1] or ""), _phrases(names)])


def _after_number(word: str) -> list[Phones]:
    """The further ways to say a word that follows a number: `km` is then a unit, and `½` is "and a half"."""
    above, _, below = (text := _folded(word)).partition("/")
    names = _shorthand.fraction_names(above, below, after_whole=True) or _shorthand.unit_names(text)
    return _phrases(names).pronunciations if names else []


def _is_shorthand(word: str, ways: Iterable[Phones]) -> bool:
    """Whether it is said with words that its letters and figures do not spell."""
    if re.search(r"\d[/,]\d{1,2}(?!\d)|(?<!\w)\.\d|[Nn]o\.(\d|$)|[$£€]\d+\.\d", text := _folded(word)):
        return text not in ("No.", "no.") or not set(look_up("number")).isdisjoint(ways)
    return bool(_unit_in(text)) or not set(_after_number(word)).isdisjoint(ways)


def read(word: str) -> Reading:
    """A word is anything between spaces."""
    text = _folded(word)
    if any(c.isalnum() and not c.isascii() for c in text):
        raise InputError(
            f"the word {word!r} is not in the Latin script, and the model is English: "
            "name its language with --language, give its English phones with --lexicon, "
            "or record it with egs/custom/run.sh or for --takes"
        )
    if not (parts := list(_parts(text))):
        raise InputError(f"the word {word!r} has nothing to pronounce: remove it, or give its phones with --lexicon")
    whole = text.strip("\"'.,;:!?()").lower()
    known = (
        look_up(whole) or look_up(whole.replace("-", "")) if len(parts) > 1 and not re.search(r"\d", whole) else []
    )  # as iPhone and wi-fi are
    in_parts = _joined(parts)
    if unit := _unit_in(text):
        return _either([unit, in_parts._replace(guessed=False)])
    return Reading(known) if known and in_parts.guessed else _either([Reading(known), in_parts])
