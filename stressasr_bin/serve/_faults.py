"""What is wrong with a recording, in the word that the recording page shows. Nothing is wrong if that is empty."""

import functools
from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.level import block_powers
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import read_audio

_SILENT = 10.0  # dB; a take whose loudest part lies less than this over its quietest holds no speech
_CLIPPED = 0.001  # the share of samples at full scale
_EDGE, _PAUSE = 3, 30  # blocks of 10 ms
_TIGHT = 40  # blocks; a take so short may be all vowel
_SPEECH, _VOWEL = 15.0, 6.0  # dB under the loudest block


def _is_cut(levels: Floats) -> bool:
    """A take with no pause at either end was trimmed on purpose. Words start abruptly, but do not end so."""
    start, end = levels[:_EDGE].mean() - levels.max(), levels[-_EDGE:].mean() - levels.max()
    pause_before = levels[:_PAUSE].max() < levels.max() - _SPEECH
    pause_after = levels[-_PAUSE:].max() < levels.max() - 2 * _SPEECH  # a word's own tail is weak too
    return bool((pause_after and start > -_SPEECH) or end > -(_SPEECH if pause_before else _VOWEL))


@functools.lru_cache(maxsize=16384)
def fault_of(path: Path, stamp: int, is_take: bool) -> str:
    """`stamp` tells one version of the file from another. What is no take need hold no speech."""
    try:
        samples, rate = read_audio(path)
    except InputError:
        return "unreadable"
    if not is_take:
        return "" if len(samples) and np.ptp(samples) else "silent"
    levels = 10 * np.log10(block_powers(samples, rate // 100) + 1)
    if len(levels) < 3 * _EDGE or not np.ptp(samples):
        return "silent"
    if len(levels) > _TIGHT and np.ptp(np.quantile(levels, [0.03, 0.98])) < _SILENT:
        return "silent"
    if np.mean(np.abs(samples) > 32600) > _CLIPPED:
        return "clipped"
    return "cut off" if _is_cut(levels) else ""
