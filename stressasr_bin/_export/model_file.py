"""model.bin: a model, its grammars, its options and its networks, in the table that the core reads."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from stressasr_bin._core.table import Arrays, pack, within
from stressasr_bin._networks.manifest import Sources
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.vocabulary import read_thresholds
from stressasr_bin.listening import gate
from stressasr_bin.listening._streams.compiled import Compiled, model_arrays
from stressasr_bin.listening._streams.runtime import Request, Runtime
from stressasr_bin.listening._thresholds import names_something
from stressasr_bin.options import Value
from stressasr_bin.recognition.model import Model
from stressasr_bin.recognizer import Recognizer

OWN = "model"  # the name of the model's own grammar
_MOST_GRAMMARS = 256


def _check(model: Model) -> None:
    if not model.verifier or not model.frontend:
        raise InputError(
            "only typed, hybrid and small models can be exported. This one has no verifier, so it listens with "
            "features and a search that exist only in Python: train it again with --system hybrid or --system small"
        )
    if not (runtime := Runtime(model)).is_fitted or runtime.encoder._hears_all_talk:
        raise InputError(
            "this model is from an earlier release, and part of its listener exists only in Python: "
            "train or compile it again, and export the new one"
        )


def sources_of(model: Model) -> Sources:
    """The data from which its networks learnt."""
    return Runtime(model).encoder.weights._sources


def named_grammars(given: Sequence[str]) -> dict[str, str]:
    """Each is `name=grammar`, or else is named after its file or its rule. The model's own comes last."""
    named = {}
    for text in given:
        found = None if Path(text[:255]).is_file() else re.fullmatch(r"([\w.-]+)=(.*)", text, re.DOTALL)
        name, grammar = found.groups() if found else (Path(text).stem.strip("<>") or OWN, text)
        if name in named:
            raise InputError(f"two grammars are named {name!r}: give one another name, as in --grammar=other={grammar}")
        named[name] = grammar
    if len(named) >= _MOST_GRAMMARS:
        raise InputError(f"at most {_MOST_GRAMMARS - 1} grammars can be exported")
    return named if OWN in named else named | {OWN: ""}


def _spelled(compiled: Compiled) -> Arrays:
    has_reader = Request.READER in compiled.runtime.networks
    return compiled.arrays | compiled.spellings(set(compiled.spoken.numbers) if has_reader else set())


def model_file(
    model: Model, grammars: Mapping[str, str], thresholds: str = "", reader: bool = True, **options: Value
) -> bytes:
    """A stream starts with the first grammar. The options are those of a `Recognizer`."""
    _check(model)
    model = model if reader else replace(model, verifier=replace(model.verifier, reader=None))
    own = Recognizer(model, **options)  # type: ignore[arg-type]
    dialogue, runtime, wake = own._listened.dialogue, own._runtime, own._wake
    every = [own._listening_for(dialogue.with_grammar(text)) if text else own._listened for text in grammars.values()]
    heard = [model.grammar, *(one.grammar for one in every)]
    given = read_thresholds(thresholds, model.inventory.words, lambda name: names_something(name, heard, wake))
    named = {name: (_spelled(one.engine), one.wake_alone) for name, one in zip(grammars, every, strict=True)}
    limits = gate._arrays(model.verifier.thresholds, given, wake)
    arrays = model_arrays(runtime, named, replace(own._options, min_confidence=own.threshold), limits)
    networks = {request.name.lower(): network._graph() for request, network in runtime.networks.items()}
    return pack(arrays | within("network", networks), is_summed=True)
