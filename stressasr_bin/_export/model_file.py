"""model.bin: a model, its grammars, its options and its networks, in the table that the core reads."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from stressasr_bin._core.table import pack, within
from stressasr_bin._networks.manifest import Sources
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.vocabulary import read_thresholds
from stressasr_bin.listening import gate
from stressasr_bin.listening._streams.compiled import model_arrays
from stressasr_bin.listening._streams.runtime import Runtime
from stressasr_bin.listening._thresholds import names_something
from stressasr_bin.options import Value
from stressasr_bin.recognition.model import Model
from stressasr_bin.recognizer import Recognizer
from stressasr_bin.recognizer import _Listened as Listened

OWN = "model"  # the name of the model's own grammar
_MOST_GRAMMARS = 256


def check_model(model: Model) -> None:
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


def named_wakes(given: Sequence[str], grammars: Collection[str]) -> dict[str, str]:
    """Each is `name=phrase`."""
    for text in given:
        if "=" not in text or text.partition("=")[0] not in grammars:
            raise InputError(
                f"--grammar-wake={text}: expected NAME=PHRASE, with one of the names: {' '.join(grammars)}"
            )
    return {name: phrase for name, _, phrase in (text.partition("=") for text in given)}


class Contents(NamedTuple):
    """A stream starts with the first grammar."""

    grammars: Mapping[str, str]
    thresholds: str = ""
    reader: bool = True
    urgent: Sequence[str] = ()
    wakes: Mapping[str, str] = MappingProxyType({})  # of the grammars that do not have the model's


def model_file(model: Model, contents: Contents, **options: Value) -> tuple[bytes, dict[str, Listened]]:
    """And each grammar as it was compiled. The options are those of a `Recognizer`."""
    check_model(model)
    model = model if contents.reader else replace(model, verifier=replace(model.verifier, reader=None))
    own = Recognizer(model, urgent=contents.urgent, **options)  # type: ignore[arg-type]
    runtime, every = own._runtime, dict[str, Listened]()
    for name, text in contents.grammars.items():
        wake = own._wake_phrase(contents.wakes[name]) if name in contents.wakes else own._wake
        is_own = not text and wake == own._wake
        every[name] = own._listened if is_own else own._listening_for(own._listened.dialogue.with_grammar(text), wake)
    heard, wakes = [model.grammar, *(one.grammar for one in every.values())], {one.wake for one in every.values()}
    given = read_thresholds(
        contents.thresholds, model.inventory.words, lambda name: any(names_something(name, heard, w) for w in wakes)
    )
    named = {name: (one.engine.spelled(), one.wake_alone) for name, one in every.items()}
    limits = gate._arrays(model.verifier.thresholds, given, own._wake)
    arrays = model_arrays(runtime, named, replace(own._options, min_confidence=own.threshold), limits, own._watched)
    networks = {request.name.lower(): network._graph() for request, network in runtime.networks.items()}
    return pack(arrays | within("network", networks), is_summed=True), every
