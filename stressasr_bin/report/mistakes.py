"""What one system got wrong: its confusions, and its worst errors to see and hear."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import RECORDING, mono
from stressasr_bin.kaldi.maps import read_map, read_segments
from stressasr_bin.kaldi.tables import load
from stressasr_bin.report import plots
from stressasr_bin.report.clips import clip
from stressasr_bin.report.comparison import condition_name
from stressasr_bin.report.page import Block, Clip, Plot, Text, literal
from stressasr_bin.report.results import Result, Trial
from stressasr_bin.report.scoring import NO_WORD, confusion_table, confusions, natural_order

_CONFUSIONS_LISTED = 10
_WORDS_IN_MATRIX = 16


def _matrix(trials: Sequence[Trial]) -> Plot:
    """Of a large vocabulary, the words of the commonest confusions."""
    found = confusions(trials)
    involved = list(dict.fromkeys(word for said, heard, _ in found for word in (said, heard)))
    words = sorted(involved[:_WORDS_IN_MATRIX], key=lambda word: (word == NO_WORD, natural_order(word)))
    counts = np.zeros((len(words), len(words)), int)
    for said, heard, count in found:
        if said in words and heard in words:
            counts[words.index(said), words.index(heard)] = count
    caption = "Errors by word." if len(words) == len(involved) else "Errors among the words most often confused."
    return plots.heatmap(caption, counts, words, words, "Heard", "Said")


def worst_errors(trials: Sequence[Trial], count: int) -> list[Trial]:
    """The errors with the least excuse: in the least noise, on recordings that often fail. No two are alike."""
    failures = Counter(trial.source for trial in trials if trial.errors)
    ranked = sorted((t for t in trials if t.errors), key=lambda t: (-t.snr, -t.errors, -failures[t.source], t.key))
    chosen: list[Trial] = []
    for trial in ranked:
        if len(chosen) == count:
            break
        if not any(t.source == trial.source or (t.said, t.heard) == (trial.said, trial.heard) for t in chosen):
            chosen.append(trial)
    return chosen


def _quoted(words: Sequence[str]) -> str:
    return f"“{' '.join(words)}”" if words else "nothing"


def trial_clips(trials: Sequence[Trial]) -> list[Clip]:
    """Audio that cannot be read is named and left out."""
    clips = []
    for trial in trials:
        try:
            segments = trial.data / "segments"
            name, start, end = read_segments(segments)[trial.key] if segments.exists() else (trial.key, 0, -1)
            recording = load(read_map(trial.data / "wav.scp")[name], RECORDING)
            first, last = (min(round(time * recording.rate), recording.length) for time in (start, end))
            samples, rate = recording.read(first, None if end == -1 else last)
        except (InputError, KeyError) as problem:
            log.warning(f"No audio of {trial.key} for the report: {problem}")
            continue
        note = " · ".join(filter(None, (trial.source, trial.style, condition_name(trial))))
        clips.append(clip(f"{_quoted(trial.said)} heard as {_quoted(trial.heard)}", mono(samples), rate, note))
    return clips


def confusion_blocks(result: Result) -> list[Block]:
    name = f"{result.name} ({result.group})" if result.group else result.name
    if not any(trial.errors for trial in result.trials):
        return [Text(f"There are no errors by {literal(name)}.")]
    table = confusion_table(result.trials, _CONFUSIONS_LISTED, f"The commonest confusions of {name}.")
    return [table, _matrix(result.trials)]
