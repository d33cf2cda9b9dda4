"""Real hybrid and typed models, which a release's own code makes from its commit, still hear what they heard."""

import itertools
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
import soundfile
from released import listening
from support import ROOT, needs, run, texts

from stressasr_bin import Model, Recognizer

HERE = Path(__file__).parent
# Run by the release. It gives each model thresholds that no default has, and one that no command can pass.
GUARDING = """
from dataclasses import replace
from stressasr_bin import Model
for name in ("hybrid", "typed"):
    model = Model.load(name)
    replace(model, verifier=replace(model.verifier, threshold=0.43, thresholds={"one": 1.0})).save(f"guarded-{name}")
"""


def unpack(release, folder, changed):
    """The release's code. Today's inner loops serve it and spare a build, except in the package that has changed."""
    archive = subprocess.run(["git", "archive", release, "stressasr_bin", "steps"], cwd=ROOT, capture_output=True)
    needs(archive.returncode == 0, f"the commit {release}, in a clone with its history")
    run("tar", "-x", stdin=archive.stdout, cwd=folder)
    for compiled in (ROOT / "stressasr_bin").rglob("*.so"):
        if (copy := folder / compiled.relative_to(ROOT)).parent.exists() and copy.parent.name != changed:
            shutil.copy(compiled, copy)


def run_release(folder, *arguments):
    run(sys.executable, *arguments, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)})


def heard_in(folder):
    return json.loads((folder / "listening.json").read_text())


def test_ad56547_keeps_its_commands_and_confidences(corpus, encoder, tmp_path):
    unpack("ad56547", tmp_path, changed="search")
    searches = sorted(path.relative_to(tmp_path) for path in tmp_path.glob("stressasr_bin/search/*.pyx"))
    run("cythonize", "-q", "-i", *searches, cwd=tmp_path, env=os.environ | {"CFLAGS": "-O0"})
    run_release(tmp_path, listening.__file__, corpus("fsdd").absolute(), tmp_path)
    assert (tmp_path / "typed/final.mdl").read_bytes().startswith(b"stressasr model 2\n")

    # Training rounds otherwise on another processor, so the confidences are those that the release's code gives here.
    here, today = heard_in(tmp_path), listening.heard(corpus("fsdd"), tmp_path)
    for name, commands in heard_in(HERE / "ad56547").items():
        pairs = zip(commands, here[name], strict=True)
        close = [[text, *(pytest.approx(v, abs=0.03) for v in (*times, own[-1]))] for (text, *times, _), own in pairs]
        assert today[name] == close, name


@pytest.fixture(scope="module")
def stored(corpus, encoder, tmp_path_factory):
    """The folder of the models that 00982c5 stores, with its own core."""
    folder = tmp_path_factory.mktemp("00982c5")
    unpack("00982c5", folder, changed="_core")
    core = folder / "stressasr_bin/_core"
    run("cython", core / "binding.pyx", cwd=folder)
    flags = ["-O0", "-w", "-shared", "-fPIC", f"-I{core}/c", f"-I{sysconfig.get_path('include')}"]
    run("cc", *flags, core / "binding.c", *core.glob("c/*.c"), "-lm", "-o", core / "binding.so")
    run_release(folder, listening.__file__, corpus("fsdd").absolute(), folder)
    run_release(folder, "-c", GUARDING)
    assert (folder / "typed/final.mdl").read_bytes().startswith(b"stressasr model 3\n")
    return folder


def right_and_wrong(commands, fsdd, speaker):
    """The right commands by their words, and the number of others. Each digit has a second of pause on each side."""
    lengths = (soundfile.info(fsdd / "recordings" / f"{digit}_{speaker}_20.wav").duration + 2 for digit in range(10))
    ends, right = list(itertools.accumulate(lengths)), {}
    for text, start, end, _ in commands:
        if text == listening.DIGITS[np.searchsorted(ends, start)]:
            right.setdefault(text, (start, end))
    return right, len(commands) - len(right)


def test_00982c5_does_no_worse(stored, corpus):
    """A newer verifier may serve its models, so confidences may change."""
    fsdd, recorded = corpus("fsdd"), heard_in(HERE / "00982c5")
    here, today = heard_in(stored), listening.heard(fsdd, stored)
    for name in recorded:
        (pinned, _), (right, wrong), (right_today, wrong_today) = (
            right_and_wrong(heard[name], fsdd, name.split()[1]) for heard in (recorded, here, today)
        )
        # Training rounds otherwise on another processor, so the measure is what the release's code hears here.
        assert len(pinned.keys() - right.keys()) <= 1, name
        close = {text: pytest.approx(times, abs=0.1 + 1e-6) for text, times in right.items()}
        assert {text: right_today.get(text) for text in right} == close, name
        assert wrong_today <= wrong, name


@pytest.mark.parametrize("name", ["hybrid", "typed"])
def test_00982c5_keeps_its_stored_thresholds(stored, corpus, name):
    assert Recognizer(stored / name).threshold == 0.5
    recognizer = Recognizer(stored / f"guarded-{name}")
    assert (recognizer.threshold, Model.load(stored / f"guarded-{name}").verifier.thresholds) == (0.43, {"one": 1})
    audio = listening.spaced(corpus("fsdd"), "theo", 20, range(3), 5)
    assert texts(recognizer.recognize(audio, 8000)) == ["zero", "two"]
