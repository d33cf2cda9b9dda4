"""What is learnt from a teacher's frames. They say nothing of the speaker, nor of a frame's place in its piece."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from joblib import Parallel, delayed
from numpy.lib.stride_tricks import sliding_window_view

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.dsp.level import block_powers
from stressasr_bin.features.encoder.feature import STEP

DIM = 384  # of the teacher's principal components that are kept
QUIET = 40.0  # dB under a piece's loudest frame, from where a frame counts as a pause
_WHITENING = 0.25  # a component is divided by its variance to this power: halfway to white, so weak ones count too
_OVER_THE_FLOOR, _FAINT = 6.0, 25.0  # dB. A frame is a pause too if it is so near the recording's noise, and so faint
_ENOUGH = 3000  # pieces, from which the mean of each place and the components are found
_A = TypeVar("_A")
_B = TypeVar("_B")


class Piece(NamedTuple):
    samples: Floats
    f0: Floats
    targets: Floats
    decibels: Floats  # of each frame, against the loudest


def _each(work: Callable[[_A], _B], items: Iterable[_A]) -> list[_B]:
    return Parallel(-1, prefer="threads")(map(delayed(work), items))


def _read(path: Path) -> tuple[Piece, Floats]:
    """With the probabilities of phone states, if the teacher gives any."""
    file = dict(np.load(path))
    decibels = 10 * np.log10(block_powers(file["samples"].astype(np.float32), STEP) + 1e-12)
    piece = Piece(file["samples"], file["f0"], file["frames"], decibels - decibels.max())
    return piece, file.get("phones", np.zeros((len(piece.targets), 0), "f2"))


def _pauses(piece: Piece) -> Bools:
    """The teacher hears the noise of the recording there, which the encoder should not learn to give."""
    loudest_near = sliding_window_view(np.pad(piece.decibels, 3, "edge"), 7).max(axis=1)
    return loudest_near < np.clip(np.percentile(piece.decibels, 5) + _OVER_THE_FLOOR, -QUIET, -_FAINT)


def _by_place(pieces: list[Piece], longest: int) -> Floats:
    sums, counts = np.zeros((longest, pieces[0].targets.shape[1]), np.float32), np.zeros((longest, 1), np.float32)
    for piece in pieces:
        sums[: len(piece.targets)] += piece.targets
        counts[: len(piece.targets)] += 1
    return sums / np.maximum(counts, 1)


def _projection(sample: Floats) -> Floats:
    variances, axes = (part[..., -DIM:] for part in np.linalg.eigh((sample.T @ sample).astype(float) / len(sample)))
    variances = np.maximum(variances, 1e-6 * variances[-1])  # a layer norm leaves one direction empty
    scales = variances**-_WHITENING / np.sqrt(np.mean(variances ** (1 - 2 * _WHITENING)))
    return (axes * scales).astype(np.float32)


def _gathered(paths: list[Path]) -> tuple[list[Piece], list[Floats]]:
    """The pieces and their phones, as views of a few arrays. Thousands of small ones would leave the heap in holes."""
    lengths = _each(lambda path: len(np.load(path)["samples"]) // STEP, paths)
    first, phones = _read(paths[0])
    widths, ends = (STEP, first.targets.shape[1], phones.shape[1]), np.cumsum(lengths)
    samples, frames, every = (np.split(np.empty((ends[-1], width), "f2"), ends[:-1]) for width in widths)

    def placed(i: int) -> Piece:
        piece, every[i][:] = _read(paths[i])
        samples[i].ravel()[:], frames[i][:] = piece.samples, piece.targets
        return piece._replace(samples=samples[i].ravel(), targets=frames[i])

    return _each(placed, range(len(paths))), every


def read_pieces(folder: Path) -> tuple[list[str], list[Piece], Floats]:
    """The speaker of each piece, the pieces, and the target wherever nobody speaks. Phones follow the components."""
    paths = sorted(folder.glob("*.npz"))
    speakers, (pieces, phones) = [path.name.split("-")[0] for path in paths], _gathered(paths)
    some = range(0, len(pieces), -(-len(pieces) // _ENOUGH))
    by_place = _by_place([pieces[i] for i in some], max(len(piece.targets) for piece in pieces))
    quiet, owners = list(map(_pauses, pieces)), np.unique(speakers, return_inverse=True)[1]

    def unplaced(i: int) -> Floats:
        return pieces[i].targets - by_place[: len(quiet[i])]

    means = np.zeros((owners.max() + 1, by_place.shape[1]), np.float32)
    np.add.at(means, owners, _each(lambda i: unplaced(i)[~quiet[i]].mean(0), range(len(pieces))))
    means /= np.bincount(owners)[:, None]
    projection = _projection(np.vstack([(unplaced(i) - means[owners[i]])[::4] for i in some]))
    ends = np.cumsum([len(own) for own in quiet])
    targets = np.split(np.empty((ends[-1], projection.shape[1] + phones[0].shape[1]), "f2"), ends[:-1])

    def project(i: int) -> None:
        targets[i][:] = np.hstack([(unplaced(i) - means[owners[i]]) @ projection, phones[i]])

    _each(project, range(len(pieces)))
    pause = np.concatenate([targets[i][pieces[i].decibels < -QUIET] for i in some]).mean(axis=0, dtype=np.float32)
    for own, is_pause in zip(targets, quiet, strict=True):
        own[is_pause] = pause
    return speakers, [p._replace(targets=own) for p, own in zip(pieces, targets, strict=True)], pause
