"""Makes words and phone-like units out of sentences that have no transcript, by the encoder of the hybrid system.

Each frame of a plain take is labelled with the nearest of a few clusters, and the take is cut into pieces that stand
for words. The other takes of the sentence get the same labels through dynamic time warping.
"""

import itertools
from collections import defaultdict
from pathlib import Path

import numpy as np
from sklearn.cluster import KMeans
from words import read_utterances

from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.cli import tool
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.ctm import Interval, format_ctm
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import write_map

_UNITS = 24
_SHORTEST = 3  # frames of 20 ms in a unit
_UNITS_A_PIECE = 3
_QUIET = 0.03  # of the sentence's greatest amplitude; a piece that stays under it is a pause


def _labels(distances: Floats) -> Ints:
    """The nearest cluster for each frame, where none lasts less than `_SHORTEST` frames."""
    sums, count = np.vstack([np.zeros(_UNITS), distances.cumsum(axis=0)]), len(distances)
    best, came = np.append(0, np.full(count, np.inf)), np.zeros((count + 1, 2), int)
    for end in range(_SHORTEST, count + 1):
        costs = best[: end - _SHORTEST + 1, None] + sums[end] - sums[: end - _SHORTEST + 1]
        best[end], came[end] = costs.min(), np.unravel_index(costs.argmin(), costs.shape)
    labels, end = np.zeros(count, int), count
    while end:
        labels[came[end, 0] : end], end = came[end, 1], came[end, 0]
    return labels


def _warp(plain: Floats, other: Floats) -> Ints:
    """For each frame of `plain`, the frame of `other` that it matches, in steps of 0 to 3 frames."""
    costs = -plain @ other.T / plain.shape[1]
    totals, steps = costs[0] + 1e-3 * np.arange(len(other)), []
    for row in costs[1:]:
        options = np.array([np.pad(totals, (k, 0), constant_values=np.inf)[: len(other)] for k in range(4)])
        options += 0.05 * np.abs(np.arange(4) - 1)[:, None]
        totals = options.min(axis=0) + row
        steps.append(options.argmin(axis=0))
    path = list(itertools.accumulate(steps[::-1], lambda at, step: at - step[at], initial=int(totals.argmin())))
    return np.array(path[::-1])


@tool
def main(sentences: Path, data: Path) -> None:
    """Write DATA with an utterance for each piece, and with phones.ctm, lexicon.txt and utt2fold."""
    encoder, takes = Encoder(), [take.trimmed() for take in read_utterances(sentences)]
    frames = {take.key: encoder(take.samples, take.rate) for take in takes}
    for speaker, style in {(take.speaker, take.style) for take in takes}:
        keys = [take.key for take in takes if (take.speaker, take.style) == (speaker, style)]
        mean = np.concatenate([frames[key] for key in keys]).mean(axis=0)
        frames |= {key: frames[key] - mean for key in keys}
    plain = {take.text: take for take in takes if take.style == NEUTRAL}
    clusters = KMeans(_UNITS, n_init=1, random_state=0).fit(np.concatenate([frames[t.key] for t in plain.values()]))
    rows, lexicon, phones = {}, {}, defaultdict[str, list[Interval]](list)
    for take in takes:
        model = plain[take.text]
        labels = _labels(clusters.transform(frames[model.key]) ** 2)
        edges = np.array([0, *np.flatnonzero(np.diff(labels)) + 1, len(labels) - 1])
        times = (edges if take is model else _warp(frames[model.key], frames[take.key])[edges]) / 50
        for first in range(0, len(edges) - _UNITS_A_PIECE, _UNITS_A_PIECE):
            last, word = first + _UNITS_A_PIECE, f"{take.text}_{first:02}"
            loudest = np.abs(model.cut(edges[first] / 50, edges[last] / 50).samples).max()
            if loudest < _QUIET * np.abs(model.samples).max() or times[last] - times[first] < 0.15:
                continue
            key, units = f"{take.key}_{first:02}", [f"u{label}" for label in labels[edges[first:last]]]
            own = (times[first : last + 1] - times[first]).tolist()
            lexicon[word] = " ".join(units)
            phones[key] = [Interval(*unit) for unit in zip(units, own, own[1:], strict=False) if unit[2] > unit[1]]
            path = data.absolute() / "wav" / f"{key}.wav"
            write_audio(path, Wave(take.cut(times[first], times[last]).samples, take.rate))
            rows[key] = {"wav.scp": str(path), "text": word, "utt2spk": take.speaker, "utt2style": take.style}
            rows[key] |= {"utt2fold": str(take.fold)}
    from_rows(rows).write(data)
    write_text(data / "phones.ctm", "".join(format_ctm(key, phones[key]) for key in sorted(phones)))
    write_map(data / "lexicon.txt", lexicon)


if __name__ == "__main__":
    main()
