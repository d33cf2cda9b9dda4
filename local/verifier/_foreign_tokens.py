"""Finds the tokens with which Whisper writes each language, by having it read some sentences of that language."""

import contextlib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
from _scenes import Said, utterances
from transformers.models.whisper.tokenization_whisper import LANGUAGES

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder.logmel import RATE, log_mel
from stressasr_bin.files import atomic_open
from stressasr_bin.grammar._espeak import MISREAD, language_named
from stressasr_bin.listening._reader_making import _START, _token_numbers, foreign_reader, whisper_folder
from stressasr_bin.listening._spelling import _bytes_of

_KEPT, _LONGEST = 8500, 10.0  # tokens of each language, and seconds of a sentence


def words_of(said: Said) -> tuple[str, ...]:
    """Without punctuation. Two characters of a script that has no spaces stand for a word."""
    text = "".join(s if unicodedata.category(s)[0] in "LMN" or s in "'’-" else " " for s in " ".join(said.words))
    words = (word.strip("'’-") for word in re.findall(r"[\u3400-\u9fff]{1,2}|[^\s\u3400-\u9fff]+", text))
    return tuple(filter(None, words))


def languages_in(folder: Path) -> Iterator[tuple[str, Path]]:
    """eSpeak NG's name for each language that it can read, and its data directory."""
    for data in sorted(folder.iterdir()):
        with contextlib.suppress(InputError):
            if (language := language_named(data.name)) not in MISREAD and not language.startswith("en"):
                yield language, data


def _is_of_a_word(token: str) -> bool:
    body = token.removeprefix(" ")
    return body.isdecimal() or all(
        unicodedata.category(s) in ("Ll", "Lu", "Lo", "Mn", "Mc", "Co") or s in "'-" for s in body
    )


def _tokens(sentences: Sequence[Said], language: str, code: str) -> list[int]:
    """Its token, and then the likeliest of its words' tokens. Single bytes stay, so that any word can be written."""
    numbers = _token_numbers(folder := whisper_folder())
    own = _START[1] + list(LANGUAGES).index(code)
    candidates = [number for token, number in numbers.items() if _is_of_a_word(token)]
    words = {word: () for said in sentences for word in words_of(said)}
    reader = foreign_reader(folder, numbers, words, language, [own, *candidates])
    weights = np.zeros(len(reader.tokens))
    for said in sentences:
        tokens = [token for word in words_of(said) for token in reader.spellings.get(word, [()])[0]][:100]
        if tokens and len(samples := said.samples()) < _LONGEST * RATE:
            sound = np.pad(samples / np.abs(samples).max(), (0, 2 * RATE - len(samples) % 320))
            rows = np.array([(token, place, 0) for place, token in enumerate(tokens)], np.float32)
            weights += np.exp(reader._run({"log_mel": log_mel(sound, 80), "tokens": rows}) / 2).sum(axis=0)
    ranked = [token for token in map(reader.tokens.__getitem__, np.argsort(-weights)) if _is_of_a_word(token)]
    kept = [*ranked[:_KEPT], *(t for t in ranked[_KEPT:] if len(_bytes_of(t)) == 1 or re.fullmatch(r" \d\d?", t))]
    return [own, *map(numbers.__getitem__, kept)]


@tool
def main(languages: Path, tokens: Path, sentences: int = 30) -> None:
    """From so many SENTENCES of each data directory in LANGUAGES, write the file TOKENS."""
    found = {}
    for language, data in log.progress(list(languages_in(languages)), "Languages"):
        if (code := data.name.partition("-")[0]) in LANGUAGES and (
            key := f"tokens.{language.partition('-')[0]}"
        ) not in found:
            found[key] = np.array(_tokens(list(utterances(code, data).values())[:sentences], language, code), np.uint16)
    with atomic_open(tokens) as stream:
        np.savez_compressed(stream, **found)  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
