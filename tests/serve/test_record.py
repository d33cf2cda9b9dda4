"""The recording page's server: its folder, and its training."""

import io
import os
import shutil
import signal
import zipfile
from collections import Counter
from urllib.parse import urlsplit

import numpy as np
import pytest
import soundfile
from serve.record_client import WORD, Client, copy_takes, opened
from support import run, wait_until

from stressasr_bin.errors import InputError
from stressasr_bin.recognition.model import Model
from stressasr_bin.serve.recordings import Recordings
from stressasr_bin.serve.studio import Studio
from stressasr_bin.serve.training import run_training
from stressasr_bin.takes.sources import from_folder

CLIPPED = np.clip(WORD * 9.0, -32768, 32767).astype("<i2")


@pytest.fixture
def page(start, tmp_path):
    return opened(start, tmp_path / "words")


def test_only_its_own_address_is_answered(page):
    port = urlsplit(page.address).port
    assert (
        page.address.startswith("http://127.0.0.1:")
        and page("state", headers={"Host": f"localhost:{port}"})["commands"]
    )
    assert [page(path)[0] for path in ("/", "/state", "/x/state", "/%C3%A9/main.js")] == [403] * 4
    for headers in (
        {"Host": "example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
    ):
        assert page("commands", b"stop", headers)[0] == 403
    assert page("save", b"", {"Content-Length": str(1 << 30)}) == (413, b"An upload may hold 32 MB.")
    assert page("../studio.py")[0] == 404 and page("state")["commands"] == ["go"]


def test_no_name_leaves_the_folder(page, tmp_path):
    soundfile.write(tmp_path / "outside.wav", WORD, 8000)
    for name in (
        "..",
        "../x",
        "a/b",
        "a\\b",
        ".stressasr",
        "a\0b",
        "x" * 300,
        "../outside.wav",
        str(tmp_path / "outside.wav"),
    ):
        answers = [
            page("commands", f"fine\n{name}".encode()),
            page.save(name=name),
            page.save(kind=name),
            page("audio", name=name),
        ]
        answers += [page(action, b"", name=name) for action in ("delete", "restore", "remove")]
        answers += [page("rename", name.encode(), name="go"), page("rename", b"x", name=name)]
        answers += [page("redo", WORD.tobytes(), name=name, rate=8000)]
        assert [status for status, _ in answers] == [400] * 10
    assert [page.save(rate=rate)[0] for rate in ("", "-1", "9" * 5000)] == [400] * 3
    assert sorted(path.name for path in tmp_path.rglob("*")) == [".stressasr", "go", "outside.wav", "words"]
    assert page("commands", "GO\n\n  開 灯 \r\n<b>&".encode())["commands"] == ["<b>&", "go", "開 灯"]


def test_takes_are_lossless_are_never_erased_and_outlive_the_server(page, start, tmp_path):
    names = [page.save()["saved"], page.save()["saved"], page.save(kind="loud")["saved"]]
    page.save(name="", kind="noise")
    assert np.array_equal(soundfile.read(io.BytesIO(page("audio", name=names[0])[1]), dtype="int16")[0], WORD)
    assert [(take.transcript, take.style) for take in from_folder(tmp_path / "words")] == [
        ("go", ""),
        ("go", ""),
        ("go", "loud"),
    ]
    before = page("state")["recordings"]
    assert (
        len(page("delete", b"", name=names[0])["recordings"]) == 3 and page("remove", b"", name="go")["commands"] == []
    )
    page.server.kill()
    again = Client(start("stressasr", "record", tmp_path / "words"))
    for name in again("state")["deleted"]:
        state = again("restore", b"", name=name)
    assert (state["recordings"], state["deleted"]) == (before, [])


def test_bad_takes_are_flagged(page, tmp_path):
    hiss = np.random.default_rng(0).normal(0, 30, 8000)
    for samples, fault in (
        (WORD, ""),
        (CLIPPED, "clipped"),
        (hiss, "silent"),
        (WORD[:6000], "cut off"),
        (WORD[4000:], "cut off"),
    ):
        state = page.save(samples)
        assert [take["fault"] for take in state["recordings"] if take["name"] == state["saved"]] == [fault]
    (tmp_path / "words/go/z.wav").write_text("no audio")
    assert page("state")["recordings"][-1]["fault"] == "unreadable"


def test_an_existing_folder_opens_trains_and_listens(page, tiny, tmp_path):
    assert page.trained()["training"]["error"] == "Record some takes first."
    copy_takes(tiny, tmp_path / "words")
    shutil.copy(tiny / "test/wav/s01_neutral_six_05.wav", tmp_path / "words/go/wrong.wav")
    report = page.trained()["report"]
    assert [(t["name"], t["heard"]) for t in report["takes"] if t["said"] != t["heard"]] == [("go/wrong.wav", "six")]
    samples = np.pad(soundfile.read(tiny / "test/wav/s01_neutral_help_05.wav", dtype="int16")[0], 8000)
    heard = [
        c["text"]
        for block in np.array_split(samples, 9)
        for c in page("listen", block.tobytes(), name="a", rate=8000)["heard"]
    ]
    assert heard == ["help"] and not report["stale"] and page.save()["report"]["stale"]
    assert "is not a folder" in run("stressasr", "record", tmp_path / "words/go/wrong.wav", ok=False).err


def test_tightly_trimmed_takes_are_not_flagged(corpus, tmp_path):
    (tmp_path / "digits").symlink_to(corpus("fsdd").absolute() / "recordings")
    folder = Recordings(tmp_path)
    faults = Counter(map(folder.fault, folder.all()))
    assert faults[""] > 0.99 * faults.total()


def test_a_redo_keeps_the_style_and_replaces_only_with_a_good_take(page, tmp_path):
    (tmp_path / "words/go/angry").mkdir()
    soundfile.write(tmp_path / "words" / (old := "go/angry/1.wav"), WORD, 8000)
    state = page("redo", CLIPPED.tobytes(), name=old, rate=8000)
    assert (state["refused"], [take["name"] for take in state["recordings"]]) == ("clipped", [old])
    state = page("redo", WORD.tobytes(), name=old, rate=8000)
    assert [(take["name"], take["kind"]) for take in state["recordings"]] == [(state["saved"], "angry")]
    assert state["saved"] != old and state["deleted"][0].endswith(old)


def test_a_command_is_renamed_and_comes_back_whole(page):
    names = [page.save(kind=kind)["saved"] for kind in ("", "", "loud")]
    page("delete", b"", name=names[0])
    assert page("commands", b"stop\nstop!\nStop.")["commands"] == ["go", "stop"]
    assert page("rename", b"STOP!", name="go") == (400, "there is a command “stop” already".encode())
    assert page("rename", b" ", name="go")[0] == 400
    state = page("restore", b"", name=page("rename", b"go on", name="go")["deleted"][0])
    assert [take["command"] for take in state["recordings"]] == ["go on"] * 3
    for command in ("go on", "stop"):
        again = page("restore", b"", name=page("remove", b"", name=command)["removed"][0])
        assert again == state


def until_testing(stages):
    return next(step for _, step in stages if "Testing" in step)


def test_the_report_outlives_changes_and_a_restart_during_the_test(tiny, tmp_path):
    copy_takes(tiny, tmp_path)
    folder = Recordings(tmp_path)
    until_testing(stages := run_training(folder, "robust"))
    folder.delete(folder.all()[0].name)
    folder.remove_command("six")
    report = Studio(tmp_path, "robust").state()["report"]
    assert report["stale"] and report["unfinished"]
    list(stages)
    report = Studio(tmp_path, "robust").state()["report"]
    assert report["stale"] and not report["unfinished"] and len(report["takes"]) == 20
    assert sorted(path.name for path in folder.own.iterdir()) == ["model", "report.json", "trash"]


def test_training_names_a_missing_encoder_and_keeps_a_better_model(tiny, encoder, tmp_path, monkeypatch):
    for word in ("go", "six"):
        (tmp_path / word).mkdir()
        for path in sorted((tiny / "train/wav").glob(f"*_{word}_*"))[:2]:
            shutil.copy(path, tmp_path / word)
    studio = Studio(tmp_path, "hybrid")
    assert studio.change("save", {"kind": "noise", "rate": "8000"}, bytes(32000))["recordings"][-1]["fault"] == "silent"

    for folder, cause in (("nowhere", "no such folder"), ("go", "it has no config.json")):
        monkeypatch.setenv("STRESSASR_ENCODER", str(tmp_path / folder))
        until_testing(run_training(studio.recordings, "hybrid"))
        assert cause in studio.state()["report"]["note"] and studio.model.stat().st_size < 2e6

    monkeypatch.setenv("STRESSASR_ENCODER", str(encoder))
    until_testing(run_training(studio.recordings, "hybrid"))
    assert studio.state()["report"]["note"].startswith("Left out as silent") and Model.load(studio.model).verifier

    monkeypatch.setenv("STRESSASR_ENCODER", str(tmp_path / "nowhere"))
    before = studio.model.read_bytes(), studio.state()
    with pytest.raises(InputError, match=r"STRESSASR_ENCODER.*model is kept"):
        list(run_training(studio.recordings, "hybrid"))
    assert (studio.model.read_bytes(), studio.state()) == before


def test_ctrl_c_during_training_ends_cleanly(start, tiny, encoder, tmp_path):
    copy_takes(tiny, tmp_path)
    page = Client(start("stressasr", "record", tmp_path))
    page("train", b"")
    wait_until(lambda: page("state")["training"]["step"].startswith("Training on"))
    page.server.send_signal(signal.SIGINT)
    assert page.server.wait(60) == 0 and os.listdir(tmp_path / ".stressasr") == []


@pytest.mark.parametrize("names", [("- seven", "- nine"), ("1. seven", "2. nine"), ("“seven”", '"nine"')])
def test_a_typed_command_with_a_label_or_quotes_learns_from_its_take(names, corpus, tmp_path):
    (folder := Recordings(tmp_path)).add_commands("\n".join(names))
    for take in (5, 6):
        shutil.copy(corpus("fsdd") / f"recordings/7_jackson_{take}.wav", tmp_path / names[0])
    list(run_training(folder, "small", _language="en"))
    takes = Studio(tmp_path, "small").state()["report"]["takes"]
    assert len(takes) == 2 and (names[0], "seven", True) in [(one["said"], one["heard"], one["right"]) for one in takes]
    assert "recorded seven" in run("model-info", folder.own / "model").out


def test_warnings_and_errors_reach_the_page_in_its_own_words_and_a_failure_changes_nothing(tmp_path):
    (folder := Recordings(tmp_path)).add_commands("стоп\ngo")
    with pytest.raises(InputError, match=r"“стоп”: .*Language box of step 1, or record it$"):
        list(run_training(folder, "small", _language="en"))
    assert folder._typed == ""
    folder.remove_command("стоп")
    folder.add_commands("no\n3. stop\nzorblat")
    soundfile.write(tmp_path / "go/long.wav", np.tile(WORD, 60), 8000)
    soundfile.write(tmp_path / "go/short.wav", WORD, 8000)
    until_testing(run_training(folder, "small", _language="en"))
    said = "\n".join(Studio(tmp_path, "small").state()["report"]["warnings"])
    for part in ("“3. stop”: '3.' is spoken", "sound alike", "“zorblat” was guessed", "go/long.wav"):
        assert part in said
    assert "--" not in said and ".stressasr" not in said and folder._typed == "en"


def test_typing_takes_the_place_of_a_training_and_a_zip_has_readable_files(tiny, tmp_path):
    copy_takes(tiny, tmp_path)
    studio = Studio(tmp_path, "small")
    studio.change("train", {}, b"")
    studio.change("type", {"name": "en"}, b"")
    wait_until(lambda: (state := studio.state())["report"] and state["report"]["typed"])
    studio.close()
    entries = zipfile.ZipFile(io.BytesIO(studio._exported("c"))).infolist()
    assert {entry.external_attr >> 16 for entry in entries} == {0o100644}
