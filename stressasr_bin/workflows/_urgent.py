"""Urgent commands in an acceptance test, and their threshold in a calibration."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.grammar._changes import plain
from stressasr_bin.listening._rivals import acceptor
from stressasr_bin.listening._verifier import confidence_of, odds_for
from stressasr_bin.listening.counter_examples import threshold_for
from stressasr_bin.recognition.model import Model
from stressasr_bin.recognizer import Recognizer

_BLOCK, _AFTER = 0.02, 1.0  # seconds in a block of a live stream, and of the silence that follows a take
_LOWEST = 0.3  # confidence from which a calibration counts


def urgent_in(recognizer: Recognizer, transcript: Sequence[str]) -> list[tuple[str, ...]]:
    """The urgent commands that lie anywhere in it, in the grammar's spelling."""
    if not recognizer._urgent:
        return []
    accepts, spelled = acceptor(grammar := recognizer._urgent.grammar), {plain(word): word for word in grammar.words}
    words, found, start = [spelled.get(plain(word), "") for word in transcript], [], 0
    while start < len(words):
        end = next((end for end in range(start + 1, len(words) + 1) if accepts(words[start:end])), None)
        found += [tuple(words[start:end])] if end else []
        start = end or start + 1
    return found


def delays(recognizer: Recognizer, samples: Floats, rate: int) -> list[float]:
    """From the end of each urgent command of a take to the block of a live stream that gives it, in seconds."""
    stream, size, padded = (
        recognizer.stream(rate),
        round(_BLOCK * rate),
        np.pad(samples, (0, round(_AFTER * rate)), "edge"),
    )
    ends = range(size, len(padded) + 1, size)
    return [end / rate - one.end for end in ends for one in stream.push(padded[end - size : end]) if one.is_urgent]


def with_threshold(model: Model, urgent: Sequence[str], recordings: Iterable[Iterable[Floats]], rate: float) -> Model:
    """With which the urgent commands give so many false alarms an hour in the recordings."""
    recognizer, odds, samples = Recognizer(model, urgent=urgent, urgent_confidence=_LOWEST), list[float](), 0
    for blocks in recordings:
        stream, heard = recognizer.stream(recognizer._rate), []
        for block in blocks:
            samples += len(block)
            heard += stream.push(block)
        odds += [odds_for(command.confidence) for command in (*heard, *stream.flush()) if command.is_urgent]
    if not (hours := samples / recognizer._rate / 3600):
        raise InputError("the counter-examples hold no audio")
    old, allowed = model.verifier.urgent_threshold, rate * hours
    least = _LOWEST if allowed >= 1 else old  # too little sound to count the rate in is no reason to go lower
    threshold = round(max(confidence_of(threshold_for(odds, allowed)), least), 5)
    passed = sum(value >= odds_for(old) for value in odds)
    log.info(f"{hours * 60:.1f} minutes of counter-examples gave {passed} false urgent commands at {old:.2f}")
    log.info(f"Their threshold for {rate:g} an hour is {threshold:.2f}. That of the other commands stays as it was")
    if threshold > old:
        log.warning("That will miss more real cries. Measure how many with `steps/evaluate.sh --urgent`")
    return replace(model, verifier=replace(model.verifier, urgent_threshold=threshold))
