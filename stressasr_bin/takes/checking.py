"""From the takes that a user has listed to those that can be used, each with a key and one spelling."""

import contextlib
import functools
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.dsp.level import above_background, block_powers
from stressasr_bin.errors import InputError, OnError, UtteranceError
from stressasr_bin.kaldi.audio import Wave, mono, open_audio
from stressasr_bin.kaldi.samples import as_wave
from stressasr_bin.takes._length import check_length, check_packets, longest_speech, time_to_say
from stressasr_bin.takes.sources import Take

_ENOUGH_TAKES = 5  # of a word; with fewer, the user is warned
# In hundredths of a second: a sound no longer than a click, and a pause away from the rest, is not speech.
_CLICK, _PAUSE = 5, 25
_MARGIN = 3  # kept on each side of the speech


def _token(text: str) -> str:
    return "_".join(unicodedata.normalize("NFC", re.sub(r"[\x00-\x1f]", " ", text)).split())


def _without_stop(word: str) -> str:
    return word.rstrip(".,!?;。！？") or word


def _one_spelling(texts: list[str]) -> list[str]:
    """Words that differ only in case or in a closing stop, as a spreadsheet's AutoCorrect leaves them, become one."""

    def bare(word: str) -> str:
        return _without_stop(word.lower())

    lines = [[_token(word) for word in text.split()] for text in texts]
    counts, usual = Counter(word for line in lines for word in line), dict[str, str]()
    for word in sorted(counts, key=lambda word: (-counts[word], word != bare(word), word)):
        if usual.setdefault(bare(word), word) != word:
            log.info(f"Reading {word!r} as {usual[bare(word)]!r}")
    return [" ".join(usual[bare(word)] for word in line) for line in lines]


def tidied(takes: list[Take]) -> list[Take]:
    """With one spelling of each word and style, a style and a speaker for each, and no file listed twice."""
    texts = _one_spelling([take.transcript for take in takes])
    styles = _one_spelling([_token(unicodedata.normalize("NFKC", take.style).lower()) or NEUTRAL for take in takes])
    seen: dict[Path, Take] = {}
    for given, text, style in zip(takes, texts, styles, strict=True):
        take = given._replace(transcript=text, style=style, speaker=_token(given.speaker) or "speaker")
        if (first := seen.setdefault(take.path, take)).transcript != text:
            raise InputError(f"{take.place} is {text!r}, but {first.place} is {first.transcript!r}")
    return list(seen.values())


def speech_span(wave: Wave) -> tuple[float, float]:
    """The start and the end of the speech in seconds."""
    block = wave.rate // 100
    powers = block_powers(wave.samples, block)
    if len(powers) < _CLICK or not powers.any():
        raise UtteranceError("it is too short" if len(powers) < _CLICK else "it is digital silence")
    loud = np.flatnonzero(above_background(10 * np.log10(np.maximum(powers, 1e-8 * powers.max()))))
    islands = np.split(loud, np.flatnonzero(np.diff(loud) > _PAUSE) + 1)
    loud = np.concatenate([island for island in islands if len(island) > _CLICK] or islands)
    first, last = max(loud[0] - _MARGIN, 0), min(loud[-1] + 1 + _MARGIN, len(powers))
    return first * block / wave.rate, last * block / wave.rate


def _audio(take: Take, channel: int) -> Wave:
    if not take.transcript.strip():
        raise UtteranceError("it has no transcript")
    if take.audio is not None:
        wave = as_wave(*take.audio, channel)
        check_length(len(wave.samples) / wave.rate, take.transcript)
        return wave
    if re.search(r"[\n\r\ud800-\udfff]", str(take.path)):
        raise UtteranceError("its path is not one line of UTF-8; rename it")
    if not os.path.isfile(take.path):
        raise UtteranceError(f"there is no file {take.path}")
    check_packets(take.path, take.transcript)
    recording = open_audio(take.path)
    check_length(recording.length / recording.rate, take.transcript)
    return Wave(mono(recording.read().samples, channel), recording.rate)


def _spoken_seconds(wave: Wave) -> float:
    start, end = speech_span(wave)
    return end - start


def _shortest_take(takes: list[Take], channel: int, transcript: str) -> float:
    """In seconds of speech."""
    lengths = []
    for take in (take for take in takes if take.transcript == transcript):
        with contextlib.suppress(InputError):
            lengths.append(_spoken_seconds(_audio(take, channel)))
    return min(lengths, default=0.0)


def usable(takes: list[Take], root: Path, channel: int, on_error: OnError) -> Iterator[tuple[str, Take, Wave]]:
    """Each take that holds speech and does not run on, with its audio, and a key from its path below the root."""
    keys: set[str] = set()
    shortest = functools.cache(functools.partial(_shortest_take, takes, channel))
    for take in log.progress(takes, "Takes", len(takes)):
        try:
            seconds, text = _spoken_seconds(wave := _audio(take, channel)), take.transcript
            if seconds > time_to_say(text) and seconds > longest_speech(text, shortest(text)):
                raise UtteranceError(f"its sound lasts {seconds:.0f} s, too long for {text!r}: cut it to the command")
        except InputError as problem:
            on_error(take.place, str(problem).removeprefix(f"{take.path}: "))
            continue
        parts = take.path.relative_to(root if take.path.is_relative_to(root) else "/").with_suffix("").parts
        key = stem = _token("-".join(parts[-3:]))[-60:]
        while key in keys:
            key = f"{stem}-{len(keys)}" if key == stem else key + "+"
        keys.add(key)
        yield key, take, wave


def warn_of_few(takes: Iterable[Take], usable_transcripts: Iterable[str]) -> None:
    counts = Counter(word for text in usable_transcripts for word in text.split())
    if lost := sorted({word for take in takes for word in take.transcript.split()} - counts.keys()):
        log.warning(f"No take can be used of: {', '.join(lost)}. The model will not know these words")
    if few := [f"{word} ({count})" for word, count in sorted(counts.items()) if count < _ENOUGH_TAKES]:
        log.warning(f"Fewer than {_ENOUGH_TAKES} takes of: {', '.join(few[:12])}{', ...' * (len(few) > 12)}")
