"""Runs a command and records what it cost: `measure.py RECORD REPEATS COMMAND…`.

The times cover the whole process and all that it starts. Of several runs, the one with the least CPU time counts.
This script imports little, since a child's peak memory starts from its parent's.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path


def measure(command: list[str], log: Path) -> dict[str, float]:
    if os.path.isfile("/dev/stdin"):  # each run gets the whole of it
        os.lseek(0, 0, os.SEEK_SET)
    with open(log, "wb") as stream:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=stream, stderr=stream)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"ERROR (measure.py) {command[0]} failed: {log.read_text(errors='replace')[-500:]}  see {log}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {"cpu": usage.ru_utime + usage.ru_stime, "wall": time.perf_counter() - start, "memory": megabytes}


if __name__ == "__main__":
    record = Path(sys.argv[1])
    record.parent.mkdir(parents=True, exist_ok=True)
    runs = [measure(sys.argv[3:], record.with_suffix(".log")) for _ in range(int(sys.argv[2]))]
    record.write_text(json.dumps(min(runs, key=lambda run: run["cpu"])))
