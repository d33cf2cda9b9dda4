"""Kaldi's launcher interface: a range of jobs, a log and a command, with the job's number put into both."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from stressasr_bin.errors import InputError

OPERATORS = ("|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1", ">&2", "1>&2")
_RANGE = re.compile(r"([A-Za-z_]\w*)=(\d{1,7})(?::(\d{1,7}))?", re.ASCII)
_ENDED = re.compile(r"^# Ended \(code (\d+)\)", re.MULTILINE)


def shell_line(words: Iterable[str]) -> str:
    """Each word stays one word, whatever it holds, except the `OPERATORS`."""
    return " ".join(word if word in OPERATORS else shlex.quote(word) for word in words)


@dataclass(frozen=True)
class Job:
    number: int
    log: Path
    command: str

    @property
    def script(self) -> str:
        """Bash that runs the command, appends the times and the exit code to the log, and exits with that code."""
        heading = shlex.quote("# " + self.command.replace("\n", "\n# "))
        return (
            f"{{ printf '%s\\n' {heading}; echo \"# Started at $(date) on $HOSTNAME\"\n"
            f"bash -o pipefail -c {shlex.quote(self.command)} </dev/null; code=$?\n"
            'echo "# Ended (code $code) at $(date), elapsed time $SECONDS seconds"\n'
            f"}} >>{shlex.quote(str(self.log))} 2>&1\n"
            'exit "${code:-1}"\n'
        )

    def reset(self) -> None:
        self.log.parent.mkdir(parents=True, exist_ok=True)
        self.log.write_bytes(b"")


@dataclass(frozen=True)
class JobArray:
    variable: str
    log: str
    jobs: tuple[Job, ...]


def _apart(word: str) -> Sequence[str]:
    """Kaldi's scripts also write a redirection and its file as one word."""
    match = re.fullmatch(r"(>>|2>|>)([^>&].*)", word)
    return match.groups() if match else [word]


def parse_batch(arguments: Sequence[str]) -> JobArray:
    """Read `[JOB=1:N] log command…`."""
    match = _RANGE.fullmatch(arguments[0]) if arguments else None
    if len(arguments) < 2 + bool(match):
        raise InputError("expected [JOB=1:N] LOG COMMAND…")
    log, *words = arguments[bool(match) :]
    words = [part for word in words for part in _apart(word)]
    if not match:
        return JobArray("", log, (Job(1, Path(log), shell_line(words)),))
    name, first, last = match[1], int(match[2]), int(match[3] or match[2])
    if not 1 <= first <= last:
        raise InputError(f"{match[0]}: jobs are numbered upwards from 1")
    if first < last and name not in log:
        raise InputError(f"the log's name must contain {name}, or the jobs would share one log")
    jobs = (
        Job(n, Path(log.replace(name, str(n))), shell_line(word.replace(name, str(n)) for word in words))
        for n in range(first, last + 1)
    )
    return JobArray(name, log, tuple(jobs))


def read_log(path: Path) -> str:
    return path.read_text("utf-8", "replace") if path.is_file() else ""


def exit_code(log: Path) -> int | None:
    """None if the job never started or never ended."""
    codes = _ENDED.findall(read_log(log))
    return int(codes[-1]) if codes else None


def cause(log: Path) -> str:
    """The first error, which in a pipe explains the later ones; or else the log's last words."""
    lines = [line for line in read_log(log).splitlines() if line.strip() and not line.startswith("# ")]
    if errors := [line for line in lines if line.startswith("ERROR")]:
        return errors[0]
    code = exit_code(log)
    ending = "it was killed or cancelled" if code is None else f"exit code {code}"
    return f"{lines[-1]} ({ending})" if lines else ending


def report_failures(failed: Sequence[Path], total: int) -> None:
    if failed:
        which = f"{len(failed)} out of {total} jobs" if total > 1 else "the job"
        others = "".join(f"\n  also {path}" for path in failed[1:10])
        raise InputError(f"{which} failed: {cause(failed[0])}\n  see {failed[0]}{others}")


Batch = JobArray  # its released name
