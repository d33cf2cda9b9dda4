"""Takes that run on are skipped, and those that are rightly long are not."""

import av
import numpy as np
import pytest

from stressasr_bin.kaldi import containers
from stressasr_bin.kaldi.audio import Recording, Wave, write_audio
from stressasr_bin.takes.checking import usable
from stressasr_bin.takes.sources import find_takes


def record(path, seconds, quiet=1):
    sound = np.random.default_rng(0).normal(0, 3000, round(8000 * seconds))
    write_audio(path, Wave(np.pad(sound, round(8000 * max(quiet, seconds / 8))), 8000))


def skipped(folder):
    found = {}
    takes, root = find_takes(folder)
    assert len(list(usable(takes, root, -1, found.__setitem__))) == len(takes) - len(found)
    return {place.rpartition("/")[2]: reason for place, reason in found.items()}


@pytest.mark.parametrize(
    ("transcript", "lengths", "bad"),
    [
        ("seven", [0.4, 0.5, 20], ["2.wav"]),
        ("seven", [15, 60, 0.4], ["0.wav", "1.wav"]),
        ("seven", [60], ["0.wav"]),
        ("seven", [0.3, 3], []),
        ("oath", [14, 20, 17], []),
        ("please read the whole of this sentence " * 5 + "aloud", [12, 50], []),
    ],
)
def test_a_take_is_measured_against_its_words_and_its_fellows(transcript, lengths, bad, tmp_path):
    for number, seconds in enumerate(lengths):
        record(tmp_path / transcript / f"{number}.wav", seconds)
    assert list(skipped(tmp_path)) == bad


def test_silence_round_a_take_does_no_harm(tmp_path):
    record(tmp_path / "go/1.wav", 0.4, quiet=45)
    assert skipped(tmp_path) == {}


def test_a_very_long_take_is_refused_unread(tmp_path, monkeypatch):
    record(tmp_path / "go/1.wav", 1, quiet=200)
    with av.open(tmp_path / "go/2.m4a", "w") as file:
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 8000 * 240), np.float32), "fltp", "mono")
        stream, frame.rate, frame.pts = file.add_stream("aac", 8000, layout="mono"), 8000, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    monkeypatch.delattr(Recording, "_frames")
    monkeypatch.delattr(containers, "decoded")
    assert ["far too long" in reason for reason in skipped(tmp_path).values()] == [True, True]
