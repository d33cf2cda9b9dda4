"""Jobs on this machine."""

import subprocess
import threading
from collections.abc import Sequence
from pathlib import Path

from stressasr_bin.jobs.script import Job
from stressasr_bin.processes import stop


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
