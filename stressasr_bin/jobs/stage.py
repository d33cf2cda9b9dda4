"""A stage: a command, or one for each job, that is run again only when its inputs or its words have changed."""

import itertools
import os
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from stressasr_bin import __version__, log
from stressasr_bin._networks.manifest import MANIFEST, SHIPPED, VARIABLE
from stressasr_bin.errors import InputError
from stressasr_bin.files import write_text
from stressasr_bin.jobs.digest import digest
from stressasr_bin.jobs.local import run_jobs
from stressasr_bin.jobs.script import Job, read_log, report_failures, shell_line

_MOST_WARNINGS = 10

MARK = "{JOB}"  # the job's number in a stage whose log has it. Such a stage leaves a plain JOB alone, as in a path


@dataclass(frozen=True)
class Stage:
    log: str
    words: Sequence[str]
    inputs: Sequence[str]
    outputs: Sequence[str]

    def numbered(self, text: str, number: int | str) -> str:
        """Without the `MARK`, the number is the last JOB that is a word of its own."""
        if MARK in self.log:
            return text.replace(MARK, str(number))
        return re.sub(r"\bJOB\b(?!.*\bJOB\b)", str(number), text) if number else text

    def job(self, number: int) -> Job:
        words = [",".join(self.numbered(part, number) for part in word.split(",")) for word in self.words]
        return Job(number, Path(self.numbered(self.log, number)), shell_line(words))

    def marker(self, number: int) -> Path:
        return self.job(number).log.with_suffix(".done")

    def state(self, number: int) -> str:
        inputs = [Path(self.numbered(name, number)) for name in self.inputs if name]
        inputs.append(Path(os.environ.get(VARIABLE) or SHIPPED, MANIFEST))
        return digest(f"{__version__} {self.job(number).command}", inputs) + "\n"

    def is_done(self, number: int, state: str) -> bool:
        made = all(os.path.exists(self.numbered(name, number)) for name in self.outputs)
        return made and read_log(self.marker(number)) == state

    def marked(self, number: int, state: str) -> str:
        """The command, which on success marks itself done: finished jobs then count even if the step is killed."""
        return f"{self.job(number).command} && echo {state.strip()} >{shlex.quote(str(self.marker(number)))}"


@contextmanager
def _clock(name: str, markers: Sequence[Path]) -> Iterator[None]:
    """On a terminal, keep a line with the time and the jobs done."""
    finished, start = Event(), time.monotonic()

    def tick() -> None:
        while sys.stderr.isatty() and not finished.wait(1):
            jobs = f", {sum(map(Path.exists, markers))} of {len(markers)} jobs done" if len(markers) > 1 else ""
            log.status(f"{name}: {time.monotonic() - start:.0f} s{jobs}")

    with ThreadPoolExecutor(1) as pool:
        pool.submit(tick)
        try:
            yield
        finally:
            finished.set()
    log.status("")


def _launch(stage: Stage, states: dict[int, str], count: int, launcher: str) -> str:
    """Run the jobs through any launcher with Kaldi's interface, and return what it said.

    The launcher gets only the name of a script, so that it need not quote the user's paths.
    """
    script = Path(stage.numbered(stage.log, "all")).with_suffix(".sh")
    lines = [f"cd {shlex.quote(os.getcwd())} || exit", f"export PATH={shlex.quote(os.environ['PATH'])}"]
    lines += ["export STRESSASR_ONE_OF_MANY=1"] * (count > 1) + ["set -o pipefail", 'case "$1" in']
    for number, state in states.items():
        heading = shlex.quote("# " + stage.job(number).command)
        lines.append(f"{number}) printf '%s\\n' {heading}; {stage.marked(number, state)} ;;")
    write_text(script, "\n".join([*lines, "esac\n"]))
    variable = next(name for n in itertools.count() if (name := "JOB" + "X" * n) not in str(script))
    runs = [[n for _, n in run] for _, run in itertools.groupby(enumerate(states), lambda pair: pair[1] - pair[0])]
    said, running = [], []
    try:
        for run in runs:
            arguments = [
                f"{variable}={run[0]}:{run[-1]}",
                stage.numbered(stage.log, variable),
                "bash",
                script,
                variable,
            ]
            running.append(subprocess.Popen([*shlex.split(launcher), *map(str, arguments)], stderr=subprocess.PIPE))
            if "max-jobs-run" in launcher or run is runs[-1]:  # side by side, the launchers would exceed a cap
                said += [p.communicate()[1].decode(errors="replace") for p in running if p.returncode is None]
    except (FileNotFoundError, PermissionError, ValueError) as problem:
        raise InputError(f"cannot run --cmd {launcher!r}: {problem}") from None
    finally:
        for process in running:
            process.terminate()
            process.wait()
    return "".join(said).strip()


def _pass_on(logs: Sequence[Path]) -> None:
    """Repeat what the user should hear: notes once, and the first warnings."""
    lines = [(path, line) for path in logs for line in read_log(path).splitlines()]
    warnings = [(path, line) for path, line in lines if line.startswith("WARNING (")]
    notes = dict.fromkeys(line for _, line in lines if re.match(r"LOG \(\S+\) Note: ", line))
    for line in [*notes, *(line for _, line in warnings[:_MOST_WARNINGS])]:
        print(line, file=sys.stderr)
    if len(warnings) > _MOST_WARNINGS:
        log.warning(f"{len(warnings) - _MOST_WARNINGS} more warnings, from {warnings[_MOST_WARNINGS][0]} on")


def run_stage(stage: Stage, count: int, launcher: str) -> None:
    """Run jobs 1 to `count` through the launcher; or if `count` is 0, the command alone, here."""
    numbers, name = list(range(1, count + 1)) or [0], Path(stage.log).name.partition(".")[0]
    states = {number: stage.state(number) for number in numbers}
    states = {number: state for number, state in states.items() if not stage.is_done(number, state)}
    if not states:
        log.info(f"{name} is up to date in {Path(stage.log).parent.parent}")
        return
    for number in states:
        stage.marker(number).unlink(missing_ok=True)
        stage.job(number).log.unlink(missing_ok=True)
    said = ""
    with _clock(name, [stage.marker(number) for number in numbers]):
        if count:
            said = _launch(stage, states, count, launcher)
        else:
            run_jobs([Job(0, Path(stage.log), stage.marked(0, states[0]))])
    logs = [stage.job(number).log for number in states]
    _pass_on(logs)
    failed = [stage.job(number).log for number, state in states.items() if not stage.is_done(number, state)]
    if failed and said and not any(map(read_log, logs)):
        raise InputError(f"--cmd {launcher!r} started no job: {said}")
    report_failures(failed, len(numbers))
