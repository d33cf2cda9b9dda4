"""What the tools that use a model share."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.audio import MATRIX_WAVE_OR_LONG, Recording, Wave
from stressasr_bin.kaldi.tables import OnError, read_waves
from stressasr_bin.kaldi.vocabulary import read_vocabulary, read_words
from stressasr_bin.recognition.model import Model

__all__ = ["GRAMMAR_HELP", "read_feats", "read_vocabulary", "read_words"]  # the last two were released from here

GRAMMAR_HELP = "`word` for one word, `loop` for any number, a JSGF file, or a file of commands."


def read_feats(
    rspecifier: str,
    model: Model,
    channel: int,
    on_error: OnError,
    on_silence: Callable[[str], None] | None = None,
    _is_done: Callable[[str, Wave], bool] | None = None,
) -> Iterator[tuple[str, Floats, float]]:
    """Yield each key, its features and its length in seconds. Audio goes through the model's front end.

    Digital silence goes to `on_silence` instead, if that is given: not every kind of features can show it.
    """
    for key, value in read_waves(rspecifier, channel, on_error, MATRIX_WAVE_OR_LONG):
        if not isinstance(value, Wave | Recording):
            yield key, value, len(value) * model.frame_shift
        elif model.frontend is None:
            raise InputError(f"{rspecifier} holds audio, and the model has no front end: give it features")
        elif isinstance(value, Recording):
            try:
                if on_silence and not any(np.ptp(block) for block in value.blocks(channel)):
                    on_silence(key)
                    continue
                feats = model.frontend.of_blocks(functools.partial(value.blocks, channel), value.rate)
            except UtteranceError as problem:
                on_error(key, problem)
            else:
                yield key, feats, value.length / value.rate
        elif on_silence and len(value.samples) > value.rate / 20 and value.samples.min() == value.samples.max():
            on_silence(key)
        elif not (_is_done and _is_done(key, value)):
            yield key, model.frontend(*value), len(value.samples) / value.rate
