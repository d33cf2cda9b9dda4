"""No tool that writes into a folder loses a file of the user's."""

import pytest
from support import ROOT, run

from stressasr_bin import _folders
from stressasr_bin._folders import write_files

MODEL = ROOT / "tests/formats/model-fitted-3"


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name[0] != "."}


def test_only_what_a_tool_left_is_replaced(tmp_path):
    (tmp_path / "a").write_text("mine")
    write_files(tmp_path, {"a": "1", "b": "1"})
    (tmp_path / "b").write_text("corrected")
    write_files(tmp_path, {"a": "2", "b": "2"}, lambda name, old: True)
    assert contents(tmp_path) == {"a": "2", "a.old1": "mine", "b": "2", "b.old1": "corrected"}


@pytest.mark.parametrize("failing", "abc")
def test_a_failure_leaves_all_the_old_files(tmp_path, monkeypatch, failing):
    def opened(path):
        if path.name == failing:
            raise KeyboardInterrupt
        return real(path)

    write_files(tmp_path, dict.fromkeys("abc", "old"))
    real = _folders.atomic_open
    monkeypatch.setattr(_folders, "atomic_open", opened)
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, dict.fromkeys("abc", "new"))
    assert contents(tmp_path) == dict.fromkeys("abc", "old")


@pytest.mark.parametrize("tool", ["export", "evaluate", "compile", "textgrid"])
def test_a_file_of_the_same_name_is_kept(tool, tiny, tmp_path):
    out, key = tmp_path / "out", (tiny / "test/text").read_text().split()[0]
    (tmp_path / "list").write_text("go\n")
    (tmp_path / "ctm").write_text(f"{key} 1 0.1 0.1 go\n")
    names, command = {
        "export": ("model.bin Makefile", ["export-model", MODEL]),
        "evaluate": ("RESULTS.md report.html results.json", ["steps/evaluate.sh", tiny / "model", tiny / "test"]),
        "compile": ("pronunciations.txt guessed.txt", ["steps/compile.sh", "--small", "true", tmp_path / "list"]),
        "textgrid": (f"{key}.TextGrid", ["ctm-to-textgrid", f"--words={tmp_path}/ctm", f"data:{tiny}/test"]),
    }[tool]
    out.mkdir()
    for name in names.split():
        (out / name).write_text("mine")
    run(*command, out)
    assert "is kept as" not in run(*command, out).err
    assert {path.name: path.read_text() for path in out.glob("*.old*")} == {f"{n}.old1": "mine" for n in names.split()}
