"""Making the reader for a vocabulary, from Whisper's files."""

import functools
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from stressasr_bin import log
from stressasr_bin._networks.folder import arrays, has
from stressasr_bin.english.dictionary import Phones
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder import hub, whisper
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.encoder.network import quantize
from stressasr_bin.grammar._numerals import numerals_of
from stressasr_bin.listening._reader import ENDS, Reader
from stressasr_bin.listening._spelling import WORD_TOKEN, ForeignSpeller, Speller, Spelling, text_of

# Tokens in the table, and the fewest of them that are common ones. On development speech, the commonest 8,000 rejected
# near misses as well as all 38,000 did. Each takes 384 bytes.
_TOKENS, _LEAST_COMMON = 10_000, 5000
# As if it had just been said. In this style Whisper writes numbers out, and uses few capitals.
_EARLIER_TEXT = (" say", " it", " again", " twenty", " one")
_EARLIER, _START = 50361, (50258, 50259, 50359, 50363)  # <|startofprev|>; and to transcribe English with no times
# Its list of tokens writes each byte as a character that can be printed.
_PRINTED = [*range(33, 127), *range(161, 173), *range(174, 256)]
_BYTES = {chr(byte): byte for byte in _PRINTED}
_BYTES |= {chr(256 + number): byte for number, byte in enumerate(sorted(set(range(256)) - set(_PRINTED)))}


def whisper_folder(repair: bool = False) -> Path:
    """It holds the list of tokens too."""
    folder = hub._folder_with(Encoder()._source, (whisper.CONFIG, whisper.WEIGHTS, whisper._TOKENS), repair)
    if not (folder / whisper._TOKENS).is_file():
        raise InputError(f"{folder} has no {whisper._TOKENS}: copy it there from {Encoder.encoder}")
    return folder


def _token_numbers(folder: Path) -> dict[str, int]:
    try:
        listed = json.loads((folder / whisper._TOKENS).read_bytes())
        numbers = {
            text_of(bytes(map(_BYTES.__getitem__, token))): int(number) for token, number in listed.items() if token
        }
        if missing := {*ENDS, *_EARLIER_TEXT} - numbers.keys():
            raise ValueError(f"it lacks {min(missing)!r}")
    except (OSError, KeyError, ValueError, TypeError, AttributeError) as problem:
        cause = f"{folder / whisper._TOKENS} is not Whisper's list of tokens ({problem})"
        raise InputError(f"{cause}. {whisper._REPAIR}") from None
    return numbers


@functools.lru_cache(2)
def _own_speller(tokens: tuple[str, ...], is_english: bool) -> tuple[Speller | ForeignSpeller, dict[str, int]]:
    columns = {token: column for column, token in enumerate(tokens)}
    return (Speller if is_english else ForeignSpeller)(columns), columns


class _Spellings(dict[str, tuple[tuple[int, ...], ...]]):
    """It spells a new word when that is first read, since few of a long list ever are."""

    def __init__(self, reader: Reader, words: Mapping[str, Sequence[Phones]]) -> None:
        super().__init__(reader.spellings)
        self._new, (self._speller, self._columns) = words, _own_speller(reader.tokens, reader.figures is None)

    def __contains__(self, word: object) -> bool:
        if not super().__contains__(word) and word in self._new:
            spelling = self._speller(word := str(word), self._new[word])
            if spelling and all(token in self._columns for token in spelling.tokens):
                self[word] = tuple(tuple(map(self._columns.__getitem__, part)) for part in spelling)
        return super().__contains__(word)


def with_new_words(reader: Reader, words: Mapping[str, Sequence[Phones]]) -> Reader:
    """They are written with the tokens that it has, so it needs no file. The two readers share their networks."""
    reader.prepare()
    _ = reader.arrays
    vars(copy := replace(reader)).update(vars(reader), spellings=_Spellings(reader, words))
    return copy


def _reader(
    folder: Path, prompt: Sequence[int], tokens: Mapping[str, int], spellings: Mapping[str, Spelling]
) -> Reader:
    """It has these tokens, in their order."""
    encoder, decoder = whisper._read_whole(folder)
    table = decoder["tokens.weight"]
    kept, decoder["prompt"] = table[:, list(tokens.values())], table[:, prompt].T
    # What all the tokens share changes no probability, and would waste bits.
    decoder["tokens.mean"], decoder["tokens.bias"] = kept.mean(axis=1), np.zeros(len(tokens), np.float32)
    decoder["tokens.weight"] = kept - decoder["tokens.mean"][:, None]
    columns = {token: column for column, token in enumerate(tokens)}
    in_columns = {
        word: tuple(tuple(columns[token] for token in part if token in columns) for part in spelling)
        for word, spelling in spellings.items()
    }
    return Reader(encoder.quantized(), quantize(decoder), tuple(tokens), in_columns)


def _english_reader(folder: Path, numbers: Mapping[str, int], words: Mapping[str, Sequence[Phones]]) -> Reader:
    speller = Speller(numbers)
    spellings = {word: spelling for word, ways in words.items() if (spelling := speller(word, ways))}
    ranked = sorted(filter(WORD_TOKEN.fullmatch, numbers), key=numbers.__getitem__)
    needed = {token for spelling in spellings.values() for token in (*spelling.tokens, *spelling.same)}
    needed |= {token for token in ranked if token[1:].isdecimal()}
    common = [token for token in ranked if token not in needed][: max(_TOKENS - len(needed), _LEAST_COMMON)]
    tokens = {token: numbers[token] for token in (*ENDS, *sorted([*needed, *common], key=numbers.__getitem__))}
    return _reader(folder, [_EARLIER, *map(numbers.__getitem__, _EARLIER_TEXT), *_START], tokens, spellings)


def foreign_reader(
    folder: Path, numbers: Mapping[str, int], words: Mapping[str, Sequence[Phones]], language: str, own: Sequence[int]
) -> Reader:
    """`own` has Whisper's token for the language, and then the tokens that it writes it with, the commonest first."""
    speller, texts = ForeignSpeller(numbers), {number: token for token, number in numbers.items()}
    spellings = {word: spelling for word, ways in words.items() if (spelling := speller(word, ways))}
    needed = sorted({token for spelling in spellings.values() for token in spelling.tokens})
    tokens = {token: numbers[token] for token in (*ENDS, *map(texts.__getitem__, own[1:]), *needed)}
    spell, figures = numerals_of(language), (token.strip() for token in tokens if token.strip().isdecimal())
    spelled = {text: tuple("".join(way).lower() for way in spell(text)) for text in figures}
    return replace(_reader(folder, [_START[0], own[0], *_START[2:]], tokens, spellings), figures=spelled)


def tokens_for(language: str) -> list[int]:
    """As `foreign_reader` takes them. There are none for a language that a reader does not help."""
    known = arrays("foreign", "tokens.") if has("foreign") else {}
    return known.get(language.partition("-")[0], np.zeros(0)).tolist()


def make_reader(words: Mapping[str, Sequence[Phones]], language: str = "") -> Reader | None:
    """For the words that Whisper could write. None, with a warning, if its list of tokens cannot be had."""
    if language and not (own := tokens_for(language)):
        return None
    try:
        numbers = _token_numbers(folder := whisper_folder())
    except InputError as problem:
        log.warning(f"The model gets no reader, and will take more near misses for commands: {problem}")
        return None
    return (
        foreign_reader(folder, numbers, words, language, own) if language else _english_reader(folder, numbers, words)
    )
