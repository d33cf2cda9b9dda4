"""Examples for tuning the encoder: spoiled stretches of speech, each with the teacher's frames of the clean speech."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _places import Places
from _shouts import shout
from numpy.lib.stride_tricks import sliding_window_view

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.dsp.level import block_powers
from stressasr_bin.dsp.noise import Noise, babble
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder.feature import STEP
from stressasr_bin.features.encoder.logmel import RATE, log_mel

DIM = 384  # of the teacher's principal components that are kept
_WHITENING = 0.25  # a component is divided by its variance to this power: halfway to white, so weak ones count too
# Of voicing, F0 and its slope, beside components that have a mean square of 1.
_TONE_WEIGHTS = np.array([3.0, 3.0, 2.0])
_QUIET = 40.0  # dB under a piece's loudest frame, from where a frame counts as a pause
_SHOUTED = 0.2  # of the changed voices
_NO_SPEECH = 0.04  # the share of the examples that are noise alone
_OVER_THE_FLOOR, _FAINT = 6.0, 25.0  # dB. A frame is a pause too if it is so near the recording's noise, and so faint


class Piece(NamedTuple):
    samples: Floats
    f0: Floats
    targets: Floats
    decibels: Floats  # of each frame, against the loudest


class Crowd(Noise):
    """Babble of other speakers, from a few talkers to many. It is kept for released programs; `Places` has its own."""

    def __init__(self, speech: list[Floats], random: np.random.Generator) -> None:
        def voices() -> list[Floats]:
            chosen = (speech[i].astype(np.float32) for i in random.integers(len(speech), size=60))
            return [resample(samples, RATE * random.uniform(0.85, 1.2), RATE) for samples in chosen]

        self._groups = [babble(voices(), 4, 60 * RATE, random) for _ in range(20)]

    def draw(self, length: int, rate: int, random: np.random.Generator) -> Floats:
        groups = (self._groups[i] for i in random.integers(len(self._groups), size=random.integers(1, 7)))
        return np.sum([group[random.integers(len(group) - length) :][:length] for group in groups], axis=0)


class Examples:
    """The targets say nothing of the speaker, nor of a frame's place in its piece: the means of both are taken out."""

    def __init__(
        self, folder: Path, seed: int, _sounds: Sequence[tuple[Floats, int]] = (), _recorded: Path | None = None
    ) -> None:
        self._random, self._pieces, speakers = np.random.default_rng(seed), [], defaultdict(list)
        phones = {}  # the probabilities of phone states, if the teacher gives any. They follow the components
        for path in sorted(folder.glob("*.npz")):
            with np.load(path) as file:
                decibels = 10 * np.log10(block_powers(file["samples"].astype(np.float32), STEP) + 1e-12)
                piece = Piece(file["samples"], file["f0"], file["frames"], decibels - decibels.max())
                phones[id(piece)] = file.get("phones", np.zeros((len(piece.targets), 0), "f2"))
            speakers[path.name.split("-")[0]].append(piece)
        pieces = [piece for group in speakers.values() for piece in group]
        sums, counts = np.zeros((max(len(p.targets) for p in pieces), pieces[0].targets.shape[1]), np.float32), 0
        for piece in pieces:
            sums[: len(piece.targets)] += piece.targets
            counts += np.arange(len(sums))[:, None] < len(piece.targets)  # type: ignore[assignment]
        by_place, scatter = (sums / counts).astype(np.float32), np.zeros((sums.shape[1],) * 2)
        quiet = {name: list(map(_pauses, group)) for name, group in speakers.items()}
        for name, group in speakers.items():
            pairs = zip(group, quiet[name], strict=True)
            speaker = np.mean([(p.targets - by_place[: len(p.targets)])[~q].mean(0) for p, q in pairs], axis=0)
            for piece in group:
                piece.targets[:] = centred = piece.targets - by_place[: len(piece.targets)] - speaker
                scatter += centred[::4].T @ centred[::4]
        variances, axes = (part[..., -DIM:] for part in np.linalg.eigh(4 * scatter / np.sum(counts)))
        scales = variances**-_WHITENING / np.sqrt(np.mean(variances ** (1 - 2 * _WHITENING)))
        projection = (axes * scales).astype(np.float32)
        self._pieces = [
            p._replace(targets=np.hstack([p.targets.astype(np.float32) @ projection, phones[id(p)]], dtype="f2"))
            for p in pieces
        ]
        pauses = np.concatenate([piece.targets[piece.decibels < -_QUIET] for piece in self._pieces])
        self.pause = np.pad(pauses.mean(axis=0, dtype=np.float32), (0, 3))  # the target wherever nobody speaks
        for piece, is_pause in zip(self._pieces, itertools.chain(*quiet.values()), strict=True):
            piece.targets[is_pause] = self.pause[:-3]
        self._places = Places([piece.samples for piece in self._pieces], list(_sounds), self._random, _recorded)
        self._ends = np.cumsum([len(piece.targets) for piece in self._pieces])

    def _stretch(self, longest: int) -> tuple[Floats, Floats, Floats]:
        """Samples, F0 and targets of at most so many frames, cut where the speech is weak, as words begin and end."""
        piece = self._pieces[np.searchsorted(self._ends, self._random.integers(self._ends[-1]), "right")]
        count = min(longest, len(piece.targets))
        start = int(self._random.integers(len(piece.targets) - count + 1))
        reach, end = min(count // 4, 10) + 1, start + count
        start += int(piece.decibels[start:][:reach].argmin())
        end -= int(piece.decibels[:end][::-1][:reach].argmin())
        if np.count_nonzero(piece.decibels[start:end] > -_QUIET / 2) < 4:
            return self._stretch(longest)
        f0 = piece.f0.take(np.arange(2 * start, 2 * end), mode="clip")
        targets = np.column_stack([piece.targets[start:end], _tone(f0)[::2]]).astype(np.float32)
        return piece.samples[start * STEP : end * STEP].astype(np.float32) * 10000, f0, targets

    def draw(self, frames: int) -> tuple[Floats, Floats]:
        """The log mel energies of so many frames of sound, and the targets of those frames."""
        random = self._random
        speed, tempo = 1.22 ** random.uniform(-1, 1), 1.0
        if changed := random.random() < 0.5:
            tempo = np.exp(random.uniform(-0.15, 0.65))  # commands are spoken more slowly than books are read
        wanted = frames * min(random.uniform(0.3, 1.2), 1) * speed / tempo
        voice, f0, targets = self._stretch(max(int(wanted), 12))
        if changed:
            change = shout(f0, random) if random.random() < _SHOUTED else self._places.effort(random)
            change = replace(change, voiced_duration=tempo, unvoiced_duration=tempo)
            voice = replace(change, f0=change.f0 * 1.3 ** random.uniform(-1, 1))(voice, RATE, f0)
        voice = resample(voice, RATE * speed, RATE)
        shrink, voice = len(targets) / len(voice), voice[: frames * STEP]
        start = random.integers(frames * STEP - len(voice) + 1)
        dry, result = np.zeros(frames * STEP, np.float32), np.tile(self.pause, (frames, 1))
        if is_spoken := random.random() > _NO_SPEECH:
            dry[start : start + len(voice)] += voice
            places = (np.arange(frames) * STEP - start) * shrink
            inside = (places > -0.5) & (places < len(targets) - 0.5)
            places = np.clip(places[inside], 0, len(targets) - 1.001)
            rows, part = places.astype(int), (places % 1)[:, None]
            result[inside] = (1 - part) * targets[rows] + part * targets[rows + 1]
        return log_mel(self._places(dry, float(voice.std()), random, is_spoken), 80), result


def _pauses(piece: Piece) -> Bools:
    """The teacher hears the noise of the recording there, which the encoder should not learn to give."""
    loudest_near = sliding_window_view(np.pad(piece.decibels, 3, "edge"), 7).max(axis=1)
    return loudest_near < np.clip(np.percentile(piece.decibels, 5) + _OVER_THE_FLOOR, -_QUIET, -_FAINT)


def _tone(f0: Floats) -> Floats:
    """Voicing, F0 against its median, and its slope. English teaches little of them, and tonal languages need them."""
    voiced = f0 > 0
    if np.count_nonzero(voiced) < 3:
        return np.zeros((len(f0), 3))
    octaves = np.interp(np.arange(len(f0)), np.flatnonzero(voiced), np.log2(f0[voiced] / np.median(f0[voiced])))
    slope = np.convolve(np.pad(octaves, 4, "edge"), np.arange(4, -5, -1) / 60, "valid")  # octaves in 10 ms
    tone = np.column_stack([np.full(len(f0), 2), np.tanh(octaves / 0.3) * 2, np.tanh(slope / 0.025) * 2])
    return tone * voiced[:, None] * _TONE_WEIGHTS
