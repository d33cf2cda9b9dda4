"""Plays a stream to a listener as a microphone would, and times the listener."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

from _heard import Given, Hearing

from stressasr_bin.arrays import Floats
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.maps import read_map

_BLOCKS_A_SECOND = 25


def play(data: Path, push: Callable[[Floats, float], Iterable[Given]]) -> Hearing:
    """`push` gets each block, from -1 to 1, and the time of its end. It is never told that the stream has ended."""
    samples, rate = read_audio(read_map(data / "wav.scp")["stream"])
    samples /= 32768
    size, began = rate // _BLOCKS_A_SECOND, time.process_time()
    ends = range(size, len(samples) + size, size)
    commands = [command for end in ends for command in push(samples[end - size : end], end / rate)]
    return Hearing(commands, len(samples) / rate, time.process_time() - began)
