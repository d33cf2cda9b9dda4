"""A microphone that is unplugged, with a stand-in for sounddevice."""

import contextlib
import importlib
import itertools
import json
import os
import sys

import numpy as np
import pytest

from stressasr_bin.errors import InputError
from stressasr_bin.kaldi import microphone

# As PortAudio does, it lists the devices once. Every sample is the number of its device, plus one.
STAND_IN = """
import json, os, pathlib, threading, types
import numpy as np

HERE = pathlib.Path(__file__).parent
STATE = json.loads((HERE / "state").read_text())
default = types.SimpleNamespace(device=[0, 0])

class PortAudioError(Exception):
    pass

def query_devices():
    return [
        {"index": index, "name": name, "max_input_channels": 1, "default_samplerate": STATE["rate"]}
        for index, name in enumerate(STATE["names"])
    ]

def hang(*_):
    threading.Event().wait()

class InputStream:
    close = stop = abort = hang

    def __init__(self, rate, size, index, *_):
        if STATE["fault"] == "busy":
            raise PortAudioError("Device unavailable")
        self.index, self.left = index, 5
        (HERE / "pid").write_text(str(os.getpid()))

    def start(self):
        pass

    def read(self, size):
        self.left -= 1
        if self.left < 0 and STATE["fault"]:
            {"hang": hang, "crash": lambda: os._exit(1), "error": int}[STATE["fault"]]()
            raise PortAudioError("Unanticipated host error")
        return np.full((size, 1), self.index + 1, "int16"), False
"""


@pytest.fixture
def plug(tmp_path, monkeypatch):
    def plug(*names, fault="", rate=16000):
        (tmp_path / "state").write_text(json.dumps({"names": names, "fault": fault, "rate": rate}))

    (tmp_path / "sounddevice.py").write_text(STAND_IN)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    monkeypatch.delitem(sys.modules, "sounddevice")
    importlib.invalidate_caches()
    return plug


@pytest.mark.parametrize("fault", ["hang", "crash", "error"])
def test_a_lost_microphone_is_named_and_opened_again(fault, plug, tmp_path, monkeypatch, capsys):
    plug("Headset (hw:0,0)", fault=fault)
    states = iter([["Webcam"], ["Webcam", "Headset (hw:2,0)"]])
    monkeypatch.setattr(microphone, "time", type("Clock", (), {"sleep": lambda _: plug(*next(states), rate=48000)}))
    blocks, rate = microphone.record("0")
    with contextlib.closing(blocks):
        np.testing.assert_array_equal(list(itertools.takewhile(len, blocks)), np.ones((5, rate // 25)))
        first = int((tmp_path / "pid").read_text())
        later = np.concatenate(list(itertools.islice(blocks, 25)))
    assert later[1000:] == pytest.approx(2, abs=0.01) and len(later) < 2 * rate
    said = capsys.readouterr().err
    assert said.count("WARNING") == 1 and "Lost Headset (hw:0,0)" in said and "Listening to Headset (hw:2,0)" in said
    for pid in (first, int((tmp_path / "pid").read_text())):
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_a_microphone_that_never_opens_is_an_error(plug):
    plug("Headset", fault="busy")
    with pytest.raises(InputError, match="cannot record from Headset: Device unavailable"):
        next(microphone.record("").blocks)
