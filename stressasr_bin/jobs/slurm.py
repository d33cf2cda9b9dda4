"""Jobs as one Slurm array. The logs, on a file system that the nodes share, say how each job ended."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.script import JobArray, exit_code, read_log

_LONGEST_POLL = 15.0  # seconds
_LOG_DELAY = 60.0  # seconds that a network file system may take to show a finished log
_PATIENCE = 40  # failed polls in a row; a busy controller drops some


def _call(*command: str, script: str = "") -> subprocess.CompletedProcess[str]:
    # In a session of its own, so that Ctrl-C cannot leave an array submitted with its number unknown.
    # The user's defaults for squeue and scancel are filters, which could hide the array.
    env = {name: value for name, value in os.environ.items() if not name.startswith(("SQUEUE_", "SCANCEL_"))}
    return subprocess.run(
        command, input=script, capture_output=True, text=True, errors="surrogateescape", start_new_session=True, env=env
    )


def _submit(batch: JobArray, options: Sequence[str], at_once: int) -> tuple[str, list[str]]:
    """The array's number, and the option that names its cluster if that is another."""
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
    array, _, cluster = result.stdout.strip().rpartition("\n")[2].partition(";")
    return array, [f"--clusters={cluster}"] if cluster else []


def _wait(array: str, cluster: Sequence[str], signals: list[int]) -> None:
    pause, misses = 0.2, 0
    while not signals:
        result = _call("squeue", "--noheader", "--all", "--format=%i", f"--jobs={array}", *cluster)
        is_listed = any(line.strip()[:1].isdigit() for line in result.stdout.splitlines())  # a cluster has a heading
        if "Invalid job id" in result.stderr or not (result.returncode or is_listed):
            return
        if (misses := misses + 1 if result.returncode else 0) > _PATIENCE:
            raise InputError(f"lost touch with Slurm, where job {array} may still run: {result.stderr.strip()}")
        due = time.monotonic() + (pause := min(1.2 * pause, _LONGEST_POLL))
        while not signals and time.monotonic() < due:
            time.sleep(0.1)


def _has_ended(path: Path) -> bool:
    os.listdir(path.parent)  # which makes NFS look at the folder anew
    return exit_code(path) is not None or re.search(r"\*\*\* JOB \d+ .*(CANCELLED|FAILED)", read_log(path)) is not None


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
    array, cluster = _submit(batch, options, at_once)
    _wait(array, cluster, signals)
    if signals:
        _call("scancel", *cluster, array)
        log.warning(f"Cancelled Slurm job {array}")
        sys.exit(128 + signals[0])
    deadline = time.monotonic() + _LOG_DELAY
    while time.monotonic() < deadline and not signals and not all(map(_has_ended, (job.log for job in batch.jobs))):
        time.sleep(0.5)
    return [job.log for job in batch.jobs if exit_code(job.log) != 0]
