"""Jobs as one Slurm array. The logs, on a file system that the nodes share, say how each job ended."""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.script import JobArray, exit_code

_LONGEST_POLL = 15.0  # seconds
_LOG_DELAY = 5.0  # seconds that a network file system may take to show a finished log
_PATIENCE = 40  # failed polls in a row; a busy controller drops some


def _call(*command: str, script: str = "") -> subprocess.CompletedProcess[str]:
    # In a session of its own, so that Ctrl-C cannot leave an array submitted with its number unknown.
    return subprocess.run(
        command, input=script, capture_output=True, text=True, errors="surrogateescape", start_new_session=True
    )


def _submit(batch: JobArray, options: Sequence[str], at_once: int) -> str:
    cases = "".join(f"{job.number})\n{job.script};;\n" for job in batch.jobs)
    output = batch.log.replace("%", "%%")
    output = output.replace(batch.variable, "%a") if batch.variable else output
    result = _call(
        "sbatch",
        "--parsable",
        f"--array={batch.jobs[0].number}-{batch.jobs[-1].number}" + (f"%{at_once}" if at_once else ""),
        f"--job-name={Path(batch.log).name.partition('.')[0] or 'stressasr'}",
        # Slurm's own words, such as "DUE TO TIME LIMIT", join the log. A backslash would switch %a off.
        f"--output={os.devnull if chr(92) in output else output}",
        "--open-mode=append",
        "--export=ALL",
        "--no-requeue",
        *options,
        script=f'#!/usr/bin/env bash\ncase "$SLURM_ARRAY_TASK_ID" in\n{cases}esac\n',
    )
    if result.returncode:
        raise InputError(f"sbatch refused the jobs: {' '.join(result.stderr.split())}")
    return result.stdout.strip().partition(";")[0]


def _wait(array: str, signals: list[int]) -> None:
    pause, misses = 0.2, 0
    while not signals:
        result = _call("squeue", "--noheader", "--format=%i", f"--jobs={array}")
        if "Invalid job id" in result.stderr or not (result.returncode or result.stdout.strip()):
            return
        if (misses := misses + 1 if result.returncode else 0) > _PATIENCE:
            raise InputError(f"lost touch with Slurm, where job {array} may still run: {result.stderr.strip()}")
        due = time.monotonic() + (pause := min(1.2 * pause, _LONGEST_POLL))
        while not signals and time.monotonic() < due:
            time.sleep(0.1)


def run_array(batch: JobArray, options: Sequence[str], at_once: int = 0) -> list[Path]:
    """Submit, wait, and return the logs of the jobs that failed. An interruption cancels the array and exits."""
    if not shutil.which("sbatch"):
        raise InputError("sbatch is not on PATH: this machine has no Slurm; use run-local")
    for job in batch.jobs:
        job.reset()
    # Signals are only noted. They often come in pairs, and an exception from the second would stop the cancelling.
    signals: list[int] = []
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, lambda number, _: signals.append(number))
    _wait(array := _submit(batch, options, at_once), signals)
    if signals:
        _call("scancel", array)
        log.warning(f"Cancelled Slurm job {array}")
        sys.exit(128 + signals[0])
    deadline = time.monotonic() + _LOG_DELAY
    while time.monotonic() < deadline and any(exit_code(job.log) is None for job in batch.jobs):
        time.sleep(0.5)
    return [job.log for job in batch.jobs if exit_code(job.log) != 0]
