"""Quality over many utterances: by condition, by sound class, and with the listening models PESQ and STOI."""

import importlib
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from types import ModuleType

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import resample
from stressasr_bin.enhancement.measures import MEASURES, compare
from stressasr_bin.errors import InputError, UtteranceError

_PESQ_SECONDS = 30  # its C code has room for 50 stretches of speech, and does not check
_SLACK = 0.1  # seconds that the lengths may differ by, as when another tool drops its last frame


def _library(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"this measure needs the {name} package: utils/setup.sh quality") from None


def _pesq(clean: Floats, test: Floats, rate: int) -> float:
    library, (at, mode) = _library("pesq"), (8000, "nb") if rate < 16000 else (16000, "wb")
    if len(clean) > _PESQ_SECONDS * rate:
        raise UtteranceError(f"PESQ takes at most {_PESQ_SECONDS} s: cut it with `segments`")
    try:
        return float(library.pesq(at, resample(clean, rate, at), resample(test, rate, at), mode))
    except (library.PesqError, ValueError):
        raise UtteranceError("it has too little speech for PESQ") from None


def _stoi(clean: Floats, test: Floats, rate: int) -> float:
    library = _library("pystoi")
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            return float(library.stoi(clean, test, rate))
        except (RuntimeWarning, ValueError):
            raise UtteranceError("it has too little speech for STOI") from None


LISTENERS = {"pesq": _pesq, "stoi": _stoi}


class Survey:
    """Gathers the named measures. A condition's figure is the mean of its utterances'; a class pools its frames."""

    def __init__(self, names: Sequence[str]) -> None:
        if not names or not set(names) <= {*MEASURES, *LISTENERS}:
            raise InputError(f"--measures={','.join(names)}: expected some of {', '.join([*MEASURES, *LISTENERS])}")
        self.names = list(names)
        self._wholes: dict[str, list[list[float]]] = defaultdict(list)
        self._classes: dict[tuple[str, str], list[dict[str, Floats]]] = defaultdict(list)

    def add(
        self, clean: Floats, test: Floats, rate: int, condition: str, labels: Sequence[tuple[str, float, float]] = ()
    ) -> list[float]:
        """Measure one utterance and give its figures. `labels` are (class, start, end), in seconds."""
        if abs(len(clean) - len(test)) > _SLACK * rate:
            raise UtteranceError(
                f"it lasts {len(test) / rate:.2f} s, and its clean recording {len(clean) / rate:.2f} s"
            )
        clean, test = clean[: len(test)], test[: len(clean)]
        times, values = compare(clean, test, rate, [name for name in self.names if name in MEASURES])
        if not len(times):
            raise UtteranceError("its clean recording is too short, or digital silence")
        figures = [MEASURES[n].mean(values[n]) if n in values else LISTENERS[n](clean, test, rate) for n in self.names]
        self._wholes[condition].append(figures)
        inside: dict[str, list[int]] = defaultdict(list)
        for label, start, end in labels:
            inside[label] += range(*np.searchsorted(times, [start, end]))
        for label, chosen in inside.items():
            if chosen:
                self._classes[condition, label].append({name: column[chosen] for name, column in values.items()})
        return figures

    def rows(self) -> Iterator[list[str | float | None]]:
        """Condition, class, number of utterances and the measures. With several conditions, `all` comes last."""
        for condition, figures in sorted(self._wholes.items()):
            for label in sorted(label for other, label in self._classes if other == condition):
                parts = self._classes[condition, label]
                means = {n: MEASURES[n].mean(np.concatenate([part[n] for part in parts])) for n in parts[0]}
                yield [condition, label, len(parts), *map(means.get, self.names)]
            yield [condition, "all", len(figures), *np.mean(figures, axis=0)]
        if len(self._wholes) > 1:
            figures = [row for rows in self._wholes.values() for row in rows]
            yield ["all", "all", len(figures), *np.mean(figures, axis=0)]
