"""The phones that serve all languages, and how the symbols of the IPA become them."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable

VOWELS = tuple("aɑɐʌəɜæɛeiɪɨɯyøɵuʊoɔ")
PHONES = (*VOWELS, *"pbtdʈɖcɟkɡqʔmnɲŋ~fvβʋθðszʃʒɕçxɣʁħʕhlʎrɾɹjwʧʤʦʨ")  # ~ is the end of a nasal vowel
TONED = (*"aɑəæɛeiɨyuonŋ",)  # what carries a tone in Mandarin
WITH_TONES = (*PHONES, *(f"{phone}{tone}" for tone in "1234" for phone in TONED))

# eSpeak NG writes some sounds in a notation of its own.
_GROUPS = {
    "ts.": "ʧ", "tʃ": "ʧ", "tS": "ʧ", "ʈʂ": "ʧ", "dʒ": "ʤ", "dZ": "ʤ", "dʑ": "ʤ", "ts": "ʦ", "tɕ": "ʨ", "s.": "ʃ",
    "z.": "ʒ", "nɡ": "ŋ", "i.": "ɨ", "i̪": "ɨ", "o-": "ə", 'u"': "u", "n^": "ɲ", "l^": "ʎ",
}  # fmt: skip
_NEAREST = str.maketrans(
    "ɒœɶɘɞɤʉʏɚɝᵻɫɭɺɬɮɳɱɴʂʐʑɗɓʄɠɢɸχɦʜʀɽɻʝɰɥʍʰʱ\u0303gSZANXEOIUYVTDRLJC?@",
    "ɔøøəəʌuyɜɜɪllɾʃʒnmŋʃʒʒdbɟɡɡfxhħʁɾɹjwywhh~ɡʃʒɑŋxɛɔɪʊøʌθðrljçʔə",
)
# A catch in the throat, an h at the end, a neutral vowel before a last consonant, and an r that closes a syllable.
_WEAK = re.compile("[ʔʕ]|h$|(?<=..)ə(?=[nlm]$)|(?<=[{0}])[ɾʁ](?![{0}])".format("".join(VOWELS)))


@functools.lru_cache(4096)
def _phones(symbol: str) -> tuple[str, ...]:
    symbol = re.sub(r"\([\w-]+\)|[\u0361\u035c]", "", symbol)
    symbol = re.sub("|".join(map(re.escape, _GROUPS)), lambda group: _GROUPS[group[0]], symbol)
    letters = "".join(sign if sign in PHONES else unicodedata.normalize("NFD", sign) for sign in symbol)
    return tuple(sign for sign in letters.translate(_NEAREST) if sign in PHONES)


def phones_of(symbols: Iterable[str]) -> tuple[str, ...]:
    """Stress and length are dropped. A digit after a vowel is a tone, which also covers a nasal that ends its word."""
    found, tone, symbols = list[str](), "", list(symbols)
    for number, symbol in enumerate(symbols, 1):
        is_coda = symbol == "ŋ" or (symbol == "n" and number == len(symbols))
        tone = symbol[-1] if symbol.endswith((*"1234",)) else tone * is_coda
        found += [phone + tone * (phone in TONED) for phone in _phones(symbol)]
    return tuple(found)


def reduced(phones: tuple[str, ...]) -> tuple[str, ...]:
    """Without what is often no sound of its own."""
    places = {
        place for found in _WEAK.finditer("".join(phone[0] for phone in phones)) for place in range(*found.span())
    }
    return tuple(phone for phone, _ in itertools.groupby(p for place, p in enumerate(phones) if place not in places))
