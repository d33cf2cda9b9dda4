"""Jobs on this machine."""

import contextlib
import os
import signal
import subprocess
import threading
from collections.abc import Sequence
from pathlib import Path

from stressasr_bin.jobs.script import Job


def _descendants(pid: int) -> list[int]:
    """Where /proc does not list children, there are none to find, and Ctrl-C still reaches them all."""
    children: list[int] = []
    with contextlib.suppress(OSError):
        for listing in Path(f"/proc/{pid}/task").glob("*/children"):
            children += map(int, listing.read_text().split())
    return [found for child in children for found in (child, *_descendants(child))]


def stop(process: subprocess.Popen[bytes]) -> None:
    """End a process and everything that it started."""
    if process.poll() is None:
        for pid in (process.pid, *_descendants(process.pid)):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGTERM)


def run_jobs(jobs: Sequence[Job], at_once: int = 0) -> list[Path]:
    """Run at most `at_once` at a time, or one for each core if that is 0. Returns the logs of those that failed."""
    started: list[subprocess.Popen[bytes]] = []
    lock, stopping = threading.Lock(), threading.Event()

    def run(job: Job) -> int:
        with lock:
            if stopping.is_set():
                return 1
            job.reset()
            started.append(process := subprocess.Popen(["bash", "-c", job.script]))
        return process.wait()

    try:
        if len(jobs) == 1:
            codes = [run(jobs[0])]
        else:
            import joblib

            pool = joblib.Parallel(n_jobs=at_once or -1, backend="threading", batch_size=1)
            codes = pool(joblib.delayed(run)(job) for job in jobs)
    finally:
        with lock:
            stopping.set()
            for process in started:
                stop(process)
    return [job.log for job, code in zip(jobs, codes, strict=True) if code]
