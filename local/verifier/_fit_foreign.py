"""Fits the verifier for typed commands outside English, and finds the languages that a reader helps."""

import pickle
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
import torch
from _fit import _fitted, _Given, _held_out, _weight, folds_of
from _recording import Episode

from stressasr_bin._networks.folder import arrays
from stressasr_bin.files import atomic_open, read_text
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

_MEMBERS = (0, 8)
_LEAST_GAIN = 0.05  # of the loss, for which a reader is worth its 21 MB
_STAGES = ("plain", "read")


def _episodes(work: Path) -> Iterator[Episode]:
    """Talk counts for the language that was listened for, which is that of the first episode in its file."""
    for path in sorted((work / "exp/episodes/foreign").glob("*.pickle")):
        own = pickle.loads(path.read_bytes())
        yield from (episode._replace(corpus=own[0].corpus) for episode in own)


def _loss(given: Sequence[_Given]) -> float:
    """The cross-entropy of its odds, for each episode."""
    each = [_weight(one.episode) * np.logaddexp(0, np.where(one.is_right, -one.odds, one.odds)).sum() for one in given]
    return float(np.mean(each))


def _shares(given: Sequence[_Given]) -> list[Cell]:
    kept = [np.any(one.is_right & (one.odds >= 0)) for one in given if one.episode.case == "command"]
    taken = [np.any(~one.is_right & (one.odds >= 0)) for one in given if one.episode.case == "changed"]
    return [100 * np.mean(outcomes) if outcomes else None for outcomes in (kept, taken)]


@tool
def main(intro: Path, work: Path, foreign: Path) -> None:
    """Write FOREIGN: the networks, and those of the tokens in use that help. Write a report into WORK/languages."""
    torch.set_num_threads(1)
    every, start, tokens = list(_episodes(work)), arrays("verifier", "typed."), arrays("foreign", "tokens.")
    family = {episode.corpus: episode.corpus.partition("-")[0] for episode in every}
    given = {stage: defaultdict[str, list[_Given]](list) for stage in _STAGES}
    for stage, episodes in zip(_STAGES, (every, [one for one in every if family[one.corpus] in tokens]), strict=True):
        if len(set(folds_of([one for one in episodes if any(stage in own.evidence for own in one.proposals)]))) < 2:
            continue  # as in a tiny build
        for one in _held_out(episodes, folds_of(episodes), stage, _MEMBERS, start):
            given[stage][family[one.episode.corpus]].append(one)
    gains = {name: 1 - _loss(own) / _loss(given["plain"][name]) for name, own in given["read"].items()}
    helped = [name for name, gain in gains.items() if gain >= _LEAST_GAIN]
    networks = _fitted(every, "plain", 2 * _MEMBERS, start)
    if helped:
        networks |= _fitted([one for one in every if family[one.corpus] in helped], "read", 2 * _MEMBERS, start)
    found = {f"verifier.{name}": matrix for name, matrix in networks.items()}
    with atomic_open(foreign) as stream:
        np.savez_compressed(stream, **found, **{f"tokens.{name}": tokens[name] for name in helped})  # type: ignore[arg-type]

    rows: list[list[Cell]] = [
        [
            name,
            len(own),
            *_shares(own),
            *_shares(given["read"][name]),
            100 * gains[name] if name in gains else None,
            "yes" if name in helped else "no",
        ]
        for name, own in sorted(given["plain"].items())
    ]
    header = ["Language", "Episodes", "Kept", "Taken", "Kept, read", "Taken, read", "Gain", "Has a reader"]
    table = Table(header, rows, "In percent, on held-out speakers.")
    framed_page(read_text(intro), [Section("Results", [table])]).write(work / "languages")
    print(table.text())


if __name__ == "__main__":
    main()
