"""Import paths of earlier releases, served from one table. New code imports from where things are now."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module, and the modules that hold its contents now. All are named from below `stressasr_bin`.
MOVED = {
    "cli._noises": "kaldi.noises",
    "hmm": "",
    "hmm.batches": "acoustics.batches",
    "hmm.classic": "",
    "hmm.classic.discrete": "acoustics.discrete.model",
    "hmm.classic.endpointed": "acoustics.endpointed",
    "hmm.classic.grand": "acoustics.shared_covariance.model",
    "hmm.classic.isolated": "acoustics.isolated",
    "hmm.classic.kalman": "acoustics.kalman.model",
    "hmm.classic.runs": "acoustics.kalman.continuous_transition",
    "hmm.classic.templates": "acoustics.templates.model",
    "hmm.confidence": "listening.confidence",
    "hmm.contexts": "acoustics.gmm.triphones",
    "hmm.decoder": "recognition.decoder",
    "hmm.gmm": "acoustics.gmm.model",
    "hmm.gmm_training": "acoustics.gmm.training",
    "hmm.grammar": "grammar.automaton",
    "hmm.graph": "search.graph",
    "hmm.inventory": "grammar.inventory grammar.lexicon",
    "hmm.jsgf": "grammar.jsgf",
    "hmm.model": "recognition.model acoustics.base recognition.passes",
    "hmm.quantizers": "",
    "hmm.quantizers.base": "acoustics.quantizers.base",
    "hmm.quantizers.codebooks": "acoustics.quantizers.codebooks",
    "hmm.quantizers.kalman": "acoustics.quantizers.kalman",
    "hmm.quantizers.lbg": "acoustics.quantizers.lbg",
    "hmm.quantizers.prefest": "acoustics.quantizers.prefest",
    "hmm.quantizers.tones": "acoustics.quantizers.tones",
    "hmm.sketch": "recognition.fast_match",
    "hmm.spotting": "listening.spotter listening.commands",
    "hmm.training": "acoustics.training recognition.training",
    "hmm.trellis": "search.trellis search.path",
    "hmm.tying": "acoustics.gmm.tying",
    "hmm.vts": "acoustics.vts.model acoustics.vts.environment",
    "hmm.vts_training": "acoustics.vts.training",
    "kaldi.files": "files",
    "listening.phone_verifier": "listening._released.phones",
    "listening.verifier": "listening._released.whitened listening._verifier",
    "stress.cascade": "stress.hierarchical",
}
# What the contents of those modules were called.
RENAMED = {
    "Acoustics": "AcousticModel",
    "Cascade": "HierarchicalMap",
    "Grand": "SharedCovariance",
    "GrandTrainer": "SharedCovarianceTrainer",
    "RunHmm": "ContinuousTransitionHmm",
    "Runs": "RunLengths",
    "Scene": "Environment",
    "Search": "SearchOptions",
    "Shortlist": "FastMatch",
    "Stage": "FrontEndStage",
    "Voice": "HmmSet",
    "sketched": "with_fast_match",
}
_PREFIX = "stressasr_bin."


def _homes(old: ModuleType) -> list[ModuleType]:
    return [importlib.import_module(_PREFIX + name) for name in MOVED[old.__name__.removeprefix(_PREFIX)].split()]


def _home(old: ModuleType, name: str) -> ModuleType | None:
    """The module that now holds what `old` called `name`."""
    homes = [] if name.startswith("__") else _homes(old)
    return next((home for home in homes if hasattr(home, RENAMED.get(name, name))), None)


class _OldModule(ModuleType):
    """Reads and writes go to the module that holds the name now."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [name for name in dir(self) if not name.startswith("_")]
        if home := _home(self, name):
            return getattr(home, RENAMED.get(name, name))
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if home := _home(self, name):
            setattr(home, RENAMED.get(name, name), value)
        else:
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        names = {name for home in _homes(self) for name in vars(home)}
        return sorted(names | {old for old, new in RENAMED.items() if new in names})


class OldPaths:
    """The import hook: a finder and loader for the modules in `MOVED`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or (homes := MOVED.get(name.removeprefix(_PREFIX))) is None:
            return None
        return ModuleSpec(name, self, is_package=not homes)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ == _PREFIX + "hmm":  # in that package, an acoustic model could run its own search
            base, loop = (importlib.import_module(_PREFIX + name) for name in ("acoustics.base", "recognition.passes"))
            base.AcousticModel.passes = loop.released_passes


def install() -> None:
    """The hook goes first, since an updated checkout may still hold a folder of stale compiled files."""
    sys.meta_path.insert(0, OldPaths())
