"""The vocabularies of typed grammars. They hold any word that they can pronounce, and say why they cannot."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from stressasr_bin import log
from stressasr_bin.english import dictionary
from stressasr_bin.english._shorthand import is_number
from stressasr_bin.english.dictionary import Phones
from stressasr_bin.english.reading import _after_number, _roman, read
from stressasr_bin.errors import InputError
from stressasr_bin.grammar import _espeak, _ipa
from stressasr_bin.grammar._numerals import Words, numerals_of
from stressasr_bin.grammar._phone_inventory import in_units
from stressasr_bin.grammar._phrasing import Phrasing
from stressasr_bin.grammar._vocabulary import OpenVocabulary
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.grammar.lexicon import Lexicon

_MOST_SHOWN = 10  # guessed words
_FOREIGN_SHARE = 0.3  # of the words in lower case. If more are in no English dictionary, they are another language's


class Unpronounceable(InputError):
    """It is found once the whole grammar is read, so the caller must look for the word's line."""

    def __init__(self, word: str, cause: str) -> None:
        super().__init__(f"the word {word!r} {cause}")
        self.word = word


class Pronouncing(OpenVocabulary):
    """The user's `own` lexicon wins. The words in `_recorded` have takes, and need no other pronunciation."""

    _language = ""  # eSpeak NG's name for it; empty for English
    _phones: Sequence[str] = ()

    def __init__(self, own: Lexicon, name: str = "the lexicon") -> None:
        self._name, self._own, self._recorded = name, own, set[str]()
        self._caseless = {word.casefold(): ways for word, ways in own.items()}
        self.found: dict[str, Sequence[Phones]] = {}
        self.guessed: set[str] = set()
        self.numerals: dict[str, Sequence[Words]] = {}  # outside English, the ways to say each word in figures

    def _lists(self, word: str) -> bool:
        return word.casefold() in self._caseless

    def _listed(self, word: str) -> Sequence[Phones]:
        return self._own.get(word) or self._caseless.get(word.casefold(), ())

    def _complete(self, grammar: Grammar) -> None:
        """Puts all the grammar's words into `found`."""
        raise NotImplementedError

    def _warn(self) -> None:
        raise NotImplementedError

    def _with_numerals(self, phrasing: Phrasing, words: Iterable[str], helpers: Iterable[str] = ()) -> Phrasing:
        """It also knows how the numbers among these words are said, and has the units of that and of the helpers."""
        numerals = {word: self.numerals[word] for word in words if word in self.numerals}
        said = sorted({*helpers, *(word for ways in numerals.values() for way in ways for word in way)})
        units = phrasing.words | in_units({word: self.found[word] for word in said}, self._phones)
        return replace(
            phrasing, words=units, numerals=None if self._is_english else (phrasing.numerals or {}) | numerals
        )


class English(Pronouncing):
    _phones = dictionary.PHONES

    def __contains__(self, word: object) -> bool:
        if (word := str(word)) in self.found:
            return True
        ways = [tuple(phone.upper().rstrip("012") for phone in way) for way in self._listed(word)]
        if unknown := [phone for way in ways for phone in way if phone not in self._phones]:
            raise InputError(f"{self._name} gives {word!r} the phone {unknown[0]}; known: {' '.join(self._phones)}")
        try:
            ways, guessed = (ways, False) if ways else read(word)
        except InputError:
            if word.casefold() not in self._recorded:
                raise
        else:
            self.guessed.update([word] * guessed)
        self.found[word] = ways
        return True

    def _complete(self, grammar: Grammar) -> None:
        """A word has the same pronunciations everywhere, so it gains those that its neighbours call for anywhere."""
        numbers = {word for word in grammar.words if word in self and is_number(word)}
        after = {target for _, word, target in grammar.arcs if word in numbers}
        before = {source for source, word, _ in grammar.arcs if word in numbers}
        further = {word: _after_number(word) for word in {word for source, word, _ in grammar.arcs if source in after}}
        if any(word == "No." and target in before for _, word, target in grammar.arcs):
            further["No."] = read("number").pronunciations
        named = {target for source, word, target in grammar.arcs if source and word.istitle()}
        for word in {word for source, word, _ in grammar.arcs if source in named} & {"I", "V", "X"}:  # as in Henry V
            further[word] = _roman(word).pronunciations
        for word, ways in further.items():
            if ways and not self._lists(word):
                self.found[word] = list(dict.fromkeys([*ways, *self.found[word]]))
                self.guessed.discard(word)

    def _warn(self) -> None:
        guessed = sorted(word for word in self.guessed if word.casefold() not in self._recorded)
        for word in guessed[:_MOST_SHOWN]:
            log.warning(f"Guessed from its letters: {word} {' '.join(self.found[word][0])}")
        if guessed:
            more = f"So were {len(guessed) - _MOST_SHOWN} more. " * (len(guessed) > _MOST_SHOWN)
            log.info(f"{more}To correct a guess, give such a line in a file with --lexicon")
        if foreign := _foreign(guessed, self.found):
            log.warning(
                f"These do not look like English, but will be listened for as English: {' '.join(foreign[:5])}. "
                "For another language, give its code, as in --language de"
            )


