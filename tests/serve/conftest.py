import subprocess

import pytest


@pytest.fixture(scope="module")
def start():
    """`start(command…)` gives a server's process, which is ended with the module's tests."""
    running = []

    def started(*command):
        running.append(
            subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        )
        return running[-1]

    yield started
    for process in running:
        process.kill()
        assert "Traceback" not in process.communicate()[1]
