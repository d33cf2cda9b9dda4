"""The example package is really installed, by pip, into a folder that only these tests put on the path."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from support import ROOT, run

EXAMPLE = Path(__file__).parent / "example"


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    shutil.copytree(EXAMPLE, folder / "source")
    run(sys.executable, "-m", "pip", "install", "--no-build-isolation", "--target", folder / "site", folder / "source")
    return os.environ | {"PYTHONPATH": str(folder / "site")}


@pytest.mark.parametrize(
    ("lines", "needed"),
    [
        ("normalize-level\ncompute-feats --type=bands --num-bands=10\ntrain-hmm --emission=nearest-mean", "bands"),
        ("include baseline\nenhance --method=gate --threshold=2", "gate"),
        ("include baseline\napply-cmvn --norm-vars\ntrain-hmm --emission=nearest-mean", "nearest-mean"),
    ],
)
def test_a_model_works_with_its_plug_in_and_names_it_when_it_is_missing(env, tiny, tmp_path, lines, needed):
    (tmp_path / "own.conf").write_text(lines)
    run("steps/train.sh", "--nj", 1, "--system", tmp_path / "own.conf", tiny / "train", tmp_path, env=env)
    decode = ("decode", tmp_path, f"data:{tiny}/test", "ark,t:-")
    assert run(*decode, env=env).out.split() == (tiny / "test/text").read_text().split()
    assert needed.replace("-", "") in run("model-info", tmp_path, env=env).out
    said = run(*decode, ok=False).err
    assert f"needs the plug-in '{needed}'" in said and "install the package stressasr-example" in said


def test_help_lists_a_plug_in_and_its_options(env):
    assert "bands" in run("compute-feats", "--help", env=env).out
    assert "--num-bands" in run("compute-feats", "--type=bands", "--help", env=env).out
    assert (
        "the most allowed is 40"
        in run("compute-feats", "--type=bands", "--num-bands=41", "a", "b", ok=False, env=env).err
    )


def test_a_plug_in_that_cannot_be_imported_is_one_line(env, tmp_path):
    (tmp_path / "stressasr_example.py").write_text("import something_missing")
    broken = env | {"PYTHONPATH": f"{tmp_path}:{env['PYTHONPATH']}"}
    assert "stressasr-example cannot be loaded" in run("enhance", "--method=gate", "a", "b", ok=False, env=broken).err


def test_the_manual_shows_this_very_package():
    manual = (ROOT / "docs/extending.md").read_text()
    pieces = [
        *(EXAMPLE / "stressasr_example.py").read_text().split("\n\n\n")[1:],
        (EXAMPLE / "pyproject.toml").read_text(),
    ]
    assert [piece for piece in pieces if piece.strip() not in manual] == []