def _foreign(guessed: Collection[str], words: Iterable[str]) -> list[str]:
    """Names are in no dictionary either. They are told by their capital, unless they also have an accent."""
    common = {word for word in words if word.isalpha() and (word.islower() or not word.isascii())}
    odd = [word for word in guessed if word in common]
    is_plain = len(odd) > 1 or any(not word.isascii() for word in odd)
    return odd if is_plain and len(odd) >= _FOREIGN_SHARE * len(common) else []


class Foreign(Pronouncing):
    """It takes any word at first, since starting eSpeak NG for each one would be slow."""

    _is_english, _phones = False, _ipa.PHONES

    def __init__(self, language: str, own: Lexicon, name: str = "the lexicon") -> None:
        super().__init__(own, name)
        self._language = language
        self._phones = _ipa.WITH_TONES if language == _espeak.MANDARIN else _ipa.PHONES

    def __contains__(self, word: object) -> bool:
        return True

    def _usable(self, symbols: Iterable[str]) -> Phones:
        return tuple(phone if phone in self._phones else phone[0] for phone in _ipa.phones_of(symbols))

    def _sounded(self, words: Sequence[str]) -> None:
        """Puts them into `found`, where one that cannot be read has no pronunciation."""
        for word in filter(self._lists, words):
            if unknown := [p for way in self._listed(word) for p in way if p.isupper() or not _ipa.phones_of([p])]:
                raise InputError(f"{self._name} gives {word!r} the phone {unknown[0]}; known: {' '.join(_ipa.PHONES)}")
            self.found[word] = [sum((self._usable([phone]) for phone in way), ()) for way in self._listed(word)]
        words = [word for word in words if word not in self.found]
        for word, readings in zip(words, _espeak.readings_of(words, self._language), strict=True):
            whole = (sum(map(self._usable, sounds), ()) for sounds in readings)
            ways = (way for phones in whole for way in (phones, _ipa.reduced(phones)))
            self.found[word] = list(filter(None, dict.fromkeys(ways)))
            if len(word) > 2 and self.found[word] and not any(p[0] in _ipa.VOWELS for p in self.found[word][0]):
                self.guessed.add(word)

    def _spell_numbers(self, words: Iterable[str]) -> None:
        """A number gets its usual forms as pronunciations. The listener hears all of them, word by word."""
        spell = numerals_of(self._language)
        spelled = {word: ways for word in words if not self._lists(word) and (ways := spell(word))}
        self._sounded(sorted({said for ways in spelled.values() for way in ways for said in way}))
        for word, ways in spelled.items():
            if ways := [way for way in ways if all(map(self.found.get, way))]:
                self.numerals[word] = ways
                usual = [way for number, way in enumerate(ways) if number < 2 or len(way) == 1]
                self.found[word] = list(dict.fromkeys(sum((self.found[s][0] for s in way), ()) for way in usual))

    def _unreadable(self, words: Iterable[str]) -> dict[str, str]:
        words = list(words)
        self._spell_numbers(word for word in words if word not in self.found)
        self._sounded(words)
        hint = "write it in kana" if self._language == "ja" else "check the language, or write it as it is said"
        lost = (word for word in words if self.found[word] == [] and word.casefold() not in self._recorded)
        return dict.fromkeys(lost, f"cannot be read by eSpeak NG as {self._language}: {hint}")

    def _complete(self, grammar: Grammar) -> None:
        for word, cause in self._unreadable(grammar.words).items():
            raise Unpronounceable(word, cause)

    def _warn(self) -> None:
        for word in sorted(self.guessed)[:_MOST_SHOWN]:
            log.warning(
                f"eSpeak NG gives this no vowel; --lexicon can correct it: {word} {' '.join(self.found[word][0])}"
            )
