"""Live streams: bad samples, stalls, and the end of what WAV can count."""

import io
import json
import struct
import subprocess

import numpy as np
import pytest
import soundfile
from support import ROOT, spaced, texts

from stressasr_bin import InputError, Recognizer, calibrate
from stressasr_bin.kaldi import _live, wav
from stressasr_bin.kaldi.audio import listen
from stressasr_bin.listening.commands import Command, Word

MODEL = ROOT / "tests" / "formats" / "model-fitted-3"
STALL = np.zeros(0, "f")
HIGH = 3000 * np.sin(2 * np.pi * 2000 * np.arange(2400) / 8000)


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer(MODEL, ["high"])


@pytest.mark.parametrize("bad", [np.nan, -np.inf, 1e30])
def test_a_bad_sample_does_not_end_a_stream(recognizer, bad, capsys):
    audio = spaced(1, HIGH, 2, HIGH, 1, noise=30)
    audio[[100, 18000]] = bad
    soundfile.write(file := io.BytesIO(), audio / 32768, 8000, "FLOAT", format="WAV")
    for blocks in (np.array_split(audio, 9), listen(io.BufferedReader(io.BytesIO(file.getvalue()))).blocks):
        assert texts(recognizer.listen(blocks, 8000)) == ["high", "high"]
        assert capsys.readouterr().err.count("NaN") == 1


def test_a_whole_recording_with_a_nan_is_refused_and_calibration_names_it(recognizer, tmp_path, capsys):
    good, bad = spaced(10), spaced(10)
    bad[-5] = np.nan
    soundfile.write(path := tmp_path / "bad.wav", bad / 32768, 8000, "FLOAT")
    for attempt in (lambda: recognizer.recognize(bad, 8000), lambda: recognizer.recognize_file(path)):
        with pytest.raises(InputError, match="NaN"):
            attempt()
    assert calibrate(MODEL, [path, (bad, 8000), (good, 8000)], max_loss=100).verifier
    said = capsys.readouterr().err
    assert f"Skipping {path} from 8 s on: it holds NaN" in said and "Skipping recording 2: it holds NaN" in said


def test_a_stalled_source_gets_its_command_and_times_go_on(tmp_path):
    (tmp_path / "commands").write_text("high\n")
    press = wav.pcm(spaced(1, HIGH, 0.05, noise=30))
    command = ["timeout", "60", "recognize", "--json", "--raw-rate=8000", f"--grammar={tmp_path}/commands", MODEL, "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        heard = []
        for _ in range(2):
            process.stdin.write(press)
            heard.append(json.loads(process.stdout.readline()))
        assert process.communicate()[0] == b""
    assert [one["text"] for one in heard] == ["high", "high"]
    assert heard[1]["start"] - heard[0]["start"] == pytest.approx(len(press) / 16000, abs=0.05)


class Counter:
    """A stream whose one command is ten ones in a row, which it gives at the next zero."""

    def __init__(self, rate):
        self.rate, self.count, self.ones = rate, 0, 0

    def push(self, block):
        heard = []
        for sample in block:
            heard += [] if sample else self.ended()
            self.count, self.ones = self.count + 1, self.ones + 1 if sample else 0
        return heard

    def ended(self):
        word = Word("go", (self.count - 10) / self.rate, self.count / self.rate)
        return [Command((word,), 1, "neutral")] * (self.ones == 10)

    def flush(self):
        heard, self.count, self.ones = self.ended(), 0, 0
        return heard


@pytest.mark.parametrize("size", [1, 7, 15, 50])
def test_stalls_anywhere_change_no_command_and_no_time(size):
    audio = np.tile(np.repeat([0, 1, 0, 1], [20, 10, 15, 5]), 8)
    blocks = [block for start in range(0, len(audio), size) for block in (audio[start : start + size], STALL, STALL)]
    assert list(_live.commands(Counter, blocks, 100)) == Counter(100).push(audio)


def test_a_stall_inside_a_sound_ends_it_only_if_it_lasts():
    before, half = np.zeros(100), np.tile([1, -1], 5)
    assert texts(_live.commands(Counter, [before, half, STALL, half], 100)) == []
    assert texts(_live.commands(Counter, [before, half, STALL, STALL, half], 100)) == ["go", "go"]


def test_a_source_may_wait_for_as_long_as_its_last_block_lasts(monkeypatch):
    waits = []
    monkeypatch.setattr(_live.time, "monotonic", lambda: 100.0)
    monkeypatch.setattr(_live, "_is_ready", lambda _, seconds: waits.append(seconds) or True)
    for seconds in (0.1, 4, 60):
        list(_live.arriving(io.BufferedReader(io.BytesIO(bytes(int(seconds * 16000)))), 1 << 62, 16000))
    assert waits == pytest.approx([1.1, 5, 11])


@pytest.mark.parametrize("size", [1 << 31, 1 << 20])
def test_the_end_at_the_size_limit_of_wav_is_told(size, tmp_path, capsys):
    with open(tmp_path / "header", "wb") as file:
        file.write(wav.header_bytes(16000, 1, 0)[:-4] + struct.pack("<I", 1 << 31))
    command = ["sh", "-c", f"cat header; head -c {size} /dev/zero"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as source:
        assert sum(map(len, listen(source.stdout).blocks)) == size // 2
    assert ("limit, after 18.6 hours" in capsys.readouterr().err) == (size == 1 << 31)
