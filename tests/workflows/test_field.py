"""The record of what a listener has heard, and its use as a test and as takes."""

import json
from datetime import datetime

import pytest
import soundfile
from support import run, texts

from stressasr_bin import InputError, Model, Recognizer, compile_grammar, evaluate


@pytest.fixture(scope="module")
def model(encoder):
    return compile_grammar(["one", "two", "three"], reader=False)


def lines(folder):
    return [json.loads(line) for line in (folder / "heard.jsonl").read_text().splitlines()]


def write(folder, own, **keywords):
    (folder / "heard.jsonl").write_text("\n".join(map(json.dumps, own)), **keywords)


def test_commands_and_rejections_are_kept_and_once_corrected_are_a_test_and_takes(model, said, tmp_path):
    model.save(tmp_path)
    kept = tmp_path / "kept"
    soundfile.write(tmp_path / "a.wav", said("1   6   2   8"), 8000)
    assert run("recognize", f"--keep={kept}", tmp_path, tmp_path / "a.wav").out.endswith(" one two\n")
    own = lines(kept)
    assert [(line["text"], bool(line["rejected"])) for line in own] == [
        ("one", False),
        ("", True),
        ("two", False),
        ("", True),
    ]
    assert abs(datetime.fromisoformat(own[0]["time"]) - datetime.now().astimezone()).days == 0
    assert own[0]["model"] == run("sha256sum", tmp_path / "final.mdl").out.split()[0]
    assert texts(Recognizer(model).recognize_file(kept / own[2]["file"])) == ["two"]

    own[1]["text"] = "three"
    write(kept, own, encoding="utf-8-sig", newline="\r\n")
    found = evaluate(model, kept)
    assert (found["takes"], found["right"]["count"], found["no_commands"]) == (3, 2, {"takes": 1, "taken": 0})
    (tmp_path / "g.txt").write_text("one\ntwo\nthree\n")
    run("steps/compile.sh", "--reader", "false", "--takes", kept, tmp_path / "g.txt", tmp_path / "next")
    assert texts(Recognizer(Model.load(tmp_path / "next")).recognize_file(kept / own[1]["file"])) == ["three"]


def test_the_oldest_clips_make_room_unless_they_were_corrected(model, said, tmp_path):
    recognizer = Recognizer(model, keep=tmp_path, keep_megabytes=0.1)
    recognizer.recognize(said("1   2"), 8000)
    first, second = lines(tmp_path)
    write(tmp_path, [first | {"text": "three"}, second])
    recognizer.recognize(said("1   " * 6), 8000)
    names = [line["file"] for line in lines(tmp_path)]
    assert names[0] == first["file"] and second["file"] not in names and len(names) > 2
    assert {path.name for path in tmp_path.glob("*.wav")} == set(names)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 1e5


@pytest.mark.parametrize(("text", "message"), [("{", "heard.jsonl:1: this is not JSON"), ("{}", 'expected a "file"')])
def test_a_damaged_line_is_named(model, tmp_path, text, message):
    (tmp_path / "heard.jsonl").write_text(text)
    with pytest.raises(InputError, match=message):
        evaluate(model, tmp_path)
