"""The options that Kaldi's scripts pass to `$cmd`, and the queue.conf that says what they mean to a scheduler."""

import os
import re
import shlex
from collections.abc import Collection

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines

_QUEUE_LINE = re.compile(r"(command|option|default)\s")


def _scheduler_words(path: str, given: dict[str, str]) -> tuple[list[str], set[str]]:
    """What a queue.conf for Slurm makes of the given options, and which of them it knows."""
    words, forms, values = [], {}, {}
    for number, line in read_lines(path, compose=False, comments=True):
        kind, first, rest = [*line.split(None, 2), "", ""][:3]
        name, equals, value = first.partition("=")
        if kind == "command" and os.path.basename(first) != "sbatch":
            log.info_once(f"{path} is for {first} and not for Slurm, so it is left out")
            return [], set()
        if kind == "command":
            words += [word for word in shlex.split(rest) if not word.startswith("--export")]  # we export everything
        elif kind == "option" and equals:
            forms[name, value] = rest
        elif kind == "default" and equals:
            values[name] = value
        else:
            raise InputError(f"{path}:{number}: expected `command …`, `option name=value …` or `default name=value`")
    known = {name for name, _ in forms} - {"max_jobs_run"}
    for name, value in (values | given).items():
        if name in known and (form := forms.get((name, value), forms.get((name, "*")))) is None:
            raise InputError(f"{path} has no line for option {name}={value}")
        words += shlex.split(form.replace("$0", value)) if name in known and form else []
    return words, known


def split_options(words: list[str], own: Collection[str]) -> tuple[list[str], list[str]]:
    """A launcher's words, as flags among the names `own` that it takes, and then its arguments."""
    options: list[tuple[str, str]] = []
    while words and words[0].startswith("-") and words[0] not in ("--", "--help"):
        name, equals, value = words[0].partition("=")
        count = 1 if equals or name == "-V" else 3 if name == "-pe" else 2  # Grid Engine's, as run.pl takes them
        if len(words) < count:
            raise InputError(f"{name} needs a value")
        name = {"-tc": "max_jobs_run", "-pe": "num_threads"}.get(name, name.removeprefix("--").replace("-", "_"))
        options.append((name, value if equals else words[count - 1]))
        words = words[count:]
    flags, known = [], set[str]()
    for path in (value for name, value in options if name == "config"):
        lines = (
            [line for _, line in read_lines(path, comments=True)] if os.path.exists(path) or "sbatch" in own else None
        )
        if lines is not None and not any(map(_QUEUE_LINE.match, lines)):
            flags.append(f"--config={path}")  # a file of --name=value lines, as every tool takes
        elif "sbatch" in own:
            passed, known = _scheduler_words(path, dict(options))
            flags += [f"--sbatch={word}" for word in passed]
    for name, value in options:
        if name in own and name not in known:
            flags.append(f"--{name}={value}")
        elif name not in known and name != "config" and not name.startswith("_"):
            log.warning(f"Leaving out --{name.replace('_', '-')}, which this launcher does not know")
    return flags, words
