"""Words that are not spoken, and words whose reading may not be what their writer meant."""

import re
import unicodedata

from stressasr_bin.english import _shorthand, reading

_UNSAID = "-‐‑‒–—―_'\"“”„«».,;:!?¡¿()•·◦▪‣ "
_HINTS = (
    (r"^\$[A-Za-z]", "is read as a word, and not as a list of values: write the values as a JSGF rule"),
    (r"\d\.\.\d", "is not read as a range: only JSGF has ranges, such as (1..99) or (0..100,5)"),
    (r"[^\d:]:\w|\d:[^\W\d]|^:\w", "is spoken whole: only JSGF can give a word a value, as said:value"),
    (r"\w!\w", "is spoken on both sides of its !, since there are no converters"),
    (r"(?<![\d,])(?!\d{1,3}(,\d{3})+(?![\d,]))\d+,\d+(?!,?\d)", "is read as a decimal: if it is one, write a point"),
    (r"(?<![\d.])[1-9]\d{0,2}\.\d00(?!\d)", "is read as a decimal: write thousands with a comma or with nothing"),
    (r"\d[xX]\d|\d'(?!s)|\d\"|\d0'?s\b|(?<!m)[²³]", "can be said in several ways: write it in words"),
)


def _is_unsaid(sign: str) -> bool:
    """Punctuation, an emoji, or a part of one."""
    return sign in _UNSAID or unicodedata.category(sign) in ("So", "Sk", "Mn", "Me", "Cf", "Cn", "Co")


def is_silent(word: str) -> bool:
    if word.isalnum():
        return False
    text = reading._folded(word)
    return not any(map(str.isalnum, text)) and not reading._PART.search(text)


def _mask(part: re.Match[str]) -> str:
    """0 for a number and `a` for a word. A slash stays if it makes no fraction."""
    if part["above"] and not _shorthand.fraction_names(part["above"], part["below"]):
        return "0/0"
    return "0" if part[0][-1].isdigit() and not part["above"] else "a"


def doubt_about(word: str) -> str:
    """What to tell the writer, if anything."""
    if word.isalpha() and not word.isupper():
        return ""
    for pattern, hint in _HINTS:
        if re.search(pattern, word):
            return f"{word!r} {hint}"
    text = reading._folded(word)
    rest = reading._PART.sub(_mask, text)
    rest = rest.removesuffix("/a") if reading._unit_in(text) else rest
    unsaid = [sign for sign in rest if sign not in "0a" and not _is_unsaid(sign)]
    if unsaid := unsaid or re.findall(r"(?<=0)[^0a_](?=0)", rest):
        return f"the {unsaid[0]} in {word!r} is not spoken: if it should be, write it in words"
    return ""
