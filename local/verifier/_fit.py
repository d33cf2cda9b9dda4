"""Fits the verifier's networks on the episodes, and reports on speakers who were held out."""

import itertools
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
import torch
from _networks import fit, odds_by
from _recording import Episode, Evidence

from stressasr_bin._networks.folder import arrays
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.noise import generator
from stressasr_bin.files import atomic_open, read_text
from stressasr_bin.listening._verifier import confidence_of
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

# How much an episode of each case counts, for one word and for more. This is the world in which even odds mean a
# toss-up. A longer command has more places to go wrong, and the near misses of single words are drawn unusually close.
_WEIGHTS = {
    "command": (1.0, 1.0),
    "changed": (0.2, 1.5),
    "missing": (0.4, 1.5),
    "extra": (1.0, 1.0),
    "other": (0.5, 1.0),
    "talk": (3.0, 3.0),
    "sound": (2.0, 2.0),
}
# A recorded word's near miss is only any other word of its corpus, so it counts for more. More still would turn away
# more minimal pairs, but about a third as many of strangers' true commands with them.
_OTHER_RECORDED_WORD = 0.5
_LEARNER = 0.4  # of a learner's command, since they often do say another word than the one that they were asked for
_SYNTHETIC_TAKES = 0.25  # of a model of synthetic takes, whose strangers fit far better than real ones do
# Hidden units. Logistic regression carries over better to an unheard corpus, and a network does better on the others.
_MEMBERS, _LOGISTIC, _FURTHER_MEMBERS, _FOLDS = (0, 24), (0,), (0, 4), 2
_NAMES = {
    ("typed", "read"): "typed",
    ("typed", "plain"): "typed, no reader",
    ("recorded", "read"): "recorded English",
    ("recorded", "plain"): "recorded, no reader",
}
_BANDS = (0, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1)


class _Given(NamedTuple):
    """The surest hypothesis for each stretch of an episode."""

    episode: Episode
    odds: Floats
    is_right: Floats
    lengths: Floats  # in words


def read_episodes(work: Path, kinds: str) -> list[Episode]:
    paths = sorted((work / "exp/episodes").glob(f"{kinds}/*.pickle"))
    return [episode for path in paths for episode in pickle.loads(path.read_bytes())]


def folds_of(episodes: Sequence[Episode]) -> list[int]:
    """Each speaker is in one."""
    return [int(generator(episode.corpus + episode.speaker, 0).integers(_FOLDS)) for episode in episodes]


def _weight(episode: Episode) -> float:
    is_learner = (episode.corpus, episode.case) == ("accents", "command")
    share = _LEARNER if is_learner else _SYNTHETIC_TAKES if episode.corpus == "spoken takes" else 1
    if episode.corpus.endswith(" takes") and (episode.case, episode.length) == ("changed", 1):
        return share * _OTHER_RECORDED_WORD
    return share * _WEIGHTS[episode.case][episode.length > 1]


def _fitted(
    episodes: Sequence[Episode],
    stage: str,
    members: Sequence[int],
    start: Mapping[str, Floats],
    weigh: Callable[[Episode], float] = _weight,
) -> dict[str, Floats]:
    pairs = [(one, weigh(episode)) for episode in episodes for one in episode.proposals if stage in one.evidence]
    return fit([one for one, _ in pairs], np.array([weight for _, weight in pairs]), stage, members, start)


def _odds(networks: dict[str, Floats], stage: str, evidence: Evidence) -> float:
    """Of a whole command, as the core will give them."""
    parts = [odds_by(networks, stage, part, getattr(evidence, part)) for part in ("words", "gaps")]
    return -float(np.logaddexp.reduce(-np.concatenate(parts)))


def _judged(networks: dict[str, Floats], episode: Episode, stage: str) -> _Given:
    read = (one for one in episode.proposals if stage in one.evidence)
    surest = [
        max((_odds(networks, stage, one.evidence[stage]), one.is_right, len(one.words)) for one in rivals)
        for _, rivals in itertools.groupby(read, lambda one: one.stretch)
    ]
    odds, right, lengths = np.reshape(surest, (-1, 3)).T
    return _Given(episode, odds, right > 0, lengths)


def _held_out(
    episodes: Sequence[Episode],
    folds: Sequence[object],
    stage: str,
    members: Sequence[int],
    start: Mapping[str, Floats],
) -> Iterator[_Given]:
    for fold in sorted(set(folds), key=str):
        others = [episode for episode, own in zip(episodes, folds, strict=True) if own != fold]
        networks = _fitted(others, stage, members, start)
        yield from (_judged(networks, one, stage) for one, own in zip(episodes, folds, strict=True) if own == fold)


