"""Names and text in the forms that Home Assistant's Assist uses."""

import re
import unicodedata

from stressasr_bin.english.numbers import _TENS, SMALL
from stressasr_bin.errors import InputError

_NUMBER = "|".join([*SMALL, *_TENS.values()])


def language_code(given: str) -> str:
    if not (found := re.fullmatch(r"([A-Za-z]{2,3})((?:[-_][A-Za-z0-9]{2,8})*)", given)):
        raise InputError(f"--language={given} matches no assistant: give a code, such as en, de or pt-BR")
    return found[1].lower() + found[2].replace("_", "-")


def plain_name(name: str) -> str:
    """Names of a wake phrase that differ only in case, underscores or hyphens come out the same."""
    return " ".join(re.sub(r"[_-]", " ", unicodedata.normalize("NFC", name).casefold()).split())


def for_assist(text: str) -> str:
    """Assist knows no underscores, each English number in only one form, "one hundred five", and others whole."""
    text = re.sub(
        r"(?<=\d)000 \+(?=\d{3})|(?<=\d) (?=\.\d)", "", re.sub(rf"(?i)\bnegative (?=({_NUMBER})\b)", "minus ", text)
    )
    text = re.sub(r"(?i)\ba (?=(hundred|thousand)\b)", "one ", " ".join(text.replace("_", " ").split()))
    return re.sub(rf"(?i)\b(hundred|thousand) and (?=({_NUMBER})\b)", r"\1 ", text)
