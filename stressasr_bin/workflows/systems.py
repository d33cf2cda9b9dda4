"""A system: the front end and the ways of training that a system file names."""

import itertools
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from stressasr_bin.acoustics.training import EMISSIONS, Trainer
from stressasr_bin.errors import InputError
from stressasr_bin.features.frontend import FrontEnd, FrontEndStage
from stressasr_bin.jobs.layout import layout_root
from stressasr_bin.kaldi.systems import Setting, read_system
from stressasr_bin.options import OptionsT, build
from stressasr_bin.workflows.copies import AugmentOptions

TRAINING_TOOLS = ("make-noisy-data", "prepare-examples", "train-hmm")  # all else but `augment` is in the front end
_HIGHEST_RATE = 16000  # Hz; speech holds little above 8 kHz
_FILES_FOR_RATE = 200  # the commonest rate is that of the first so many


@dataclass(frozen=True)
class System:
    stages: tuple[FrontEndStage, ...]
    rate: int  # in Hz; 0 leaves it to the training audio
    settings: dict[str, Setting]  # of the training tools that the file names

    @classmethod
    def read(cls, path: Path, library: Path | None = None) -> "System":
        """`library` is a folder of systems that `include` may name."""
        settings, stages, rate = read_system(path, library), [], 0
        for tool, (place, options) in settings.items():
            try:
                if tool == "compute-feats":
                    rate = round(float(options.pop("sample_frequency", 0)))
                if tool == "train-hmm":
                    EMISSIONS.build(options)
                elif tool == "augment":
                    options.setdefault("copies", str(AugmentOptions.copies))  # a line with no options counts too
                    build(AugmentOptions, options)
                elif tool not in TRAINING_TOOLS:
                    stages.append(FrontEndStage(tool, dict(options)).resolved())
            except ValueError as problem:
                raise InputError(f"{place}: {problem}") from None
        training = {tool: settings[tool] for tool in ("augment", *TRAINING_TOOLS) if tool in settings}
        return cls(tuple(sorted(stages, key=lambda stage: stage.rank)), rate, training)

    @classmethod
    def named(cls, name: str | Path) -> "System":
        """One of the systems that come with the package, or else a system file."""
        library = layout_root() / "steps" / "systems"
        if not (path := next(filter(Path.is_file, [library / f"{name}.conf", Path(name)]), None)):
            known = " ".join(sorted(file.stem for file in library.glob("*.conf")))
            raise InputError(f"no system is named {str(name)!r}; known: {known}")
        return cls.read(path, library)

    def flags(self, tool: str) -> dict[str, str]:
        return self.settings[tool].options if tool in self.settings else {}

    def options(self, tool: str, cls: type[OptionsT]) -> OptionsT:
        """What the tool would make of its line."""
        flags = {name.removeprefix("no_"): "false" if name[:3] == "no_" else v for name, v in self.flags(tool).items()}
        try:
            return build(cls, flags)
        except InputError as problem:
            raise InputError(f"{self.settings[tool].place}: {problem}") from None

    @property
    def trainer(self) -> Trainer:
        return EMISSIONS.build(self.flags("train-hmm"))

    def augment(self, noises: str = "", rooms: str = "") -> AugmentOptions | None:
        """The line for `augment`, if there is one, with the user's own recordings."""
        own = {name: source for name, source in (("noises", noises), ("rooms", rooms)) if source}
        if not self.flags("augment") and own:
            raise InputError(f"--own-{next(iter(own))} needs a system that has a line for augment, such as hybrid")
        return build(AugmentOptions, self.flags("augment") | own) if self.flags("augment") else None

    def frontend(self, rates: Iterable[int], sample_frequency: int = 0) -> FrontEnd:
        """At the rate that is given, or else the system's, or else the commonest of the training audio's `rates`."""
        if not (rate := sample_frequency or self.rate):
            if not (counts := Counter(itertools.islice(rates, _FILES_FOR_RATE))):
                raise InputError("no recording can be read")
            rate = min(max(sorted(counts), key=counts.__getitem__), _HIGHEST_RATE)
        return FrontEnd(rate, self.stages)
