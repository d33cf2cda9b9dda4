"""egs/encoder as a build: what it redoes, what it refuses, and that its tiny form gives a folder that listens."""

import importlib.util
import re
import shutil

import numpy as np
import pytest
import soundfile
from support import DIGITS, ROOT, needs, run, spaced, texts, write_data

from stressasr_bin import Recognizer, compile_grammar, train
from stressasr_bin._networks.folder import SHIPPED
from stressasr_bin._networks.manifest import Manifest

LOCAL = ROOT / "local/encoder"


@pytest.fixture
def step(tmp_path):
    """A quick step, which writes the lexicon of `data`. It says whether it ran."""

    def lexicon(*options, launcher=("stressasr", "python"), ok=True):
        ends = [f"--input={tmp_path}/data", f"--output={tmp_path}/lexicon"]
        command = [*launcher, LOCAL / "lexicon.py", tmp_path / "data", tmp_path / "lexicon"]
        places = [ROOT / "egs/encoder/conf/sources.txt", tmp_path / "exp"]
        said = run(
            "stressasr", "python", LOCAL / "_step.py", *places, "one", *ends, *options, "--", *command, ok=ok
        ).err
        return "up to date" not in said if ok else said

    write_data(tmp_path / "data", text={"a": "stop"})
    return lexicon


def test_a_step_is_run_only_when_it_is_stale(step, tmp_path):
    assert [step(), step(), step(launcher=("env", "stressasr", "python"))] == [True, False, False]
    write_data(tmp_path / "data", text={"a": "go"})
    assert step() and (tmp_path / "lexicon").read_text() == "go G OW\n"
    (tmp_path / "lexicon").unlink()
    assert [step(), step("--networks=voice"), step("--networks=voice")] == [True, True, False]
    assert [path.name for path in (tmp_path / "exp/steps/one").glob("*.npz")] == ["voice.npz"]


def test_a_checkpoint_outlives_a_failure_but_not_a_change(step, tmp_path):
    checkpoint, failing = tmp_path / "checkpoint", {"launcher": ["false"], "ok": False}
    assert "one has failed" in step(f"--checkpoint={checkpoint}", **failing)
    checkpoint.touch()
    assert step(f"--checkpoint={checkpoint}") and checkpoint.exists()
    write_data(tmp_path / "data", text={"a": "go"})
    assert step(f"--checkpoint={checkpoint}") and not checkpoint.exists()


def test_a_file_that_no_step_made_is_kept(step, tmp_path):
    (tmp_path / "lexicon").write_text("mine")
    assert step() and (tmp_path / "lexicon.old1").read_text() == "mine"
    (tmp_path / "voice.npz").write_text("mine")
    said = run("stressasr", "python", LOCAL / "_assemble.py", tmp_path / "exp", tmp_path, ok=False).err
    assert "voice.npz that no build wrote" in said and (tmp_path / "voice.npz").read_text() == "mine"


@pytest.fixture(scope="module")
def built(corpus, encoder, tmp_path_factory):
    """The tiny build, with some real digits as a user's own speech, and a function that runs the recipe on it."""
    needs(importlib.util.find_spec("torch") and shutil.which("espeak-ng"), "torch and eSpeak NG")
    work = tmp_path_factory.mktemp("build") / "my work"
    paths = {f"{n}_{take}": corpus("fsdd") / f"recordings/{n}_theo_{take}.wav" for n in range(10) for take in (5, 6)}
    write_data(work / "site", wav=paths, text={key: f"{DIGITS[int(key[0])].title()}!" for key in paths})
    (work / "site/licence").write_text("CC BY-SA 4.0\n")

    def recipe(*options, ok=True):
        own = ["--tiny", "--nj", 1, "--work", work, "--english", work / "site"]
        return run("egs/encoder/run.sh", *own, *options, ok=ok).err

    recipe()
    return work, recipe


def test_the_manifest_ties_new_files_together(built):
    manifest, shipped = Manifest.read(built[0] / "exp/networks"), Manifest.read(SHIPPED)
    for name, entry in shipped.files.items():
        assert manifest.files[name].sha256 != entry.sha256
        assert manifest.files[name].made_from.keys() == entry.made_from.keys(), name
    assert [(name, licence) for name, _, licence in manifest.sources] == [
        ("site", "CC BY-SA 4.0"),
        ("Synthetic speech by eSpeak NG", "Made by the recipe"),
    ]
    assert " seven\n" in (built[0] / "data/english/text").read_text()


def test_its_folder_listens(built, corpus, monkeypatch, tmp_path):
    monkeypatch.setenv("STRESSASR_NETWORKS", str(built[0] / "exp/networks"))
    takes = {DIGITS[n]: [corpus("fsdd") / f"recordings/{n}_jackson_{k}.wav" for k in range(5, 9)] for n in (1, 6, 7)}
    recorded = Recognizer(train({word: paths[1:] for word, paths in takes.items()}, "hybrid"), min_confidence=0)
    sounds = [spaced(0.5, soundfile.read(paths[0], dtype=np.int16)[0], 0.5) for paths in takes.values()]
    assert [texts(recorded.recognize(sound, 8000)) for sound in sounds] == [[word] for word in takes]
    commands = ["stop the hoist", "open the house", "turn back"]
    typed = Recognizer(compile_grammar(commands), min_confidence=0)
    for command in commands:
        run("espeak-ng", "-v", "en-us+m4", "-w", tmp_path / "said.wav", command)
        assert texts(typed.recognize_file(tmp_path / "said.wav")) == [command]
    assert compile_grammar(["Licht an"], language="de").verifier and compile_grammar(commands, small=True).verifier


def test_only_what_is_stale_is_redone_and_files_of_two_builds_are_refused(built):
    work, recipe = built
    (work / "exp/languages.npz").unlink()
    assert re.findall(r"Running (\S+)", recipe()) == ["languages", "foreign_episodes", "foreign"]
    (work / "exp/tuning.npz").write_bytes((SHIPPED / "tuning.npz").read_bytes())
    assert "was made from another tuning.npz" in recipe("--stage", 16, ok=False)
