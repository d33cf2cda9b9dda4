"""A codebook for each stream of features, with one label a frame or several (Hernando, Nadeu and Mariño)."""

import re
from dataclasses import dataclass, replace

import numpy as np

from stressasr_bin.acoustics.quantizers.base import Design, Quantizer
from stressasr_bin.acoustics.quantizers.lbg import DISTANCES, lbg, model_lags
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.errors import InputError
from stressasr_bin.options import option

_VARIANCE_PRIOR = 10  # frames' worth of the pooled variance in each code word's


def parse_streams(text: str, dim: int) -> list[Ints]:
    """The columns of each stream in a text such as `1-16 18-33 0,17`. With none named, all but the energy."""
    streams = []
    for stream in text.split() or [f"1-{dim - 1}"]:
        columns: list[int] = []
        for part in stream.split(","):
            match = re.fullmatch(r"(\d+)(?:-(\d+))?", part)
            if not match or not int(match[1]) <= int(match[2] or match[1]) < dim:
                raise InputError(f"--streams={text}: expected columns from 0 to {dim - 1}, as in `1-12 14-25 13`")
            columns += range(int(match[1]), int(match[2] or match[1]) + 1)
        streams.append(np.array(columns, np.int32))
    return streams


@dataclass(frozen=True)
class Codebook:
    columns: Ints
    scales: Floats
    distance: str
    centroids: Floats
    variances: Floats | None = None  # these make each code word a Gaussian

    def vectors(self, frames: Floats) -> Floats:
        chosen = frames[:, self.columns].astype(np.float64)
        return model_lags(chosen) if self.distance == "likelihood-ratio" else chosen * self.scales

    def closeness(self, frames: Floats) -> Floats:
        """The log of each code word's density, or else of its inverse distance."""
        x = self.vectors(frames)
        if self.variances is None:
            return -np.log(np.maximum(DISTANCES[self.distance](x, self.centroids), 1e-12))
        constants = (self.centroids**2 / self.variances + np.log(self.variances)).sum(axis=1)
        return x @ (self.centroids / self.variances).T - 0.5 * (x * x @ (1 / self.variances).T + constants)


@dataclass(frozen=True)
class Codebooks(Quantizer):
    books: tuple[Codebook, ...]
    labels: int
    sharpness: float = 1.0

    def weights(self, frames: Floats, noise: Floats) -> Floats:
        """The nearest code words share a weight of 1."""
        closeness = np.stack([book.closeness(frames) for book in self.books], axis=1)
        nearest = np.argsort(-closeness, axis=2, kind="stable")[:, :, : self.labels]
        kept = np.take_along_axis(closeness, nearest, axis=2)
        shares, weights = np.exp(self.sharpness * (kept - kept[:, :, :1])), np.zeros(closeness.shape, np.float32)
        np.put_along_axis(weights, nearest, shares / shares.sum(axis=2, keepdims=True), axis=2)
        return weights


@dataclass(frozen=True)
class _Streams(Design):
    streams: str = option("", "Columns of each codebook, such as `1-12 14-25 13`; by default all but column 0.")
    num_labels: int = option(1, "Nearest code words that share each frame.", low=1, high=1024)
    inverse_deviation: bool = option(False, "Lifter that divides each column by its standard deviation.")

    def _clustered(self, frames: Floats, distance: str) -> list[Codebook]:
        books = []
        for columns in parse_streams(self.streams, frames.shape[1]):
            deviations = frames[:, columns].std(axis=0, dtype=np.float64) + 1e-10
            scales = 1 / deviations if self.inverse_deviation else np.ones(len(columns))
            book = Codebook(columns, scales, distance, np.zeros(0))
            books.append(replace(book, centroids=lbg(book.vectors(frames), self.codebook_size, DISTANCES[distance])))
        return books


@dataclass(frozen=True)
class Lbg(_Streams):
    """lbg: vector quantisation. With several labels, each is weighted by its inverse distance (multilabeling)."""

    distance: str = option("euclidean", "The last is for the coefficients of --type=lpc.", of=tuple(DISTANCES))
    sharpness: float = option(8.0, "Power of the inverse distance in a label's weight.", low=0.01, high=100)

    def design(self, frames: Floats) -> Codebooks:
        books = tuple(self._clustered(frames, self.distance))
        return Codebooks(frames.shape[1], books, self.num_labels, self.sharpness)


@dataclass(frozen=True)
class GaussianLbg(_Streams):
    """gaussian: each cell of an lbg codebook is a diagonal Gaussian, and labels are weighted by their densities."""

    num_labels: int = option(5, "Likeliest code words that share each frame.", low=1, high=1024)

    def design(self, frames: Floats) -> Codebooks:
        books = []
        for book in self._clustered(frames, "euclidean"):
            cells = book.closeness(frames).argmax(axis=1)
            squares = np.square(book.vectors(frames) - book.centroids[cells])
            sums = np.column_stack([np.bincount(cells, column, self.codebook_size) for column in squares.T])
            counts = np.bincount(cells, minlength=self.codebook_size)[:, None] + _VARIANCE_PRIOR
            books.append(replace(book, variances=(sums + _VARIANCE_PRIOR * squares.mean(axis=0)) / counts + 1e-8))
        return Codebooks(frames.shape[1], tuple(books), self.num_labels)
