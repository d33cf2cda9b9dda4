"""A grammar as a small file, for a model that was exported. The core's `packing.h` describes the format."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from stressasr_bin._core import binding
from stressasr_bin._core.table import unpacked
from stressasr_bin._export.model_file import check_model
from stressasr_bin.errors import InputError
from stressasr_bin.files import open_file, read_lines
from stressasr_bin.grammar._changes import Values
from stressasr_bin.listening.segmenter import FRAME_RATE
from stressasr_bin.recognition.model import Model
from stressasr_bin.recognizer import Recognizer

MAGIC, _VERSION = b"stressasr words\n", 1
_SHORTEST = 3  # words in a run that is repeated


def _leb128(numbers: Iterable[int]) -> Iterator[int]:
    for number in numbers:
        while number > 127:
            yield number & 127 | 128
            number >>= 7
        yield number


def _runs(values: Sequence[int]) -> Iterator[int]:
    """Greedily, from the latest place that began with the same few values."""
    latest, start, at = dict[tuple[int, ...], int](), 0, 0
    while at < len(values):
        earlier = latest.get(key := tuple(values[at : at + _SHORTEST]))
        latest[key], end = at, at
        while earlier is not None and end < len(values) and values[end] == values[earlier + end - at]:
            end += 1
        if earlier is not None:
            yield from (at - start, *values[start:at], end - at, at - earlier)
            start = end
        at = max(end, at + 1)
    if start < len(values):
        yield from (len(values) - start, *values[start:], 0, 0)


def packed(table: bytes) -> bytes:
    differences = np.diff(np.frombuffer(table, "<i4"), prepend=np.int32(0))
    values = (differences << 1 ^ differences >> 31).view(np.uint32).tolist()
    return MAGIC + bytes(_leb128([_VERSION, len(values), *_runs(values)]))


def slot_values(given: Sequence[str]) -> dict[str, Values]:
    """Each is `name=file`. A line of the file is what is said, and after a tab perhaps the value that it gives."""
    slots: dict[str, Values] = {}
    for name, is_named, path in (text.partition("=") for text in given):
        if not (is_named and path) or name in slots:
            raise InputError(f"--slot={name}: expected NAME=FILE, once for each slot")
        rows = [[cell.strip() for cell in line.split("\t", 1)] for _, line in read_lines(path)]
        if not rows:
            raise InputError(f"{path} holds no value")
        slots[name] = {row[0]: row[-1] for row in rows}
    return slots


def grammar_file(model: Model, exported: Path, grammar: str, slots: Mapping[str, Values], wake: str | None) -> bytes:
    """It has the pause of that export, and unless `wake` is given, its wake phrase."""
    check_model(model)
    paths = [*exported.glob("model.bin"), *exported.glob("stressasr_listen/model.bin"), exported / "model.bin"]
    with open_file(str(path := paths[0] if exported.is_dir() else exported)) as stream:
        data = stream.read()
    try:
        core = binding.Model(data, is_exported=True)
    except ValueError as problem:
        raise InputError(f"{path}: {problem}") from None
    arrays = unpacked(data)
    model = model if "network.reader" in arrays else replace(model, verifier=replace(model.verifier, reader=None))
    own = Recognizer(model, pause=arrays["grammar.0.pause"][0] / FRAME_RATE)
    if own._runtime.identity.tolist() != list(arrays.get("identity", ())):
        raise InputError(f"{path} was exported from another model, or by the first release: export this model again")
    dialogue = own._listened.dialogue.with_grammar(grammar)
    for name, values in slots.items():
        dialogue = dialogue.with_slot(name, values)
    phrase = arrays["gate.wake.text"].decode().replace("\0", " ") if wake is None else wake
    listened = own._listening_for(dialogue, own._wake_phrase(phrase))
    binding.Grammar(file := packed(listened.engine.packed(listened.wake_alone, is_spelled=True)), core)
    return file
