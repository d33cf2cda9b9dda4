"""Suzuki's figures 1 to 3: errors against the degree w, the w that suits each frame, and what durations add."""

import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.cli import tool
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.recognition.decoder import Aligner, Decoder
from stressasr_bin.recognition.model import Model
from stressasr_bin.stress.adaptation import Group, StyledUtterance, frontend_of
from stressasr_bin.stress.suzuki import Modifier, Suzuki

DEGREES = [step / 5 for step in range(9)]
PAPERS_SET = [0, 0.8, 1, 1.2, 1.4]


def _skip(key: str, reason: object) -> None:
    log.warning(f"Skipping {key}: {reason}")


def _takes(data: Path) -> list[StyledUtterance]:
    tables = read_data_dir(data).tables
    return [
        StyledUtterance(
            key, tuple(tables["text"][key].split()), Group(tables["utt2style"][key], tables["utt2spk"][key]), *wave
        )
        for key, wave in read_waves(f"data:{data}", -1, _skip)
    ]


def _errors(model: Model, hmm_sets: list[HmmSet], takes: list[StyledUtterance]) -> list[bool]:
    """With the paper's own rule: each frame and state takes the best of the HMM sets' scores."""
    trellis = Decoder(replace(model, hmm_sets=(hmm_sets[0],))).decode(takes[0].data).trellis
    scores = (np.max([hmm_set.acoustics.score(take.data) for hmm_set in hmm_sets], axis=0) for take in takes)
    return [trellis.best_path(best).words != take.words for best, take in zip(scores, takes, strict=True)]


def _best_degrees(model: Model, hmm_sets: list[HmmSet], takes: list[StyledUtterance]) -> list[int]:
    """For each frame of speech, the HMM set that fits its true state best."""
    aligner, chosen = Aligner(replace(model, hmm_sets=(hmm_sets[DEGREES.index(1)],))), []
    for take in takes:
        states, columns = np.unique(aligner.align(take.data, take.words).path.states, return_inverse=True)
        scores = [hmm_set.acoustics.score(take.data, states)[np.arange(len(columns)), columns] for hmm_set in hmm_sets]
        chosen += np.argmax(scores, axis=0)[model.inventory.is_speech[states[columns]]].tolist()
    return chosen


@tool
def main(model: Path, adaptation: Path, test: Path, output: Path) -> None:
    """Write the error rates and the histogram as JSON. Each test utterance's style and speaker are given."""
    trained: Model = read_object(model, "model")
    suzuki, modifier, frontend = Suzuki(), Modifier.of(trained), frontend_of(trained)
    groups = suzuki.groups(trained, _takes(adaptation), _skip)
    tests = [take._replace(data=frontend(take.data, take.rate)) for take in _takes(test)]
    fitted = suzuki.fitted(trained, modifier, groups)
    tables = {
        kind: replace(suzuki, durations=kind).tables(trained, groups, fitted) for kind in ("neutral", "compensated")
    }
    by_degree: dict[str, list[list[bool]]] = defaultdict(list)
    variants: dict[str, list[bool]] = defaultdict(list)
    chosen: dict[str, list[int]] = defaultdict(list)
    for group, (variability, hmm_set) in fitted.items():
        takes = [take for take in tests if group in (take.group, Group(take.group.style))]
        hmm_sets = [replace(hmm_set, acoustics=modifier.modified(variability, degree)) for degree in DEGREES]
        wrong = [_errors(trained, [fixed], takes) for fixed in hmm_sets]
        by_degree[group.style] += np.transpose(wrong).tolist()
        chosen[group.style] += _best_degrees(trained, hmm_sets, takes)
        free = [hmm_sets[DEGREES.index(degree)] for degree in PAPERS_SET]
        variants["w = 0"] += wrong[0]
        variants["w = 1"] += wrong[DEGREES.index(1)]
        variants["w by frame"] += _errors(trained, free, takes)
        for kind, table in tables.items():
            timed = [replace(one, durations=table[group]) for one in free]
            variants[f"w by frame, {kind} durations"] += _errors(trained, timed, takes)
    figures = {
        "degrees": DEGREES,
        "errors": {style: (100 * np.mean(rows, axis=0)).tolist() for style, rows in by_degree.items()},
        "shares": {s: (100 * np.bincount(c, minlength=len(DEGREES)) / len(c)).tolist() for s, c in chosen.items()},
        "variants": {name: 100 * float(np.mean(wrong)) for name, wrong in variants.items()},
    }
    write_text(output, json.dumps(figures))


if __name__ == "__main__":
    main()
