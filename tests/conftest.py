import os
import signal
import sys
from pathlib import Path

import pytest
from core.exports import built, onnxruntime, say  # noqa: F401  (fixtures)
from hypothesis import settings
from support import ROOT, needs, run

import stressasr_bin.cli  # noqa: F401  (one BLAS thread, as in the tools)
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder import hub
from stressasr_bin.features.encoder.feature import Encoder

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
        needs(folder.is_dir(), f"the {name} recordings: set STRESSASR_CORPORA")
        return folder

    return find


@pytest.fixture(scope="session")
def encoder():
    """The folder of the default pretrained encoder, or skips the test."""
    try:
        return hub.folder_of(Encoder.encoder)
    except InputError as problem:
        needs(False, f"the encoder: {problem}")


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """Synthetic `train` and `test` data of four words, and a default `model`, in a folder with an awkward name."""
    folder = tmp_path_factory.mktemp("tiny") / 'Zoë\'s "data", $x'
    for name, first, count in (("train", 0, 5), ("test", 5, 2)):
        takes = [f"--first-take={first}", f"--num-takes={count}"]
        run("synthesize-corpus", "--words=go,help,six,three", "--styles=neutral", *takes, folder / name)
    run("steps/train.sh", "--nj", 1, folder / "train", folder / "model")
    return folder
