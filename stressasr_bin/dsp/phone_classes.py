"""The sound class of a phone that is spelled in ARPAbet, SAMPA or the IPA."""

import re
import unicodedata
from collections.abc import Callable, Iterable

CLASSES = ("vowel", "diphthong", "nasal", "stop", "fricative", "affricate", "liquid", "glide", "silence")


def _table(**members: str) -> dict[str, str]:
    return {phone: name for name, phones in members.items() for phone in unicodedata.normalize("NFD", phones).split()}


_SILENCES = _table(silence="sil sp spn nsn pau epi h# eps unk noise # . _ ...")
_ARPABET = _table(
    vowel="aa ae ah ao ax ax-h axr eh er ih ix iy uh uw ux",
    diphthong="aw ay ey ow oy",
    nasal="m n ng nx em en eng",
    stop="p t k b d g q dx pcl tcl kcl bcl dcl gcl",
    fricative="f v th dh s z sh zh hh hv",
    affricate="ch jh",
    liquid="l r el",
    glide="w wh y",
)
_SAMPA = _table(
    vowel="a e i o u y A E I O U V Y Q M { } @ & 1 2 3 6 7 8 9",
    nasal="m n N J F",
    stop="p t k b d g c q ?",
    fricative="f v T D s z S Z C x X G B h",
    affricate="pf ts dz tS dZ",
    liquid="l r R L 4 5",
    glide="w W j H P",
)
_IPA = _table(
    vowel="a e i o u y ɑ ɐ ɒ æ ɛ ɜ ɝ ə ɚ ɘ ɞ ɪ ɨ ɔ ɵ ø œ ɶ ʊ ʉ ʌ ɯ ɤ ʏ",
    nasal="m n ŋ ɲ ɳ ɱ ɴ",
    stop="p t k b d g ɡ c ɟ q ɢ ʈ ɖ ʔ",
    fricative="f v θ ð s z ʃ ʒ ʂ ʐ ɕ ʑ ç ʝ x ɣ χ ʁ ħ ʕ h ɦ ɸ β ɬ ɮ",
    affricate="pf ts dz tʃ dʒ tɕ dʑ ʈʂ ɖʐ tʂ dʐ ʦ ʣ ʧ ʤ",
    liquid="l r ɹ ɾ ɽ ɻ ʀ ɫ ɭ ʎ",
    glide="w ʍ j ɥ ɰ ʋ",
)
_CEDILLA = "\u0327"  # the one combining mark that makes another phone


def _spelled(symbols: str, table: dict[str, str]) -> str | None:
    """A doubled symbol is a long phone, and a run of different vowels is a diphthong."""
    single = re.sub(r"(.)\1+", r"\1", symbols)
    if len(single) > 1 and all(table.get(symbol) == "vowel" for symbol in single):
        return "diphthong"
    return table.get(single)


def _arpabet(phone: str) -> str | None:
    return _ARPABET.get(phone.lower().rstrip("012"))


def _sampa(phone: str) -> str | None:
    return _spelled(re.sub(r"""_.|[:~="%'`\\]""", "", phone), _SAMPA)


def _ipa(phone: str) -> str | None:
    letters = unicodedata.normalize("NFD", phone)
    bare = (c for c in letters if c == _CEDILLA or unicodedata.category(c) not in ("Mn", "Lm", "Sk", "Po"))
    return _spelled("".join(bare), _IPA)


def _read(phones: Iterable[str], alphabet: Callable[[str], str | None]) -> dict[str, str]:
    found = {}
    for phone in phones:
        bare = re.sub(r"(?<=.)_[BIES]$", "", phone)  # Kaldi's mark of the place in the word
        if name := _SILENCES.get(bare.lower().strip("<>[]!")) or alphabet(bare):
            found[phone] = name
    return found


def classify_phones(phones: Iterable[str]) -> dict[str, str]:
    """One of `CLASSES` for each phone that can be read; others are left out.

    The alphabets clash (`D` is a stop in ARPAbet and a fricative in SAMPA), so pass the whole inventory at once:
    the alphabet that reads the most of it is used for all of it.
    """
    inventory = sorted(set(phones))
    return max((_read(inventory, alphabet) for alphabet in (_arpabet, _ipa, _sampa)), key=len)
