"""Small-vocabulary speech recognition in noise and under stress. docs/python.md describes this interface."""

import importlib
from typing import TYPE_CHECKING, Any

from stressasr_bin import released

if TYPE_CHECKING:
    from stressasr_bin.errors import InputError
    from stressasr_bin.listening.commands import Command, Word
    from stressasr_bin.recognition.model import Model
    from stressasr_bin.recognizer import Recognizer, Stream
    from stressasr_bin.workflows._evaluation import evaluate
    from stressasr_bin.workflows.counter_examples import calibrate
    from stressasr_bin.workflows.signals import compute_features, enhance
    from stressasr_bin.workflows.training import adapt, train
    from stressasr_bin.workflows.typed import compile_grammar

__version__ = "0.1.0"
__all__ = [
    "Command",
    "InputError",
    "Model",
    "Recognizer",
    "Stream",
    "Word",
    "adapt",
    "calibrate",
    "compile_grammar",
    "compute_features",
    "enhance",
    "evaluate",
    "train",
]

# Each is imported at its first use, since a tool must limit the threads of BLAS before NumPy is loaded.
_HOMES = {
    "Command": "listening.commands",
    "InputError": "errors",
    "Model": "recognition.model",
    "Recognizer": "recognizer",
    "Stream": "recognizer",
    "calibrate": "workflows.counter_examples",
    "Word": "listening.commands",
    "adapt": "workflows.training",
    "compute_features": "workflows.signals",
    "compile_grammar": "workflows.typed",
    "enhance": "workflows.signals",
    "evaluate": "workflows._evaluation",
    "train": "workflows.training",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


released.install()
