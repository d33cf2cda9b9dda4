"""The commands of a plain list, as people type one or paste it from a document."""

import re
from collections import Counter
from collections.abc import Iterator

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.grammar._warnings import Warnings

_COMMENT = re.compile(r"(?:^|\s)#(?!\d).*")
_BULLET = re.compile(r"[-–—*•·◦▪‣]\s+(?:\[[ xX]\]\s+)?(?=\S)|[•◦▪‣](?=\S)")
_LABEL = re.compile(
    r"""(?:\d+(?:\.\d+)*[.)]\s+|\d+(?::|\s+[-–—])\s+(?!\d)|\d+[ ]*\t\s*|\d+[.)](?=[^\W\d])
    |\((?:\d+|[a-z])\)\s+|(?:[a-z]|[ivx]+)[.)]\s+|[A-Z]\)\s+|\+\s+(?=[^\W\d]))(?=\S)""",
    re.VERBOSE,
)
_SEPARATOR = re.compile(r"(?<!\d),|,(?!\d)|;|:\s|\s=\s")
_POLITE = ("please", "thanks", "thank you")
_DOUBTS = (
    ("tabs", r"\t", "is one command, with what follows its tab: keep only the column that is spoken"),
    ("brackets", r"\(.*\)", "is spoken with what is in its brackets: an optional part needs JSGF"),
    ("numbers", r"\sNo \d", "has the word 'no': for 'number', write No. or #"),
)


def _unlabelled(lines: dict[int, str], name: str, warnings: Warnings) -> dict[int, str]:
    """Without bullets, and without the numbers or letters of a numbered list. One label alone may be a word."""
    bullets = {number: found.end() for number, line in lines.items() if (found := _BULLET.match(line))}
    for number, end in bullets.items():
        if len(bullets) < len(lines) and lines[number][0] in "-–" and lines[number][end].isdigit():
            warnings.add("signs", name, number, f"{lines[number]!r} starts with a bullet: join a minus to its number")
    lines = {number: line[bullets.get(number, 0) :] for number, line in lines.items()}
    labels = {number: found[0] for number, line in lines.items() if (found := _LABEL.match(line))}
    if len(labels) > max(1, len(lines) // 2):
        log.info(f"{name}: the labels of its list, such as {next(iter(labels.values())).strip()!r}, are not spoken")
        return {number: line.removeprefix(labels.get(number, "")) for number, line in lines.items()}
    starts = [line.split()[0] for line in lines.values() if " " in line]
    if len(lines) > 2 and starts == [str(count) for count in range(1, len(lines) + 1)]:
        labels = {min(lines): "1"}
    for number, label in labels.items():
        warnings.add("labels", name, number, f"{label.strip()!r} is spoken: remove it if it only numbers the line")
    return lines


def _warn_of_columns(lines: dict[int, str], name: str, warnings: Warnings) -> None:
    """A comma is no sign of two commands before "please", or after a name that opens several lines."""
    parted = {
        number: [bare for part in _SEPARATOR.split(line.lower()) if (bare := part.strip(' .!?"“”'))]
        for number, line in lines.items()
    }
    openings = Counter(parts[0] for parts in parted.values() if parts)
    for number, parts in parted.items():
        line = lines[number]
        if len([part for part in parts[bool(parts and openings[parts[0]] > 1) :] if part not in _POLITE]) > 1:
            warnings.add("lines", name, number, f"{line!r} is one command: if it is several, give each its own line")
        for kind, pattern, hint in _DOUBTS:
            if re.search(pattern, line):
                warnings.add(kind, name, number, f"{line!r} {hint}")


def commands_in(text: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line that has any."""
    lines, warnings = dict[int, str](), Warnings()
    for number, line in enumerate(text.split("\n"), 1):
        if command := _COMMENT.sub("", line).strip():
            lines[number] = command
            if (comment := _COMMENT.search(line)) and (figures := re.match(r"\s#\s+(\d+)", comment[0])):
                hint = f"is only {command!r}, since # starts a comment: for a number, write #{figures[1]}"
                warnings.add("comments", name, number, f"{line.strip()!r} {hint}")
    lines = _unlabelled(lines, name, warnings)
    for number, line in lines.items():
        if marks := re.search(r"[|<>{}\[\]]", line):
            raise InputError(
                f"{name}:{number}: a plain list of commands has no {marks[0]}; JSGF starts with #JSGF V1.0;"
            )
    _warn_of_columns(lines, name, warnings)
    for number, line in lines.items():
        written = re.sub(r"\b([Nn]o\.)\s+(?=\d)", r"\1", line).split()
        if words := [bare for word in written if (bare := re.sub(r'^["“]+|[.,;:!?"”]+$', "", word))]:
            yield number, words