def _figures(given: Sequence[_Given]) -> list[Cell]:
    def share(case: str, right: bool, *clean: bool) -> float:
        chosen = (one for one in given if one.episode.case == case and one.episode.is_clean in clean)
        return 100 * np.mean([np.any((one.odds >= 0) & (one.is_right == right)) for one in chosen])

    talk = [one for one in given if one.episode.case == "talk"]
    per_hour = 3600 * sum(np.sum(one.odds >= 0) for one in talk) / sum(one.episode.seconds for one in talk)
    misses = (share(case, False, True, False) for case in ("changed", "missing", "extra"))
    kept = (share("command", True, is_clean) for is_clean in (True, False))
    return [*kept, share("command", False, False), *misses, per_hour]


def _calibration(given: Sequence[_Given]) -> tuple[list[Cell], list[Cell]]:
    """For each band of confidence, the percent that were right, and the percent that the odds promised."""
    odds, right = (np.concatenate([getattr(one, name) for one in given]) for name in ("odds", "is_right"))
    weights = np.concatenate([np.full(len(one.odds), _weight(one.episode)) for one in given])
    bands = np.digitize([confidence_of(value) for value in odds], _BANDS[1:-1])
    totals = np.bincount(bands, weights, len(_BANDS) - 1)

    def percent(values: Floats) -> list[Cell]:
        sums = np.bincount(bands, weights * values, len(totals))
        return [100 * part / total if total else None for part, total in zip(sums, totals, strict=True)]

    return percent(right), percent(1 / (1 + np.exp(-odds)))


@tool
def main(intro: Path, work: Path, networks: Path, further: bool = False) -> None:
    """Write the NETWORKS, and WORK/RESULTS.md, from WORK/exp/episodes.

    With --further it adds to the typed networks of the verifier in use, and keeps all its others.
    """
    torch.set_num_threads(1)
    shipped: dict[str, Any] = arrays("verifier") if further else {}
    members = _FURTHER_MEMBERS if further else _MEMBERS
    figures, calibration, everything = list[list[Cell]](), list[list[Cell]](), list[_Given]()
    for (kind, stage), name in _NAMES.items():
        if further and kind == "recorded":
            continue
        episodes, start = read_episodes(work, f"{kind}*"), arrays("verifier", f"{kind}.") if further else {}
        if (kind, stage) == ("recorded", "read"):
            episodes = [episode for episode in episodes if any(stage in one.evidence for one in episode.proposals)]
        shipped |= {f"{kind}.{key}": array for key, array in _fitted(episodes, stage, 2 * members, start).items()}
        speakers = folds_of(episodes)
        given = list(_held_out(episodes, speakers, stage, members, start))
        figures.append([name, "as shipped", len(episodes), *_figures(given)])
        if further:
            figures.append([name, "its start", len(episodes), *_figures([_judged(start, e, stage) for e in episodes])])
        else:
            simple = list(_held_out(episodes, speakers, stage, _LOGISTIC, {}))
            figures.append([name, "logistic", len(episodes), *_figures(simple)])
        if (kind, stage) == ("recorded", "plain"):
            corpora = [episode.corpus if episode.length else str(speakers[i]) for i, episode in enumerate(episodes)]
            unheard = _figures(list(_held_out(episodes, corpora, stage, _MEMBERS, {})))
            figures.append([name, "corpus held out", len(episodes), *unheard])
        for part, is_short in (("one word", True), ("longer", False)):
            own = [
                _Given(episode, *(column[(columns[-1] == 1) == is_short] for column in columns))
                for episode, *columns in given
            ]
            calibration.append([name, part, *_calibration(own)[0]])
        for part, is_clean in (("clean", True), ("spoiled", False)):
            real = (one for one in given if one.episode.is_clean == is_clean and "spoken" not in one.episode.corpus)
            odds = np.concatenate([one.odds[one.is_right] for one in real])
            shipped[f"true.{kind}.{stage}.{part}"] = np.percentile(odds, np.arange(0.5, 100)).astype(np.float32)
        everything += given
    with atomic_open(networks) as stream:
        np.savez(stream, **shipped)

    header = [
        "Model",
        "Verifier",
        "Episodes",
        "Kept, clean",
        "Kept, spoiled",
        "Misheard, spoiled",
        "A word changed",
        "Cut short",
        "A word more",
        "Talk, an hour",
    ]
    bands = [f"{low:g}–{high:g}" for low, high in itertools.pairwise(_BANDS)]
    tables = {
        "Held-out speakers": Table(
            header, figures, "Commands that are kept and near misses that are taken (%), and false commands in talk."
        ),
        "Calibration": Table(
            ["Model", "Command", *bands],
            [["promised", "", *_calibration(everything)[1]], *calibration],
            "Percent that were right, of the commands that were proposed with each confidence.",
        ),
    }
    framed_page(read_text(intro), [Section(title, [table]) for title, table in tables.items()]).write(work)
    print(*(table.text() for table in tables.values()), sep="\n\n")


if __name__ == "__main__":
    main()
