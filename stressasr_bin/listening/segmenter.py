"""Cuts a stream into pieces for the encoder: at pauses, or by force where noise or talk leaves none.

This is the core's segmenter, for those who want it alone. All counts are in the encoder's frames of 20 ms.
"""

from typing import NamedTuple

import numpy as np

from stressasr_bin._core import binding
from stressasr_bin.arrays import Floats

FRAME_RATE = 50  # a second


class Piece(NamedTuple):
    """Frames `start` up to `end` of the stream. The pieces follow each other with no gap."""

    start: int
    end: int
    heard: tuple[int, int] | None  # the frames round them that the encoder should hear; None if they are quiet


class Segmenter:
    """Give it audio with `add`, and call `next` until it has no piece."""

    def __init__(self, rate: int, pause: int) -> None:
        """A piece ends after `pause` frames of pause."""
        self._rate, self._core = rate, binding.Segmenter(rate, pause)
        self._audio, self._first = np.zeros(0, np.float32), 0  # and the number of its first sample

    def _sample(self, frame: int) -> int:
        return frame * self._rate // FRAME_RATE - self._first

    def audio(self, start: int, end: int) -> Floats:
        return self._audio[self._sample(start) : self._sample(end)]

    def add(self, samples: Floats, needed: int) -> None:
        """The caller will ask for no `audio` before the frame `needed`, except that of the pieces to come."""
        dropped = max(self._sample(min(needed, self._core.needed)), 0)
        self._audio = np.concatenate([self._audio[dropped:], samples], dtype=np.float32)
        self._first += dropped

    def cut_within(self, frames: int) -> None:
        """Asks for the next piece after so many more frames, even if they are quiet or no pause comes."""
        self._core.cut_within(frames)

    def next(self) -> Piece | None:
        return (found := self._core.next(self._audio, self._first, False)) and Piece(*found)

    def last(self) -> Piece | None:
        """What is left when the stream has ended."""
        return (found := self._core.next(self._audio, self._first, True)) and Piece(*found)
