"""Methods that other packages add through entry points. docs/extending.md has a worked example."""

import functools
from typing import TYPE_CHECKING, Any, NamedTuple

from stressasr_bin.errors import InputError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

FEATURES = "stressasr.features"
ENHANCERS = "stressasr.enhancers"
TRAINERS = "stressasr.trainers"
STORED = "stressasr.stored"  # the classes that a plug-in's trainer puts into a model


class Plugin(NamedTuple):
    """What a stored model records of each entry point that it needs."""

    group: str
    name: str
    package: str


@functools.cache
def installed(group: str) -> dict[str, "EntryPoint"]:
    """Reading the packages' metadata is slow, so this is asked only for a name that is not built in."""
    from importlib import metadata

    return {point.name: point for point in metadata.entry_points(group=group)} if group else {}


def describe(group: str, name: str) -> Plugin:
    point = installed(group)[name]
    return Plugin(group, name, point.dist.name if point.dist else point.module)


def load(group: str, name: str) -> Any:
    try:
        return installed(group)[name].load()
    except Exception as problem:  # it is someone else's code, which may raise anything
        package = describe(group, name).package
        raise InputError(f"the plug-in {name!r} of the package {package} cannot be loaded: {problem!r}") from problem


def name_of(group: str, cls: type) -> str | None:
    """The entry point that gives this class. Only those of the class's own package are loaded to find out."""
    package = cls.__module__.partition(".")[0]
    own = (name for name, point in installed(group).items() if point.module.partition(".")[0] == package)
    return next((name for name in own if load(group, name) is cls), None)


def require(plugin: Plugin) -> None:
    if plugin.name not in installed(plugin.group):
        raise InputError(f"it needs the plug-in {plugin.name!r} ({plugin.group}): install the package {plugin.package}")
