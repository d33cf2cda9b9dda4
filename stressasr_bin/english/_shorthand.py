"""What the short forms that go with figures stand for: fractions and units."""

import re

from stressasr_bin.english import numbers

# Each unit's names, parted by commas. An `s` in brackets may be said or not.
_UNITS = {
    "km": "kilometer(s)", "m": "meter(s), minute(s)", "cm": "centimeter(s)", "mm": "millimeter(s)", "mi": "mile(s)",
    "ft": "feet, foot", "yd": "yard(s)", "kg": "kilogram(s), kilo(s)", "g": "gram(s)", "mg": "milligram(s)",
    "lb": "pound(s)", "lbs": "pounds", "oz": "ounce(s)", "l": "liter(s)", "ml": "milliliter(s)", "gal": "gallon(s)",
    "cl": "centiliter(s)", "dl": "deciliter(s)", "tsp": "teaspoon(s)", "tbsp": "tablespoon(s)", "h": "hour(s)",
    "hr": "hour(s)", "hrs": "hours", "min": "minute(s)", "mins": "minutes", "s": "second(s)", "sec": "second(s)",
    "secs": "seconds", "ms": "millisecond(s)", "mph": "miles per hour, miles an hour", "kt": "knot(s)", "kts": "knots",
    "km/h": "kilometers per hour, kilometers an hour", "kph": "kilometers per hour, kilometers an hour",
    "m/s": "meters per second", "hz": "hertz", "khz": "kilohertz", "mhz": "megahertz", "ghz": "gigahertz",
    "db": "decibel(s)", "v": "volt(s)", "w": "watt(s)", "kw": "kilowatt(s)", "kwh": "kilowatt hour(s)",
    "kb": "kilobyte(s)", "mb": "megabyte(s)", "gb": "gigabyte(s)", "tb": "terabyte(s)", "deg": "degree(s)",
    "°c": "degree(s) celsius, degree(s)", "°f": "degree(s) fahrenheit, degree(s)", "pct": "percent", "pcs": "pieces",
    "m2": "square meter(s)", "m3": "cubic meter(s)", "kcal": "calories",
}  # fmt: skip
_LABELS = {"G", "H", "M", "S", "M2", "M3"}  # after a number these capitals name a seat or a gate, and no unit
_PARTS = {"2": ("half", "halves"), "4": ("quarter", "quarters")}
_USUAL_PARTS = ("2", "3", "4", "5", "6", "8", "10", "16", "32")
_NUMBER_WORDS = {*numbers._VALUES, *numbers._SCALES.values(), "half"} - {"a", "oh"}


def is_number(word: str) -> bool:
    """Whether the word ends in one."""
    return word[-1].isnumeric() or word.lower().rpartition("-")[2] in _NUMBER_WORDS


def unit_names(word: str) -> list[str]:
    """What the word may stand for after a number."""
    names = "" if word in _LABELS else _UNITS.get(word.lower().removesuffix("."), "")
    return list(dict.fromkeys(re.sub(r"\(s\)", end, name) for end in ("s", "") for name in names.split(", ") if name))


def fraction_names(above: str, below: str, *, after_whole: bool = False) -> list[str]:
    """There are none for figures that are likelier a date or a name, as 12/25 and 24/7 are."""
    if below not in _USUAL_PARTS or above not in map(str, range(1, int(below))):
        return []
    count, is_many = numbers.readings(above)[0], above != "1"
    parts = [_PARTS[below][is_many]] if below in _PARTS else []
    parts += [numbers.ordinal(below) + "s" * is_many] * (below != "2")
    names = [f"{count} {part}" for part in parts]
    names += [] if is_many else [f"{'an' if below == '8' else 'a'} {parts[0]}"]
    return [f"and {name}" for name in names[::-1]] if after_whole else names + parts[:1] * (not is_many)
