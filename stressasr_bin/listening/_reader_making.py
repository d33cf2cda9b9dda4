"""Making the reader for a vocabulary, from Whisper's files."""

import functools
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from stressasr_bin import log
from stressasr_bin.english.dictionary import Phones
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder import hub, whisper
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.encoder.network import quantize
from stressasr_bin.listening._reader import ENDS, Reader
from stressasr_bin.listening._spelling import WORD_TOKEN, Speller

# Tokens in the table, and the fewest of them that are common ones. On development speech, the commonest 8,000 rejected
# near misses as well as all 38,000 did. Each takes 384 bytes.
_TOKENS, _LEAST_COMMON = 10_000, 5000
# As if it had just been said. In this style Whisper writes numbers out, and uses few capitals.
_EARLIER_TEXT = (" say", " it", " again", " twenty", " one")
_EARLIER, _START = 50361, (50258, 50259, 50359, 50363)  # <|startofprev|>; and to transcribe English with no times


def whisper_folder(repair: bool = False) -> Path:
    """It holds the list of tokens too."""
    folder = hub._folder_with(Encoder()._source, (whisper.CONFIG, whisper.WEIGHTS, whisper._TOKENS), repair)
    if not (folder / whisper._TOKENS).is_file():
        raise InputError(f"{folder} has no {whisper._TOKENS}: copy it there from {Encoder.encoder}")
    return folder


def _token_numbers(folder: Path) -> dict[str, int]:
    try:
        listed = json.loads((folder / whisper._TOKENS).read_bytes())
        numbers = {token.replace("Ġ", " "): int(number) for token, number in listed.items() if token}
        if missing := {*ENDS, *_EARLIER_TEXT} - numbers.keys():
            raise ValueError(f"it lacks {min(missing)!r}")
    except (OSError, ValueError, TypeError, AttributeError) as problem:
        cause = f"{folder / whisper._TOKENS} is not Whisper's list of tokens ({problem})"
        raise InputError(f"{cause}. {whisper._REPAIR}") from None
    return numbers


@functools.lru_cache(2)
def _own_speller(tokens: tuple[str, ...]) -> tuple[Speller, dict[str, int]]:
    columns = {token: column for column, token in enumerate(tokens)}
    return Speller(columns), columns


class _Spellings(dict[str, tuple[tuple[int, ...], ...]]):
    """It spells a new word when that is first read, since few of a long list ever are."""

    def __init__(self, reader: Reader, words: Mapping[str, Sequence[Phones]]) -> None:
        super().__init__(reader.spellings)
        self._new, (self._speller, self._columns) = words, _own_speller(reader.tokens)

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


def make_reader(words: Mapping[str, Sequence[Phones]]) -> Reader | None:
    """For the words that Whisper could write. None, with a warning, if its list of tokens cannot be had."""
    try:
        numbers = _token_numbers(folder := whisper_folder())
    except InputError as problem:
        log.warning(f"The model gets no reader, and will take more near misses for commands: {problem}")
        return None
    speller = Speller(numbers)
    spellings = {word: spelling for word, ways in words.items() if (spelling := speller(word, ways))}
    ranked = sorted(filter(WORD_TOKEN.fullmatch, numbers), key=numbers.__getitem__)
    needed = {token for spelling in spellings.values() for token in (*spelling.tokens, *spelling.same)}
    needed |= {token for token in ranked if token[1:].isdecimal()}
    common = [token for token in ranked if token not in needed][: max(_TOKENS - len(needed), _LEAST_COMMON)]
    tokens = (*ENDS, *sorted([*needed, *common], key=numbers.__getitem__))

    encoder, decoder = whisper._read_whole(folder)
    table = decoder["tokens.weight"]
    kept = table[:, [numbers[token] for token in tokens]]
    decoder["prompt"] = table[:, [_EARLIER, *map(numbers.__getitem__, _EARLIER_TEXT), *_START]].T
    # What all the tokens share changes no probability, and would waste bits.
    decoder["tokens.mean"], decoder["tokens.bias"] = kept.mean(axis=1), np.zeros(len(tokens), np.float32)
    decoder["tokens.weight"] = kept - decoder["tokens.mean"][:, None]
    columns = {token: column for column, token in enumerate(tokens)}
    in_columns = {
        word: tuple(tuple(columns[token] for token in part if token in columns) for part in spelling)
        for word, spelling in spellings.items()
    }
    return Reader(encoder.quantized(), quantize(decoder), tokens, in_columns)
