"""Noise sources as the tools name them."""

import functools

from stressasr_bin.dsp.noise import COLOURS, Coloured, Noise, Recorded
from stressasr_bin.kaldi.audio import Wave, read_audio
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import read_waves

HELP = f"{', '.join(COLOURS)}, an audio file, or a table of recordings such as scp:noises.scp"


def read_recordings(name: str) -> list[Wave]:
    """Those of a table, or one audio file."""
    return [wave for _, wave in read_waves(name)] if is_specifier(name) else [read_audio(name)]


@functools.cache
def load_noise(name: str) -> Noise:
    if name in COLOURS:
        return Coloured(name)
    return Recorded(read_recordings(name))
