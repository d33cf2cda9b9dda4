"""Kaldi's table specifiers, `options:target`, and the locations that an scp line can name."""

import re
from dataclasses import dataclass

from stressasr_bin.errors import InputError

_READ = {"p", "s", "cs", "o", "bg", "np", "ns", "ncs", "no", "t", "b"}
_WRITE = {"t", "b", "f", "nf", "p"}
_SPAN = r"(?:\d{1,10}:\d{1,10}|:)"
_RANGE = re.compile(rf"(.+)\[({_SPAN})(?:,({_SPAN}))?\]", re.ASCII | re.DOTALL)


@dataclass(frozen=True)
class ReadSpecifier:
    form: str  # ark, scp, or data: the utterances of a data directory
    target: str
    permissive: bool
    forget: bool  # no key is asked for again once another has been


@dataclass(frozen=True)
class WriteSpecifier:
    archive: str | None
    script: str | None
    binary: bool
    flush: bool
    permissive: bool


def is_specifier(text: str) -> bool:
    """Whether an argument that may also be a plain file names a table."""
    options, colon, _ = text.partition(":")
    return bool(colon) and not {"ark", "scp", "data"}.isdisjoint(options.split(","))


def _split(text: str, forms: tuple[str, ...], known: set[str]) -> tuple[list[str], str]:
    prefix, colon, target = text.partition(":")
    options = [word.strip() for word in prefix.split(",")]
    if not colon or set(forms).isdisjoint(options):
        raise InputError(f"{text!r} is not a table specifier; expected, for example, ark:FILE, scp:FILE or ark:-")
    if unknown := [word for word in options if word not in known and word not in forms]:
        raise InputError(f"{text!r} has the unknown option {unknown[0]!r}; known: {' '.join(sorted(known))}")
    if not target.strip() or "\0" in target:
        raise InputError(f"{text!r} names no file; standard input or output is -")
    return options, target


def _switch(options: list[str], on: str, off: str) -> bool:
    return [off, *(word for word in options if word in (on, off))][-1] == on


def parse_rspecifier(text: str) -> ReadSpecifier:
    options, target = _split(text, ("ark", "scp", "data"), _READ)
    forms = [word for word in options if word not in _READ]
    if len(forms) > 1:
        raise InputError(f"{text!r}: a table is read from one of ark, scp and data")
    forget = _switch(options, "cs", "ncs") or _switch(options, "o", "no")
    return ReadSpecifier(forms[0], target, _switch(options, "p", "np") or forms == ["data"], forget)


def parse_wspecifier(text: str) -> WriteSpecifier:
    options, target = _split(text, ("ark", "scp"), _WRITE)
    forms = [word for word in options if word not in _WRITE]
    archive, script = (None, target) if forms == ["scp"] else (target, None)
    if len(forms) > 1:
        cut = target.find(".ark,") + 4 if ".ark," in target else target.find(",")  # folders may have commas too
        if forms != ["ark", "scp"] or not 0 < cut < len(target) - 1:
            raise InputError(f"{text!r}: expected ark,scp:ARCHIVE,SCRIPT")
        archive, script = target[:cut], target[cut + 1 :]
        if archive == "-" or archive.startswith("|") or archive == script:
            raise InputError(f"{text!r}: a script can only point into an archive that is a file of its own")
    return WriteSpecifier(archive, script, not _switch(options, "t", "b"), _switch(options, "f", "nf"), "p" in options)


def split_range(location: str) -> tuple[str, tuple[slice, ...]]:
    """Take an inclusive `[r0:r1,c0:c1]` off the end of an scp entry."""
    if not location.endswith("]") or not (match := _RANGE.fullmatch(location)):
        return location, ()
    spans = [span.split(":") for span in match.groups()[1:] if span]
    return match[1], tuple(slice(int(first), int(last) + 1) if first else slice(None) for first, last in spans)
