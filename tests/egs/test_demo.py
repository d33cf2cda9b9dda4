"""A small demo in a folder that `stressasr init` laid out, and then the documented examples on what it made."""

import re

import pytest
from support import ROOT, run


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    work = tmp_path_factory.mktemp("init") / "Zoë's work"
    run("stressasr", "init", work)
    return work, run(work / "egs/demo/run.sh", "--nj=1", "--words=go,six,white", "--styles=neutral,angry", cwd="/").out


def test_the_demo_runs_from_anywhere(demo):
    work, printed = demo
    assert "synthetic" in printed
    assert f"Report: {work}/egs/demo/report.html" in printed
    (row,) = [line.split() for line in printed.splitlines() if line.startswith("robust + adaptation")]
    assert "and gave: go, white." in printed
    assert row[3:5] == ["100.0", "100.0"]


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("docs/recipes.md", "%WER 0.00"),
        ("docs/tools.md", "%WER 0.00"),
        ("docs/tools.md", '"text": "go"'),
        ("docs/python.md", "word='go'"),
        ("docs/methods/recognition.md", "%WER 0.00"),
        ("docs/methods/stress.md", " angry"),
    ],
)
def test_the_documented_examples(demo, page, expected):
    """These are the blocks that use the demo's files."""
    printed = ""
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL):
        if re.search("egs/demo/(data|exp)", code):
            command = 'eval "$1"' if language == "sh" else 'stressasr python -c "$1"'
            printed += run("bash", "-eo", "pipefail", "-c", f". ./path.sh; {command}", "-", code, cwd=demo[0]).out
    assert expected in printed


def test_init_keeps_a_users_changes(demo):
    (demo[0] / "steps/systems/dctc.conf").write_text("# mine\n")
    assert "Keeping your" in run("stressasr", "init", demo[0]).err
    assert (demo[0] / "steps/systems/dctc.conf").read_text() == "# mine\n"


def test_its_path_has_the_tools_and_leaves_python_alone(demo):
    script = 'before=$(command -v python); . "$1/path.sh"; [ "$before" = "$(command -v python)" ] && command -v decode'
    assert run("bash", "-c", script, "-", demo[0]).out == f"{demo[0]}/.tools/decode\n"
