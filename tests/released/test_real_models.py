"""Real hybrid and typed models, which a release's own code makes from its commit, still hear what they heard."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from released import listening
from support import ROOT, needs, run

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/listening.json"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_commands_and_confidences(release, corpus, encoder, tmp_path):
    archive = subprocess.run(["git", "archive", release.name, "stressasr_bin", "steps"], cwd=ROOT, capture_output=True)
    needs(archive.returncode == 0, f"the commit {release.name}, in a clone with its history")
    run("tar", "-x", stdin=archive.stdout, cwd=tmp_path)
    for compiled in (ROOT / "stressasr_bin").rglob("*.so"):  # today's inner loops serve, and spare a build
        if (copy := tmp_path / compiled.relative_to(ROOT)).parent.exists() and copy.parent.name != "search":
            shutil.copy(compiled, copy)
    searches = sorted(path.relative_to(tmp_path) for path in tmp_path.glob("stressasr_bin/search/*.pyx"))
    run("cythonize", "-q", "-i", *searches, cwd=tmp_path, env=os.environ | {"CFLAGS": "-O0"})  # they have changed since
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    run(sys.executable, listening.__file__, corpus("fsdd"), tmp_path, env=environment)
    assert (tmp_path / "typed/final.mdl").read_bytes().startswith(b"stressasr model 2\n")

    # Training rounds otherwise on another processor, so the confidences are those that the release's code gives here.
    recorded, here = (json.loads((folder / "listening.json").read_text()) for folder in (release, tmp_path))
    today = listening.heard(corpus("fsdd"), tmp_path)
    for name, commands in recorded.items():
        pairs = zip(commands, here[name], strict=True)
        close = [[text, *(pytest.approx(v, abs=0.03) for v in (*times, own[-1]))] for (text, *times, _), own in pairs]
        assert today[name] == close, name
