"""Numbers as people say them, and back."""

from collections.abc import Sequence

from stressasr_bin._core.binding import number_of

_SMALL = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen"
SMALL = (*_SMALL.split(), "sixteen", "seventeen", "eighteen", "nineteen")
_TENS = dict(
    zip(range(20, 100, 10), ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"], strict=True)
)
_SCALES = {10**9: "billion", 10**6: "million", 1000: "thousand", 100: "hundred"}
_ORDINALS = {"one": "first", "two": "second", "three": "third", "five": "fifth", "eight": "eighth", "nine": "ninth"}
_VALUES = {name: value for value, name in {**dict(enumerate(SMALL)), **_TENS}.items()} | {"oh": 0, "niner": 9, "a": 1}
_BY_NAME = {name: scale for scale, name in _SCALES.items()}
_LONGEST = 12  # figures in a number that is read as a whole


def _cardinal(value: int, joiner: str = "") -> str:
    for scale, name in _SCALES.items():
        if value >= scale:
            rest = f" {joiner * (value % scale < 100)}{_cardinal(value % scale, joiner)}" if value % scale else ""
            return f"{_cardinal(value // scale, joiner)} {name}{rest}"
    if value < len(SMALL):
        return SMALL[value]
    return _TENS[value - value % 10] + f" {SMALL[value % 10]}" * (value % 10 > 0)


def one_by_one(figures: str) -> list[str]:
    return list(
        dict.fromkeys(" ".join(SMALL[int(f)] if f != "0" else nought for f in figures) for nought in ("zero", "oh"))
    )


def readings(figures: str) -> list[str]:
    """The ways to say a whole number: 205 is two hundred (and) five, two oh five, or two zero five."""
    if len(figures) > _LONGEST or (figures[0] == "0" and len(figures) > 1):
        return one_by_one(figures)
    value = int(figures)
    found = [_cardinal(value), _cardinal(value, "and ")]
    if found[0].startswith(("one hundred", "one thousand")):
        found += [f"a{reading[3:]}" for reading in found]
    if 100 < value < 10000 and value % 1000 and (value > 1000 or value % 100):  # like a year, or a room
        rest = "hundred" if not value % 100 else "oh " * (value % 100 < 10) + _cardinal(value % 100)
        found.append(f"{_cardinal(value // 100)} {rest}")
    return list(dict.fromkeys(found + one_by_one(figures)))


def ordinal(figures: str) -> str:
    *first, last = readings(figures)[0].split()
    regular = last.replace("twelve", "twelf").removesuffix("y") + "ie" * last.endswith("y") + "th"
    return " ".join([*first, _ORDINALS.get(last, regular)])


def value_of(words: Sequence[str]) -> int | float:
    """The number in a sentence of one of the rules of `numbers.jsgf`, or of a range."""
    return number_of(words)
