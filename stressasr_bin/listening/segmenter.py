"""Cuts a stream into pieces for the encoder: at pauses, or by force where noise or talk leaves none.

All counts are in the encoder's frames of 20 ms. Where a cut falls depends on the audio alone, never on its blocks.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.framing import window

FRAME_RATE = 50  # a second

# What counts as a sound.
_BAND_EDGES = (150, 450, 800, 1300, 2000, 2800, 3800)  # Hz
_LOUDEST_BANDS = 2  # a noise may mask all but these
_SMOOTHING = 3  # frames over which a band's power is averaged
_FLOOR_FRAMES = 60  # the floor of a band is its least power in so many
_SOUND = 7.0  # dB over the floor; steady noise stays under it, and a word at 0 dB SNR does not
_PAUSE_SHARE = 0.55  # a pause lies under this share of the last sound's height in dB, since noise and echoes go on

# How the pieces lie.
_LEAD = 15  # frames before a sound that belong to its piece, as a weak first consonant may
_CONTEXT = 25  # frames before a piece that the encoder hears again
_LONGEST = 90  # frames in a piece, after which it is cut by force
_EDGE, _FORCED_EDGE = 2, 10  # last frames that are left for the next piece, since the encoder has not heard past them
_GLANCE_EDGE = 5  # the same for a short piece
_QUIET_STEP = 5  # frames of quiet that are given out at a time


class Piece(NamedTuple):
    """Frames `start` up to `end` of the stream. The pieces follow each other with no gap."""

    start: int
    end: int
    heard: tuple[int, int] | None  # the frames round them that the encoder should hear; None if they are quiet


class Segmenter:
    """Give it audio with `add`, and call `next` until it has no piece."""

    def __init__(self, rate: int, pause: int) -> None:
        """A piece ends after `pause` frames of pause."""
        self._rate, self._pause = rate, max(pause - _SMOOTHING, 1)
        hertz = np.fft.rfftfreq(rate // FRAME_RATE, 1 / rate)
        self._bands = np.unique(np.minimum(np.searchsorted(hertz, _BAND_EDGES), len(hertz) - 1))
        self._audio, self._first = np.zeros(0, np.float32), 0  # and the frame at which it starts
        self._powers = np.zeros((0, len(self._bands) - 1))  # of the last frames that were measured
        self._heights: list[float] = []  # over the floor, of the frames from `_now` on, the last one first
        self._given = self._now = self._low = 0
        self._glance: int | None = None  # frames in the longest piece, for a listener that must not wait for a pause
        self._peak, self._due = np.inf, -1  # a stream may start inside a word, when nothing is known of the floor

    def _sample(self, frame: int) -> int:
        return frame * self._rate // FRAME_RATE - self._first * self._rate // FRAME_RATE

    def audio(self, start: int, end: int) -> Floats:
        return self._audio[self._sample(start) : self._sample(end)]

    def add(self, samples: Floats, needed: int) -> None:
        """The caller will ask for no `audio` before the frame `needed`, except that of the pieces to come."""
        first = max(min(needed, self._given - _CONTEXT), self._first)
        self._audio, self._first = np.concatenate([self._audio[self._sample(first) :], samples]), first
        total = (first * self._rate // FRAME_RATE + len(self._audio)) * FRAME_RATE // self._rate
        if starts := [self._sample(frame) for frame in range(self._now + len(self._heights), total)]:
            self._heights[:0] = self._measure(starts)[::-1].tolist()

    def _measure(self, starts: list[int]) -> Floats:
        """The dB by which each frame's loudest bands lie over their floors."""
        length = self._rate // FRAME_RATE
        frames = sliding_window_view(self._audio, length)[starts]
        spectra = np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * window("hanning", length))
        powers = np.add.reduceat(spectra.real**2 + spectra.imag**2, self._bands, axis=1)[:, :-1] + 1e-12
        self._powers = np.vstack([self._powers[-_FLOOR_FRAMES - _SMOOTHING :], powers])
        missing = max(_FLOOR_FRAMES + _SMOOTHING - 2 + len(starts) - len(self._powers), 0)
        smooth = sliding_window_view(
            self._powers.take(np.arange(-missing, len(self._powers)), 0, mode="clip"), _SMOOTHING, 0
        ).sum(axis=2)
        floors = sliding_window_view(smooth[-_FLOOR_FRAMES + 1 - len(starts) :], _FLOOR_FRAMES, 0).min(axis=2)
        heights = np.sort(10 * np.log10(smooth[-len(starts) :] / floors))[:, -_LOUDEST_BANDS:]
        return heights.mean(axis=1).round(2)

    def cut_within(self, frames: int) -> None:
        """Asks for the next piece after so many more frames, even if they are quiet or no pause comes."""
        self._due = self._now + frames

    def _cut(self, edge: int) -> Piece:
        piece = Piece(self._given, self._now - edge, (max(self._given - _CONTEXT, 0), self._now))
        self._given, self._peak, self._low, self._due = piece.end, 0.0, 0, -1
        return piece

    def next(self) -> Piece | None:
        while self._heights:
            height, self._now = self._heights.pop(), self._now + 1
            if self._peak == np.inf and self._now == _LEAD * 2:
                self._peak = _SOUND
            if height >= _SOUND and self._peak < np.inf:
                self._peak = max(self._peak, height)
            if self._peak:
                self._low = self._low + 1 if height < max(_SOUND, _PAUSE_SHARE * self._peak) < np.inf else 0
            if self._low >= self._pause or self._now == self._due:
                return self._cut(_EDGE)
            edge = _GLANCE_EDGE if self._glance else _FORCED_EDGE
            if self._peak and self._now - self._given >= (self._glance or _LONGEST) + edge:
                return self._cut(edge)
            if not self._peak and self._due < 0 and self._now - self._given >= _LEAD + _QUIET_STEP:
                self._given += _QUIET_STEP
                return Piece(self._given - _QUIET_STEP, self._given, None)
        return None

    def last(self) -> Piece | None:
        """What is left when the stream has ended."""
        if self._now == self._given:
            return None
        quiet = not self._peak and self._due < 0
        return self._cut(0)._replace(heard=None) if quiet else self._cut(0)
