"""Fits what is added to the odds of an urgent word, so that even odds stand for a set rate of false alarms."""

import pickle
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
import torch
from _networks import additions, odds_by
from _urgent import Watched

from stressasr_bin._networks.folder import arrays
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.noise import generator
from stressasr_bin.english.dictionary import look_up
from stressasr_bin.files import atomic_open, read_text
from stressasr_bin.listening.counter_examples import threshold_for
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

_MEMBERS = {"typed": (0, 12, 12), "recorded": (0,)}
# An hour of unbroken talk, for each word of so many phones or more. A word that is listened for alone gives about four
# times as many, since it has no rivals, and is also heard inside longer words.
_FALSE_ALARMS, _LEAST_PHONES = 0.25, 4
_CASES = ("alone", "cried", "among talk", "in a sentence", "near miss")
_USUAL_SIZE = 12  # words. The false alarms of each grammar count as if it had so many

Networks = Mapping[str, Floats]


def _fitted(episodes: Sequence[Watched], stage: str, kind: str, start: Networks) -> dict[str, Floats]:
    """A word that was said counts once, however often it was judged."""
    pairs = []
    for episode in episodes:
        own = [one for _, one in episode.proposals if stage in one.evidence]
        wrong = _USUAL_SIZE / max(len(episode.words), 3) if episode.case == "talk" else 0.2
        pairs += [(one, 1 / sum(other.is_right for other in own) if one.is_right else wrong) for one in own]
    return additions(
        [one for one, _ in pairs], np.array([w for _, w in pairs]), stage, _MEMBERS[kind], start, ["words"]
    )


def _odds(episode: Watched, stage: str, networks: Sequence[Networks]) -> dict[tuple[str, int, bool], float]:
    """The best of each word at each moment."""
    best = defaultdict[tuple[str, int, bool], float](lambda: -np.inf)
    for word, one in (pair for pair in episode.proposals if stage in pair[1].evidence):
        odds = sum(odds_by(own, stage, "words", one.evidence[stage].words) for own in networks).min()  # type: ignore[union-attr]
        best[word, one.stretch, one.is_right] = max(best[word, one.stretch, one.is_right], float(odds))
    return best


def _counts(word: str) -> bool:
    return not 0 < min(map(len, look_up(word)), default=0) < _LEAST_PHONES


def _threshold(judged: Sequence[tuple[Watched, Mapping[tuple[str, int, bool], float]]]) -> float:
    talk = [pair for pair in judged if pair[0].case == "talk"]
    hours = sum(episode.seconds * sum(map(_counts, episode.words)) for episode, _ in talk) / 3600
    odds = [value for _, own in talk for (word, _, _), value in own.items() if _counts(word)]
    return max(threshold_for(odds, _FALSE_ALARMS * hours), -4.0) if hours else 0.0


def _shares(judged: Sequence[tuple[Watched, Mapping[tuple[str, int, bool], float]]], threshold: float) -> list[Cell]:
    passed = defaultdict(list)
    for episode, own in judged:
        wanted = episode.case != "near miss"
        passed[episode.case].append(any(odds >= threshold and key[2] == wanted for key, odds in own.items()))
    return [100 * np.mean(passed[case]) if passed[case] else None for case in _CASES]


@tool
def main(intro: Path, work: Path, urgent: Path) -> None:
    """Write URGENT, and a report into WORK/urgent, from WORK/exp/episodes/urgent."""
    torch.set_num_threads(1)
    shipped, rows = dict[str, Floats](), list[list[Cell]]()
    for kind, stage in ((kind, stage) for kind in _MEMBERS for stage in ("plain", "read")):
        paths, start = sorted((work / "exp/episodes/urgent").glob(f"{kind}*.pickle")), arrays("verifier", f"{kind}.")
        every = [Watched(*one) for path in paths for one in pickle.loads(path.read_bytes())]
        readable = {word for one in every for word, proposal in one.proposals if stage in proposal.evidence}
        episodes = [one for one in every if kind == "typed" or not readable.isdisjoint(one.words)]
        folds = [generator(one.speaker, 0).integers(3) for one in episodes]
        if len({fold for fold, one in zip(folds, episodes, strict=True) if _odds(one, stage, [start])}) < 2:
            continue  # as in a tiny build
        judged = []
        for fold in set(folds):
            added = _fitted([one for one, own in zip(episodes, folds, strict=True) if own != fold], stage, kind, start)
            judged += [
                (one, _odds(one, stage, [start, added]))
                for one, own in zip(episodes, folds, strict=True)
                if own == fold
            ]
        added = _fitted(episodes, stage, kind, start)
        added[f"{stage}.words.output"][-1] -= (threshold := _threshold(judged))
        shipped |= {f"{kind}.{name.replace('words', 'urgent')}": matrix for name, matrix in added.items()}
        name, plain = kind + ", no reader" * (stage == "plain"), [(one, _odds(one, stage, [start])) for one in episodes]
        rows.append([name, "as shipped", len(episodes), *_shares(judged, threshold)])
        rows.append([name, "the ordinary one", len(episodes), *_shares(plain, _threshold(plain))])
    with atomic_open(urgent) as stream:
        np.savez(stream, **shipped)  # type: ignore[arg-type]
    header = ["Model", "Verifier", "Episodes", *(case.capitalize() for case in _CASES)]
    table = Table(header, rows, "Percent that pass, on held-out speakers, at the default threshold.")
    framed_page(read_text(intro), [Section("Results", [table])]).write(work / "urgent")
    print(table.text())


if __name__ == "__main__":
    main()
