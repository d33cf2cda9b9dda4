"""The phones of plain English words: from a dictionary, or else guessed from their letters.

Both come with the package gruut-lang-en (MIT licence), whose dictionary derives from CMUdict.
"""

import base64
import bisect
import contextlib
import functools
import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

Phones = tuple[str, ...]

_IPA = "ɑ æ ʌ ɔ aʊ aɪ b t͡ʃ d ð ɛ ɚ eɪ f ɡ h ɪ i d͡ʒ k l m n ŋ oʊ ɔɪ p ɹ s ʃ t θ ʊ u v w j z ʒ"
_ARPABET = "AA AE AH AO AW AY B CH D DH EH ER EY F G HH IH IY JH K L M N NG OW OY P R S SH T TH UH UW V W Y Z ZH"
PHONES = tuple(_ARPABET.split())
_FROM_IPA = dict(zip(_IPA.split(), PHONES, strict=True)) | {"ə": "AH"}
_REACH = 3  # letters on each side that the letter-to-sound model looks at


def _folder() -> Path:
    import gruut_lang_en

    return Path(gruut_lang_en.__file__).parent


def _arpabet(symbols: Iterable[str]) -> Phones:
    return tuple(_FROM_IPA[symbol.lstrip("ˈˌ")] for symbol in symbols if symbol != "_")


@functools.cache
def _table() -> tuple[list[str], list[str]]:
    """The sorted words, and a pronunciation for each. They come as two texts, which is far quicker than by rows."""
    address, rows = (
        f"{(_folder() / 'lexicon.db').as_uri()}?immutable=1",
        "SELECT * FROM word_phonemes ORDER BY word, id",
    )
    with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
        database.execute("PRAGMA temp_store = MEMORY")  # or it sorts in a temporary file
        texts = database.execute(
            f"SELECT group_concat(word, '\n'), group_concat(phonemes, '\n') FROM ({rows})"
        ).fetchone()
    return texts[0].split("\n"), texts[1].split("\n")


@functools.cache
def entries() -> dict[str, list[str]]:
    """Each word with its pronunciations in the IPA."""
    found = defaultdict(list)
    for word, phonemes in zip(*_table(), strict=True):
        found[word].append(phonemes)
    return dict(found)


def look_up(word: str) -> list[Phones]:
    """The word is in lower case. The list is empty if the dictionary lacks it."""
    words, sounds = _table()
    own = sounds[bisect.bisect_left(words, word) : bisect.bisect_right(words, word)]
    return list(dict.fromkeys(_arpabet(phonemes.split()) for phonemes in own))


@functools.cache
def _tagger() -> Any:
    import pycrfsuite

    tagger = pycrfsuite.Tagger()
    tagger.open(str(_folder() / "g2p" / "model.crf"))
    return tagger


def guess(word: str) -> Phones:
    """A conditional random field gives each letter none, one or two phones. Its names are in base 64."""
    letters = [base64.b64encode(letter.encode()).decode() for letter in word]
    features = [
        ["bias", *["begin"] * (here == 0), *["end"] * (here == len(word) - 1)]
        + [
            f"grapheme{f'{there - here:+}' if there != here else ''}:{letters[there]}"
            for there in range(max(here - _REACH, 0), min(here + _REACH + 1, len(word)))
        ]
        for here in range(len(word))
    ]
    return _arpabet(
        symbol for label in _tagger().tag(features) for symbol in base64.b64decode(label).decode().split("|")
    )
