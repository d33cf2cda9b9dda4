"""Noise sources as the tools name them."""

import functools

from stressasr_bin.dsp.noise import COLOURS, Coloured, Noise, Recorded
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import read_waves

HELP = f"{', '.join(COLOURS)}, an audio file, or a table of recordings such as scp:noises.scp"


@functools.cache
def load_noise(name: str) -> Noise:
    if name in COLOURS:
        return Coloured(name)
    return Recorded([wave for _, wave in read_waves(name)] if is_specifier(name) else [read_audio(name)])
