"""Fits what a command's surroundings add to the verifier's odds, on episodes whose background never stops."""

from collections.abc import Sequence
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
import torch
from _fit import _Given, _judged, _weight, folds_of, read_episodes
from _networks import fit
from _recording import Episode

from stressasr_bin._networks.folder import arrays
from stressasr_bin.arrays import Floats
from stressasr_bin.files import atomic_open, read_text
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page

_MEMBERS = (0, 8, 8, 8)


def _fitted(episodes: Sequence[Episode], members: Sequence[int] = _MEMBERS) -> dict[str, Floats]:
    pairs = [(one, _weight(episode)) for episode in episodes for one in episode.proposals]
    return fit([one for one, _ in pairs], np.array([weight for _, weight in pairs]), "stream", members, {})


def _figures(given: Sequence[_Given]) -> list[Cell]:
    def share(is_command: bool, right: bool) -> float:
        chosen = (one for one in given if (one.episode.case == "command") == is_command)
        return 100 * np.mean([np.any((one.odds >= 0) & (one.is_right == right)) for one in chosen])

    return [share(True, True), share(True, False), share(False, False)]


@tool
def main(intro: Path, work: Path, networks: Path) -> None:
    """Write NETWORKS: the verifier in use, with the networks for streams. Write a report into WORK/streams."""
    torch.set_num_threads(1)
    episodes = read_episodes(work, "streams")
    tensors = arrays("verifier") | (found := _fitted(episodes))
    with atomic_open(networks) as stream:
        np.savez(stream, **tensors)  # type: ignore[arg-type]

    nothing = {name: 0 * matrix for name, matrix in found.items()}
    folds, given = folds_of(episodes), list[_Given]()
    for fold in sorted(set(folds)):
        others = _fitted([one for one, own in zip(episodes, folds, strict=True) if own != fold])
        given += [_judged(others, one, "stream") for one, own in zip(episodes, folds, strict=True) if own == fold]
    rows: list[list[Cell]] = [
        ["Fitted on clips", len(episodes), *_figures([_judged(nothing, one, "stream") for one in episodes])],
        ["With the surroundings", len(episodes), *_figures(given)],
    ]
    header = ["Verifier", "Episodes", "Commands kept", "With a wrong command", "Others taken"]
    table = Table(header, rows, "In percent, on held-out speakers.")
    framed_page(read_text(intro), [Section("Results", [table])]).write(work / "streams")
    print(table.text())


if __name__ == "__main__":
    main()
