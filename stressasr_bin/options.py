"""Options are declared once, as fields of a frozen dataclass.

The same declaration gives a tool its flags and help, reads a line of a system file, and is stored in a model.
"""

import dataclasses
import importlib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from stressasr_bin import plugins
from stressasr_bin.errors import InputError
from stressasr_bin.plugins import Plugin

T = TypeVar("T")
Value = bool | int | float | str

_BOOLEANS = {"true": True, "t": True, "1": True, "": True, "false": False, "f": False, "0": False}


def option(
    default: T,
    help: str,
    *,
    low: float | None = None,
    high: float | None = None,
    of: Sequence[str] = (),
    since: int = 1,
) -> T:
    """Declare a field of an `Options` class. The help gives the unit; `low`, `high` and `of` bound the value.

    `since` is the version of the stored format that brought a field of a stored class.
    """
    bounds = {"low": low, "high": high, "of": tuple(of)}
    kw_only: Any = since > 1 or dataclasses.MISSING  # which leaves it to the class
    return dataclasses.field(default=default, kw_only=kw_only, metadata={"help": help, "since": since, **bounds})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def parse_bool(name: str, text: str) -> bool:
    if text.lower() not in _BOOLEANS:
        raise InputError(f"{flag(name)}={text}: expected true or false")
    return _BOOLEANS[text.lower()]


def parse_numbers(name: str, text: str, low: float, high: float) -> list[float]:
    """An option's distinct numbers, set apart by spaces or commas."""
    try:
        numbers = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        numbers = [math.nan]
    if not all(low <= number <= high for number in numbers):
        raise InputError(f"{flag(name)}={text}: expected numbers from {low} to {high}")
    return list(dict.fromkeys(numbers))


def split_flags(words: Iterable[str]) -> dict[str, str]:
    """Turn `--num-ceps=3 --raw-energy` into `{"num_ceps": "3", "raw_energy": ""}`; the last of a name wins."""
    values = {}
    for word in words:
        if not word.startswith("--"):
            raise InputError(f"expected --name=value, found {word!r}")
        name, _, value = word[2:].partition("=")
        values[name.replace("-", "_")] = value
    return values


@dataclasses.dataclass(frozen=True)
class Options:
    """Base of all option classes. Fields are bool, int, float or str, made with `option`, and checked on creation."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value, bounds = getattr(self, field.name), field.metadata
            given = f"{flag(field.name)}={value}"
            if isinstance(value, float) and math.isnan(value):
                raise InputError(f"{given}: expected a number")
            if bounds.get("of") and value not in bounds["of"]:
                raise InputError(f"{given}: expected one of {', '.join(bounds['of'])}")
            if bounds.get("low") is not None and value < bounds["low"]:
                raise InputError(f"{given}: the least allowed is {bounds['low']}")
            if bounds.get("high") is not None and value > bounds["high"]:
                raise InputError(f"{given}: the most allowed is {bounds['high']}")

    def values(self) -> dict[str, Value]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}


OptionsT = TypeVar("OptionsT", bound=Options)


def field_types(cls: type[Options]) -> dict[str, Any]:
    """With `from __future__ import annotations`, as a plug-in may have it, the declared types are text."""
    by_name: dict[Any, type] = {kind.__name__: kind for kind in (bool, int, float, str)}
    return {field.name: by_name.get(field.type, field.type) for field in dataclasses.fields(cls)}


def build(cls: type[OptionsT], values: Mapping[str, Value]) -> OptionsT:
    """Make options from named values, which may still be text."""
    kinds, typed = field_types(cls), {}
    for name, value in values.items():
        if name not in kinds:
            raise InputError(f"unknown option {flag(name)}; known: {' '.join(map(flag, kinds)) or 'none'}")
        try:
            typed[name] = parse_bool(name, str(value)) if kinds[name] is bool else kinds[name](value)
        except InputError:
            raise
        except ValueError:
            expected = "a whole number" if kinds[name] is int else "a number"
            raise InputError(f"{flag(name)}={value}: expected {expected}") from None
    return cls(**typed)


def load_class(address: str) -> Any:
    """Import `package.module:Class`, named from below `stressasr_bin`."""
    module, _, name = address.partition(":")
    return getattr(importlib.import_module(f"stressasr_bin.{module}"), name)


def address_of(cls: type) -> str:
    """The inverse of `load_class`."""
    return f"{cls.__module__.removeprefix('stressasr_bin.')}:{cls.__name__}"


class Methods(Generic[OptionsT]):
    """A table of interchangeable methods, chosen by one flag. The first is the default.

    Each is an `Options` class that does the work, and is imported only when chosen, which keeps start-up short.
    Other packages add methods through entry points in `group`; a built-in name wins.
    """

    def __init__(self, selector: str, help: str, addresses: Mapping[str, str], group: str = "") -> None:
        self.selector, self.help, self.addresses, self.group = selector, help, dict(addresses), group
        self.default = next(iter(addresses))

    def names(self) -> list[str]:
        return [*{**self.addresses, **plugins.installed(self.group)}]

    def load(self, name: str) -> type[OptionsT]:
        if name in self.addresses:
            return load_class(self.addresses[name])
        if name not in plugins.installed(self.group):
            raise InputError(f"{flag(self.selector)}={name}: expected one of {', '.join(self.names())}")
        return plugins.load(self.group, name)

    def plugins(self, values: Mapping[str, Value]) -> list[Plugin]:
        """The plug-in that the selector among `values` names, if it names one."""
        name = str(values.get(self.selector, self.default))
        return [] if name in self.addresses else [plugins.describe(self.group, name)]

    def build(self, values: Mapping[str, Value]) -> OptionsT:
        """Make the method that the selector among `values` names."""
        rest = dict(values)
        return build(self.load(str(rest.pop(self.selector, self.default))), rest)

    def values(self, method: Options) -> dict[str, Value]:
        """The inverse of `build`."""
        cls = type(method)
        name = next((name for name, known in self.addresses.items() if known == address_of(cls)), None)
        name = name or plugins.name_of(self.group, cls) or next(n for n in self.addresses if self.load(n) is cls)
        return {self.selector: name, **method.values()}
