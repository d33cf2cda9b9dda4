"""Calibrating a model on the user's recordings of what is no command."""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import resample_blocks
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import open_audio
from stressasr_bin.kaldi.samples import as_wave
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.vocabulary import read_thresholds
from stressasr_bin.listening._thresholds import names_something
from stressasr_bin.listening.counter_examples import Calibrator, _Named
from stressasr_bin.recognition.model import Model
from stressasr_bin.workflows._urgent import with_threshold


def _until_damage(name: str, blocks: Iterable[Floats], rate: int) -> Iterator[Floats]:
    """A file is decoded while it is heard, so its damage shows only then."""
    count = 0
    try:
        for block in blocks:
            count += len(block)
            yield block
    except UtteranceError as problem:
        log.skipped(f"{name} from {count / rate:.0f} s on" if count else name, problem)


def _recordings(others: Any, rate: int, channel: int) -> Iterator[Iterable[Floats]]:
    is_one = isinstance(others, str | Path) or (len(others) == 2 and isinstance(others[1], numbers.Integral))
    for number, source in enumerate([others] if is_one else others, 1):
        if not isinstance(source, str | Path):
            try:
                wave = as_wave(source[0], source[1], channel)
                yield _Named(f"recording {number}", resample_blocks([wave.samples], wave.rate, rate))
            except UtteranceError as problem:
                log.skipped(f"recording {number}", problem)
        elif (is_table := isinstance(source, str) and is_specifier(source)) or Path(source, "wav.scp").exists():
            for key, wave in read_waves(str(source) if is_table else f"data:{source}", channel):
                yield _Named(key, resample_blocks([wave.samples], wave.rate, rate))
        else:
            for path in log.progress(find_audio(Path(source)) if Path(source).is_dir() else [Path(source)], "Files"):
                try:
                    recording = open_audio(path)
                    blocks = _until_damage(str(path), recording.blocks(channel), recording.rate)
                    yield _Named(str(path), resample_blocks(blocks, recording.rate, rate))
                except UtteranceError as problem:
                    log.skipped(str(path), problem)


def calibrate(
    model: Model | str | Path,
    others: Any = (),
    *,
    false_alarms: float = Calibrator.false_alarms,
    thresholds: Mapping[str, float] | str | Path = "",
    channel: int = -1,
    max_loss: float = Calibrator.max_loss,
    urgent: str | Sequence[str] = (),
) -> Model:
    """A new model that has learned from sounds that are no command, and allows so many false alarms an hour in them.

    `others` is an audio file, a folder of them, a data directory, a table or a `(samples, rate)` pair; or a list
    of such. `thresholds` gives single commands or intents a least confidence of their own, which the model stores.
    A sound that only a threshold costing over `max_loss` percent of real commands could stop is probably a real
    command. One or two such sounds are left out with a warning; more raise `InputError`.
    If commands are named as `urgent`, it sets the threshold of urgent commands, and leaves the general one alone.
    """
    trained = model if isinstance(model, Model) else Model.load(model)
    if trained.verifier is None or trained.frontend is None:
        raise InputError("the model has no verifier to calibrate: train it with --system hybrid")
    can_be_heard = partial(names_something, grammars=[trained.grammar])
    own = trained.verifier.thresholds | read_thresholds(thresholds, trained.inventory.words, can_be_heard)
    if not others and not thresholds:
        raise InputError("there is nothing to calibrate with: give counter-examples, or thresholds")
    if others:
        calibrator, sounds = Calibrator(false_alarms, max_loss), _recordings(others, trained.frontend.rate, channel)
        trained = with_threshold(trained, urgent, sounds, false_alarms) if urgent else calibrator(trained, sounds)
    return replace(trained, verifier=replace(trained.verifier, thresholds=own))
