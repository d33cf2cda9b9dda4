"""Reading YAML and JSON as their authors meant them, and checking the shape of Home Assistant's templates."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from stressasr_bin import log
from stressasr_bin.errors import InputError


class _Decimal(float):
    """As a name, it keeps the figures that were written."""

    text: str

    def __str__(self) -> str:
        return self.text


def _decimal(text: str) -> float | str:
    if not re.fullmatch(r"[-+]?\d*\.\d*([eE][-+]\d+)?", text):
        return text
    (number := _Decimal(text)).text = text
    return number


def _joined(pairs: Iterable[tuple[Any, Any]], path: Path) -> dict[Any, Any]:
    """A key that comes twice keeps the lists and the mappings of both places."""
    found: dict[Any, Any] = {}
    for key, value in pairs:
        if isinstance(old := found.get(key), list) and isinstance(value, list):
            value = [*old, *value]
        elif isinstance(old, dict) and isinstance(value, dict):
            value = _joined([*old.items(), *value.items()], path)
        elif old is not None and old != value:
            log.warning(f"{path}: the key {key!r} comes twice, and its first value is not used: {old!r}")
        found[key] = value
    return found


def _from_yaml(path: Path, text: str) -> Any:
    """Only a plain number is one, so `007`, `12:30`, `on` and `2024-01-01` stay text."""
    import yaml

    class Loader(yaml.SafeLoader):
        pass

    def mapping(loader: Loader, node: yaml.MappingNode) -> dict[Any, Any]:
        own = [pair for pair in node.value if not pair[0].tag.endswith(":merge")]
        return loader.construct_mapping(node, deep=True) | _joined(
            loader.construct_pairs(yaml.MappingNode(node.tag, own), deep=True), path
        )

    scalars = {
        "bool": lambda text: {"true": True, "false": False}.get(text.lower(), text),
        "int": lambda text: int(text) if re.fullmatch(r"0|-?[1-9]\d*", text) else text,
        "float": _decimal,
        "timestamp": str,
    }
    for kind, read in scalars.items():
        Loader.add_constructor(f"tag:yaml.org,2002:{kind}", lambda _, node, read=read: read(node.value))
    Loader.add_constructor("tag:yaml.org,2002:map", mapping)
    try:
        return yaml.load(text, Loader)
    except (yaml.YAMLError, RecursionError, ValueError) as problem:
        line = f":{mark.line + 1}" if (mark := getattr(problem, "problem_mark", None)) else ""
        hint = "A template that starts with [ or { needs quotes"
        raise InputError(f"{path}{line}: this is not YAML: {getattr(problem, 'problem', problem)}. {hint}") from None


def load(path: Path, text: str) -> Any:
    if path.suffix.lower() != ".json":
        return _from_yaml(path, text)
    try:
        return json.loads(text, object_pairs_hook=lambda pairs: _joined(pairs, path))
    except json.JSONDecodeError as problem:
        raise InputError(f"{path}:{problem.lineno}: {problem.msg}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deep") from None


# A shape is `str`; `float`; `object`, for any value; a list of one shape; a mapping of shapes; or a tuple of a
# shape for single values and one for mappings. In a mapping, `str` stands for any key, and a key with ! is needed.
_VALUE = (str, {"in!": str, "out": object, "context": {}})
_RANGE = {"from!": float, "to!": float, "step": float, "multiplier": float}
LISTS = {str: {"values": [_VALUE], "range": _RANGE}}
_OWN = {"lists": LISTS, "expansion_rules": {str: str}}
_DATA = {"sentences!": [str], "slots": {}, "requires_context": {}, "excludes_context": {}, **_OWN}
TEMPLATES = {"language": str, "intents": {str: {"data!": [_DATA]}}, "skip_words": [str], "settings": {}, **_OWN}


def shaped(value: Any, shape: Any, file: str, place: str = "") -> Any:
    """The value, with each number that stands for a text made one. `place` is the keys that lead to it."""

    def refused(wanted: str) -> InputError:
        kind = "a list" if isinstance(value, list) else "a mapping" if isinstance(value, Mapping) else ""
        found = kind or ("nothing" if value is None else repr(value))
        hint = ". A text that starts with [ or { needs quotes" * bool(kind and shape is str)
        return InputError(f"{file}: {place or 'the file'} must be {wanted}, and is {found}{hint}")

    if isinstance(shape, tuple):
        return shaped(value, shape[isinstance(value, Mapping)], file, place)
    if shape is object:
        return float(value) if isinstance(value, float) else value
    if shape is float:
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", str(value)):
            raise refused("a number")
        return value
    if shape is str:
        if not isinstance(value, str | int | float):
            raise refused("a text")
        return str(value)
    if isinstance(shape, list):
        if not isinstance(value, list | tuple):
            raise refused("a list, as in [one, two]")
        return [shaped(item, shape[0], file, f"{place}, item {n}") for n, item in enumerate(value, 1)]
    if not isinstance(value, Mapping):
        raise refused("a mapping" + "".join(f" with `{key.rstrip('!')}`" for key in list(shape)[:1] if key is not str))
    given = {str(key): item for key, item in value.items() if item is not None or not shape}
    if missing := [key[:-1] for key in shape if str(key).endswith("!") and key[:-1] not in given]:
        raise InputError(f"{file}: in {place}, {missing[0]!r} is missing")
    shapes = {key: shape.get(key, shape.get(f"{key}!", shape.get(str, object))) for key in given}
    return {key: shaped(item, shapes[key], file, f"{place}, {key}".removeprefix(", ")) for key, item in given.items()}
