"""Kaldi's option syntax, rewritten into what Typer takes, and option classes spread into Typer parameters."""

import dataclasses
import inspect
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines, unquoted
from stressasr_bin.options import Methods, Options, field_types, flag, parse_bool

OF_EVERY_KALDI_TOOL = ("--print-args", "--verbose")  # they change only what is logged, and we ignore them


def _dashed(word: str) -> str:
    name, equals, value = word.partition("=")
    return name.replace("_", "-") + equals + value if word.startswith("--") else word


def _config(path: str) -> Iterator[tuple[str, str]]:
    """Each option with its place."""
    for number, line in read_lines(path, compose=False, comments=True):
        name, equals, value = (part.strip() for part in line.partition("="))
        if not name.startswith("--") or len(name.split()) > 1:
            raise InputError(f"{path}:{number}: expected --name=value, found {line!r}")
        yield _dashed(name + equals + unquoted(value)), f"{path}:{number}"


def expand(arguments: list[str]) -> tuple[list[str], list[str], dict[str, str]]:
    """Put the options of each `--config` file first, so that the command line wins.

    Gives the options, what follows `--`, and the place of each option that came from a file.
    """
    end = arguments.index("--") if "--" in arguments else len(arguments)
    stored: list[tuple[str, str]] = []
    words, typed = map(_dashed, arguments[:end]), []
    for word in words:
        if word == "--config" or word.startswith("--config="):
            path = word.partition("=")[2] if "=" in word else next(words, "")
            stored += _config(path) if path else []
        else:
            typed.append(word)
    return [word for word, _ in stored] + typed, arguments[end:], dict(stored)


def check_stored(places: Mapping[str, str], parameters: list[inspect.Parameter]) -> None:
    known = {flag(prefix + p.name) for p in parameters for prefix in ("", "no_")}.union(OF_EVERY_KALDI_TOOL)
    for word, place in places.items():
        if (name := word.partition("=")[0]) not in known:
            raise InputError(f"{place}: unknown option {name}; see --help")


def spell_booleans(words: list[str], parameters: list[inspect.Parameter]) -> list[str]:
    """Turn `--flag=false` into `--no-flag`."""
    booleans = {flag(p.name) for p in parameters if isinstance(p.default, bool)}
    result = []
    for word in words:
        name, equals, value = word.partition("=")
        if equals and name in booleans:
            word = name if parse_bool(name[2:], value) else f"--no-{name[2:]}"
        result.append(word)
    return result


def chosen(methods: Methods[Any], words: list[str]) -> str:
    """The method that the command line selects. It decides which other options exist."""
    name, selector = methods.default, flag(methods.selector)
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if word == selector or word.startswith(selector + "="):
            name = word.partition("=")[2] if "=" in word else following
    return name


def parameter(name: str, kind: Any, default: Any, help: str) -> inspect.Parameter:
    annotation = Annotated[kind, typer.Option(help=help)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _help(bounds: Mapping[str, Any]) -> str:
    if bounds["of"]:
        return f"{bounds['help']} One of: {', '.join(bounds['of'])}."
    limits = [
        f"{word} {bounds[key]}" for word, key in (("at least", "low"), ("at most", "high")) if bounds[key] is not None
    ]
    return f"{bounds['help']} ({', '.join(limits)})" if limits else bounds["help"]


def parameters_of(cls: type[Options]) -> list[inspect.Parameter]:
    return [parameter(f.name, field_types(cls)[f.name], f.default, _help(f.metadata)) for f in dataclasses.fields(cls)]
