"""Fits what the contour of F0 adds to the odds of a recorded word, on the development speakers of Mandarin."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
from _scenes import Said, Scenes, utterances
from sklearn.linear_model import LogisticRegression

import stressasr_bin
from stressasr_bin import log
from stressasr_bin._networks.folder import arrays
from stressasr_bin.arrays import Floats
from stressasr_bin.files import atomic_open
from stressasr_bin.listening._tones import Tracker
from stressasr_bin.listening._verifier import odds_for
from stressasr_bin.listening.counter_examples import _stream

_TAKES, _SPOILED = 5, 1 / 3  # of each word; the share of the utterances that are heard in noise and rooms
_KEPT = 0.93  # of the commands in quiet. The rest is the price of turning away most near misses
_FLAT_VARIANCE, _FEW_VOICED = 0.5, 3.0  # as in the core's fits.c
_MOST_ODDS = 9.0


class _Trial(NamedTuple):
    is_command: bool
    is_clean: bool
    is_right: bool = False
    odds: float = -np.inf
    evidence: Sequence[float] = (0, 0, 0)


def _evidence(heard: Floats, takes: Floats) -> Sequence[float]:
    """What the core multiplies by the three weights. Both arguments have a row for each frame."""
    weights = heard[:, 1] * takes[:, 1] + 1e-12
    (own, both), (_, theirs) = np.cov(heard[:, 0], takes[:, 0], aweights=weights, bias=True)
    match = both / np.sqrt((own + _FLAT_VARIANCE) * (theirs + _FLAT_VARIANCE))
    trust = weights.sum() / (weights.sum() + _FEW_VOICED)
    return trust, trust * np.sqrt(max(own + theirs - 2 * both, 0)), trust * match


def _lesson(speech: Sequence[Said], scenes: Scenes, number: int, count: int) -> Iterator[_Trial]:
    """A model of every other word, by one speaker, hears the rest. Words that sound alike are neighbours."""
    random, speakers = np.random.default_rng(number), sorted({said.speaker for said in speech})
    speaker, words = speakers[number % len(speakers)], [*dict.fromkeys(said.words for said in speech)][number % 2 :: 2]
    takes = {" ".join(w): [s.path for s in speech if (s.speaker, s.words) == (speaker, w)][:_TAKES] for w in words}
    model, rest = stressasr_bin.train(takes, "hybrid"), [said for said in speech if said.speaker != speaker]
    stream, track = _stream(model), Tracker(tones := model.verifier.comparison.tones)
    for said in (rest[i] for i in random.permutation(len(rest))[:count]):
        best = _Trial(said.words in words, random.random() > _SPOILED)
        stream.reset()
        for block in (said.samples() if best.is_clean else scenes(said.samples(), random).samples, None):
            for command in stream.flush() if block is None else stream.push(block):
                if (odds := odds_for(command.confidence)) > best.odds:
                    frames, path, _ = stream.hypothesis()
                    evidence = _evidence(track(frames), tones.contours[path.states])
                    best = _Trial(*best[:2], command.text == " ".join(said.words), odds, evidence)
        yield best


def _fitted(trials: Sequence[_Trial]) -> Floats:
    is_command, is_clean, is_right, odds, evidence = map(np.array, zip(*trials, strict=True))
    rows = np.column_stack([odds.clip(-_MOST_ODDS, _MOST_ODDS), evidence])
    own, *rest = LogisticRegression(C=10).fit(rows, is_right).coef_[0]
    weights = np.array(rest) / max(own, 0.5)  # on the scale of the odds as they are
    margins = np.where(is_right, (odds + evidence @ weights) / np.maximum(evidence[:, 0], 1e-3), -_MOST_ODDS)
    weights[0] -= np.quantile(margins[is_command & is_clean], 1 - _KEPT, method="lower").clip(-_MOST_ODDS, _MOST_ODDS)
    for name, passes in (("Without", odds >= 0), ("With", odds + evidence @ weights >= -1e-6)):
        for place, part in (("in quiet", is_clean), ("spoiled", ~is_clean)):
            kept, taken = np.mean((passes & is_right)[is_command & part]), np.mean(passes[~is_command & part])
            log.info(f"{name} tones, {place}: {kept:.1%} kept, and {taken:.1%} of the other words taken")
    return weights


@tool
def main(data: Path, network: Path, lessons: int = 4, heard: int = 360) -> None:
    """Write NETWORK: the one in use, with its weights. Each of so many LESSONS has so many utterances HEARD."""
    speech = [said for said in utterances("mandarin", data / "words/mandarin").values() if not said.words[0].isascii()]
    scenes = Scenes(data)
    weights = _fitted([trial for number in range(lessons) for trial in _lesson(speech, scenes, number, heard)])
    with atomic_open(network) as stream:
        np.savez(stream, **arrays("tones") | {"weights": weights})  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
