import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from support import ROOT

import stressasr_bin.cli  # noqa: F401  (one BLAS thread, as in the tools)

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")
os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
os.environ["STRESSASR_READY"] = "1"
signal.signal(signal.SIGINT, signal.default_int_handler)  # in the background it is ignored, by children too


@pytest.fixture(scope="session")
def corpus():
    """`corpus("fsdd")` is the folder of those real recordings, or skips the test."""

    def find(name):
        folder = Path(os.environ.get("STRESSASR_CORPORA", ROOT.parent / "shared" / "corpora"), name)
        if not folder.is_dir():
            pytest.skip(f"needs the {name} recordings: set STRESSASR_CORPORA")
        return folder

    return find
