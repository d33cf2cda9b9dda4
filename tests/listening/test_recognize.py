import json
import subprocess

import numpy as np
import pytest
from support import run

from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.recognizer import Recognizer

SAID = ["six", "go", "three", "help", "go"]


@pytest.fixture(scope="module")
def recording(tiny):
    """The words 2 s apart in noise that grows louder half-way, and when each ends."""
    takes = dict(read_waves(f"data:{tiny}/test"))
    words = [takes[f"s01_neutral_{word}_05"].samples[1200:-1200] for word in SAID]
    pieces = [piece for word in words for piece in (np.zeros(16000), word * 2000 / word.std())]
    audio = np.concatenate([*pieces, np.zeros(8000)])
    audio += np.random.default_rng(0).normal(size=len(audio)) * np.where(np.arange(len(audio)) < 46000, 60, 300)
    return audio.astype("f"), np.cumsum([len(piece) for piece in pieces])[1::2] / 8000


@pytest.mark.parametrize("size", [80, 777])
def test_each_command_comes_within_half_a_second_of_audio(tiny, recording, size):
    audio, ends = recording
    starts = iter(range(0, len(audio), size))
    read = []
    blocks = (read.append(start + size) or audio[start : start + size] for start in starts)
    heard = [(command, read[-1] / 8000) for command in Recognizer(tiny / "model").listen(blocks, 8000)]
    assert [command.text for command, _ in heard] == SAID
    assert all(
        abs(command.end - end) < 0.15 and now < end + 0.5 for (command, now), end in zip(heard, ends, strict=True)
    )


def test_a_stream_is_answered_while_it_is_still_open(tiny, recording):
    with subprocess.Popen(["recognize", tiny / "model", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(wav.header_bytes(8000, 1, 0) + wav.pcm(recording[0][:30000]))
        process.stdin.flush()
        assert process.stdout.readline() == b"- six\n"
        assert process.communicate()[0] == b""


def test_files_json_and_what_is_no_command(tiny, recording, tmp_path):
    random = np.random.default_rng(0)
    cough = random.normal(size=12000) * np.r_[np.full(4000, 20), 20 + 9000 * np.exp(-np.arange(8000) / 700)]
    for name, samples in {"long one": recording[0], "cough": cough, "silence": np.zeros(9000)}.items():
        write_audio(tmp_path / name, Wave(samples, 8000))
    result = run("recognize", tiny / "model", "long one", "cough", "silence", "missing", cwd=tmp_path)
    assert result.out.splitlines() == ["long one " + " ".join(SAID), "cough", "silence"]
    assert "Skipping missing" in result.err
    record = json.loads(run("recognize", "--json", tiny / "model", tmp_path / "long one").out)
    assert [word["word"] for word in record["words"]] == record["text"].split() == SAID
    assert (record["style"], round(record["start"])) == ("neutral", 2)
    assert 0.05 < record["confidence"] <= 1


def test_sentences_are_whole_and_half_of_one_is_dropped(tiny, tmp_path):
    takes = dict(read_waves(f"data:{tiny}/test"))
    said = [("go", 0.6), ("six", 3), ("go", 3), ("help", 1)]
    audio = np.concatenate([np.pad(takes[f"s01_neutral_{w}_06"].samples, (0, int(8000 * gap))) for w, gap in said])
    (tmp_path / "g").write_text("public <s> = go (six | three) | help;")
    audio += np.random.default_rng(0).normal(size=len(audio)) * 10
    assert [c.text for c in Recognizer(tiny / "model", tmp_path / "g").listen([audio], 8000)] == ["go six", "help"]
