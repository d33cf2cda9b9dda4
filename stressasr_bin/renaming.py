"""Renaming a parameter, field or method without breaking the programs and files that use its released name."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

T = TypeVar("T")


def released_names(cls: type) -> Mapping[str, str]:
    """The released name of each renamed member. Stored files use these names."""
    return getattr(cls, "_released_names", {})


def _accepting(function: Callable[..., Any], old_names: Mapping[str, str]) -> Callable[..., Any]:
    signature = inspect.signature(function)
    new_names = {old: new for new, old in old_names.items() if new in signature.parameters}
    if not new_names:
        return function

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        # The old name wins, since `dataclasses.replace` fills in the new one as well.
        for old in new_names.keys() & keywords.keys():
            keywords[new_names[old]] = keywords.pop(old)
        return function(*arguments, **keywords)

    # A program may look at the signature too, so that stays as it was released.
    parameters = [p.replace(name=old_names.get(p.name, p.name)) for p in signature.parameters.values()]
    call.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return call


def _alias(name: str) -> property:
    return property(lambda self: getattr(self, name), lambda self, value: setattr(self, name, value))


def _pair_methods(cls: type) -> None:
    """A subclass may override a method by either name."""
    for new, old in released_names(cls).items():
        for given, other in ((new, old), (old, new)):
            if inspect.isfunction(vars(cls).get(given)) and other not in vars(cls):
                setattr(cls, other, vars(cls)[given])


def formerly(**old_names: str) -> Callable[[T], T]:
    """`@formerly(new="old")` keeps `old` working as a keyword of a function, or as a keyword and member of a class.

    It goes above `@dataclass`. A dataclass that inherits a renamed field needs it again, as it has a new `__init__`.
    """

    def decorate(target: Any) -> Any:
        if not inspect.isclass(target):
            return _accepting(target, old_names)
        cls: Any = target
        cls._released_names = {**released_names(cls), **old_names}
        cls.__init__ = _accepting(cls.__init__, cls._released_names)
        cls.__init_subclass__ = classmethod(_pair_methods)
        _pair_methods(cls)
        for new, old in old_names.items():
            if not hasattr(cls, old):
                setattr(cls, old, _alias(new))
        return cls

    return decorate
