"""Training in a process of its own, which can be ended at any moment. A thread inside ONNX Runtime cannot."""

import json
import os
import subprocess
import sys
import threading
import traceback
from pathlib import Path
from typing import Any

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.serve.recordings import Recordings
from stressasr_bin.serve.training import _drop_copy, run_training


class Job:
    """`progress` is what the page shows. The process gives each new value of it as a line of JSON."""

    def __init__(self, folder: Recordings, system: str, language: str) -> None:
        self.progress: dict[str, Any] = {"running": True, "share": 0, "step": "Starting."}
        command = [sys.executable, "-P", "-m", __name__, str(folder.folder), system, language]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, process_group=0)
        self._follower = threading.Thread(target=self._follow, args=[folder], daemon=True)
        self._follower.start()

    def _follow(self, folder: Recordings) -> None:
        error = "Training was ended from outside, perhaps for lack of memory. Train again."
        with self._process as process:
            for line in process.stdout or ():
                if "error" in (said := json.loads(line)):
                    error = said["error"]
                else:
                    self.progress = {"running": True, **said}
        _drop_copy(folder)
        self.progress = {"running": False, "error": error}

    def stop(self) -> None:
        self._process.kill()
        self._follower.join()


def _end_with_the_server(folder: Recordings) -> None:
    os.read(0, 1)  # which returns only when the server's end of the pipe closes
    _drop_copy(folder)
    os._exit(1)


def _work(path: str, system: str, language: str) -> None:
    log.tool, error, folder = "record", "", Recordings(Path(path))
    threading.Thread(target=_end_with_the_server, args=[folder], daemon=True).start()
    with open(os.dup(1), "w") as server:
        os.dup2(2, 1)  # what a library prints is not for the server
        try:
            for share, step in run_training(folder, system, _language=language):
                print(json.dumps({"share": share, "step": step}), file=server, flush=True)
        except Exception as problem:  # the page must say why
            error = str(problem) or repr(problem)
            if not isinstance(problem, InputError | OSError):
                traceback.print_exc()
        print(json.dumps({"error": error}), file=server)


if __name__ == "__main__":
    _work(*sys.argv[1:])
