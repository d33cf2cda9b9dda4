"""Listening with a hybrid model, on real digits."""

import json
import os
import signal
import subprocess
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile
from support import DIGITS, needs, run, spaced, texts

import stressasr_bin
from stressasr_bin import InputError, Recognizer
from stressasr_bin.augmentation.voice import Change
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder.network import Network
from stressasr_bin.features.pitch import Pitch

KNOWN = DIGITS[:8]


@pytest.fixture(scope="module")
def model(digit, encoder, tmp_path_factory):
    system = tmp_path_factory.mktemp("listener") / "quick.conf"
    system.write_text("include hybrid\naugment --copies=8\n")
    takes = {word: [(spaced(0.2, digit(word, take), 0.2), 8000) for take in range(5, 9)] for word in KNOWN}
    stressasr_bin.train(takes, system).save(system.parent)
    return system.parent


def pushed(stream, samples, size):
    """Each command, with the time in the audio at which it came."""
    ends = range(size, len(samples) + size, size)
    return [(end / 8000, command) for end in ends for command in stream.push(samples[end - size : end])]


@pytest.mark.parametrize("noise", [5, 700])
def test_commands_come_once_and_soon_however_the_blocks_fall(model, digit, noise):
    words = [digit(word) for word in KNOWN]
    gaps = np.random.default_rng(1).uniform(0.5, 2.5, len(words))
    audio = spaced(*(part for pair in zip(gaps, words, strict=True) for part in pair), 1, noise=noise)
    recognizer = Recognizer(model)
    times, commands = zip(*pushed(recognizer.stream(8000), audio, 160), strict=True)
    assert texts(commands) == KNOWN
    ends = np.cumsum(gaps + [len(word) / 8000 for word in words])
    np.testing.assert_allclose([command.end for command in commands], ends, atol=0.25)
    assert np.median(times - ends) < 0.35
    cuts = np.sort(np.random.default_rng(2).integers(len(audio), size=40))
    assert list(recognizer.listen(np.split(audio, cuts), 8000)) == recognizer.recognize(audio, 8000) == list(commands)


def test_a_command_across_a_forced_cut_is_heard_once(model, digit):
    recognizer, times = Recognizer(model), np.arange(5 * 8000) / 8000
    rotor = np.random.default_rng(0).normal(0, 400, len(times)) * (np.sin(2 * np.pi * 5 * times) > 0)
    for start in np.arange(1.3, 2.2, 0.1):
        audio = spaced(start, digit("seven"), 5)[: len(times)] + rotor
        assert texts(recognizer.recognize(audio, 8000)) == ["seven"]


def test_quiet_is_not_encoded_and_a_command_about_once(model, digit, monkeypatch):
    heard, original = [], Network._run
    monkeypatch.setattr(Network, "_run", lambda self, x: heard.append(len(x["log_mel"]) / 100) or original(self, x))
    assert texts(Recognizer(model).recognize(spaced(30, digit("five"), 30, noise=100), 8000)) == ["five"]
    assert 0.5 < sum(heard) < 5


def test_memory_is_flat_and_times_do_not_drift(model, digit):
    stream, minute = Recognizer(model).stream(11025), resample(spaced(20, digit("two"), 40)[:480000], 8000, 11025)
    tracemalloc.start()
    found, sizes = [], []
    for _ in range(12):
        found += stream.push(minute)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    np.testing.assert_allclose([command.start for command in found], found[0].start + 60 * np.arange(12), atol=0.03)
    assert sizes[-1] < sizes[2] + 100_000


def test_what_is_no_command_is_rejected(model, digit, corpus):
    def heard(grammar, *parts):
        return texts(Recognizer(model, grammar).recognize(spaced(1, *parts, 1), 8000))

    assert heard(["six seven", "one two"], digit("six"), digit("seven")) == ["six seven"]
    assert heard(["six seven", "one two"], digit("seven")) == heard(["six seven"], digit("six")) == []
    assert heard(["six seven"], digit("six"), 2.0, digit("seven")) == []
    assert [heard(["one", "two"], digit(word)) for word in KNOWN[3:]] == [[]] * 5
    recognizer = Recognizer(model)
    others = [*sorted(corpus("emodb").rglob("*.flac"))[::40], *sorted(corpus("esc10").rglob("*.ogg"))[::20]]
    assert [command for path in others for command in recognizer.recognize_file(path)] == []
    assert recognizer.recognize(np.zeros(16000), 8000) == recognizer.recognize(np.zeros(0), 8000) == []


def test_a_command_that_begins_a_longer_one_waits(model, digit):
    audio = spaced(1, digit("one"), 0.3, digit("two"), 1.5, digit("one"), 1.5)
    (_, first), (time, second) = pushed(Recognizer(model, ["one", "one two"]).stream(8000), audio, 400)
    assert texts([first, second]) == ["one two", "one"] and time < second.end + 1.2


def test_only_phone_models_have_their_odds_raised(model, monkeypatch, digit, tmp_path):
    monkeypatch.setattr("stressasr_bin.listening.calibration._MOST_ODDS", 100)
    (tmp_path / "lexicon.txt").write_text("one W AH N\ntwo T UW\n")
    takes = {word: [(spaced(0.2, digit(word, take), 0.2), 8000) for take in (5, 6)] for word in ("one", "two")}
    words, phones = (
        stressasr_bin.train(takes, model / "quick.conf", lexicon=name) for name in ("", tmp_path / "lexicon.txt")
    )
    assert words.verifier.offset == 0 and phones.verifier.offset > 50


def test_confidence_ranks_and_a_threshold_only_filters(model, digit):
    everything = Recognizer(model, min_confidence=0)
    right, other = (
        [everything.recognize(spaced(0.3, digit(word, take), 0.3), 8000) for word in words for take in (20, 21)]
        for words in (KNOWN, DIGITS[8:])
    )
    assert {len(found) for found in right + other} == {1}
    sure = [found[0].confidence for found in right]
    assert len(set(sure)) >= len(sure) - 1 and max(sure) < 0.99
    assert np.mean([value > found[0].confidence for value in sure for found in other]) > 0.95
    audio = spaced(1, digit("one"), 1, digit("two"), 1)
    assert texts(Recognizer(model, thresholds={"one": 0.999}).recognize(audio, 8000)) == ["two"]
    assert Recognizer(model, min_confidence=0.999).recognize(audio, 8000) == []


@pytest.mark.parametrize("grammar", ["", "loop"])
def test_commands_count_only_just_after_the_wake_word(model, digit, grammar):
    zero, one, two, three, four, five = map(digit, KNOWN[:6])
    audio = spaced(1, one, 2, zero, two, 2, three, 2, zero, 1.0, four, 2, zero, 5, five, 1)
    assert texts(Recognizer(model, grammar, wake="zero").recognize(audio, 8000)) == ["two", "four"]
    assert texts(Recognizer(model, ["zero"], wake="zero").recognize(audio, 8000)) == ["zero"] * 3
    with pytest.raises(InputError, match="hello"):
        Recognizer(model, wake="hello")


def test_flush_reset_and_a_new_grammar(model, digit):
    stream, one, two = Recognizer(model, ["one"]).stream(8000), *(spaced(1, digit(word)) for word in ("one", "two"))
    assert stream.push(one) == [] and texts(first := stream.flush()) == ["one"]
    stream.push(one)
    stream.reset()
    assert stream.flush() == [] and stream.push(one) + stream.flush() == first
    assert texts(stream.push(spaced(one, two, 1))) == ["one"]
    stream.set_grammar(["two"])
    assert texts(found := stream.push(spaced(one, two, 1))) == ["two"] and found[0].start > 5


def test_listeners_share_a_model_between_threads(model, digit):
    recognizer, audio = Recognizer(model), [spaced(0.5, digit(word), 0.5, noise=500) for word in KNOWN] * 3
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda samples: recognizer.recognize(samples, 8000), audio))
    assert together == [recognizer.recognize(samples, 8000) for samples in audio]


def test_counter_examples_quieten_their_kind_and_are_stored(model, digit, tmp_path):
    speakers = ("theo", "george", "jackson", "lucas")
    for number, (speaker, take) in enumerate((speaker, take) for speaker in speakers for take in range(8)):
        soundfile.write(tmp_path / f"{number}.wav", spaced(0.3, digit("nine", take, speaker), 0.3) / 32768, 8000)
    (tmp_path / "own.txt").write_bytes("\ufeff# costly\r\nseven\t0,999\r\n".encode())
    said = run("calibrate", "--false-alarms=100", f"--thresholds={tmp_path}/own.txt", model, tmp_path / "m", tmp_path)
    assert "extrapolated" in said.err and "threshold seven 0.999" in run("model-info", tmp_path / "m").out

    def confidences(folder, word):
        recognizer = Recognizer(folder, min_confidence=0)
        takes = (spaced(0.3, digit(word, 30, speaker), 0.3) for speaker in speakers)
        return np.mean([recognizer.recognize(take, 8000)[0].confidence for take in takes])

    drops = {word: confidences(model, word) - confidences(tmp_path / "m", word) for word in ("nine", "two")}
    assert drops["nine"] > drops["two"] + 0.02
    audio = spaced(1, digit("seven"), 1, digit("two"), 1)
    assert texts(Recognizer(tmp_path / "m").recognize(audio, 8000)) == ["two"]
    assert texts(Recognizer(tmp_path / "m", min_confidence=0.5).recognize(audio, 8000)) == ["two"]
    assert texts(Recognizer(tmp_path / "m", min_confidence=0).recognize(audio, 8000)) == ["seven", "two"]


def test_the_microphone_through_a_virtual_device(model, digit, tmp_path):
    needs(subprocess.run(["stressasr", "python", "-c", "import sounddevice"]).returncode == 0, "PortAudio")
    env = os.environ | {"HOME": str(tmp_path)}
    if not os.path.exists("/dev/snd"):
        assert "there is no microphone" in run("recognize", "--mic", model, env=env, ok=False).err
    audio = resample(spaced(1, digit("four"), 1, digit("six"), 1), 8000, 44100)
    (tmp_path / "in.raw").write_bytes(audio.astype("<i2").tobytes())
    device = f'type file slave.pcm null file "/dev/null" infile "{tmp_path}/in.raw" format raw'
    (tmp_path / ".asoundrc").write_text(f"pcm.virtual_mic {{ {device} }}\n")
    assert "virtual_mic" in run("list-microphones", env=env).out
    assert "fits no microphones" in run("recognize", "--device=nonsense", model, env=env, ok=False).err
    command = ["recognize", "--mic", "--device=virtual", "--channel=0", "--json", model]
    with subprocess.Popen(["timeout", "60", *command], stdout=subprocess.PIPE, env=env) as process:
        heard = [json.loads(process.stdout.readline())["text"] for _ in range(2)]
        process.send_signal(signal.SIGINT)
    assert heard == ["four", "six"] and process.returncode == 0


def test_the_custom_recipe_reports_on_staying_quiet(digit, model, tmp_path):
    for word, folder in (("one", "takes/one"), ("six", "takes/six"), ("nine", "other")):
        (tmp_path / folder).mkdir(parents=True)
        for take in range(4):
            soundfile.write(tmp_path / folder / f"{take}.wav", spaced(0.2, digit(word, take), 0.2) / 32768, 8000)
    options = ["--system", model / "quick.conf", "--folds=2", "--snrs=10", "--other", tmp_path / "other"]
    printed = run("egs/custom/run.sh", *options, "--false-alarms=500", "--work", tmp_path, tmp_path / "takes").out
    assert "keeps 100% of the held-out takes" in printed and "your other sounds" in printed
    page = (tmp_path / "report.html").read_text()
    assert "A dot marks the default threshold" in page and "Heard as" in page


def test_adapting_to_a_shout_helps_it_pass_the_threshold(model, digit):
    shout = Change(f0=2.0, voiced_duration=1.5, tilt=14)

    def shouted(word, take):
        calm = digit(word, take, "george")
        return spaced(0.3, shout(calm, 8000, Pitch()(calm, 8000)[:, 0]), 0.3)

    def confidence(trained):
        recognizer = Recognizer(trained, min_confidence=0)
        found = {word: recognizer.recognize(shouted(word, 25), 8000) for word in KNOWN}
        return np.mean([heard[0].confidence * (heard[0].text == word) for word, heard in found.items()]), found

    adapted = stressasr_bin.adapt(
        model, {w: [(shouted(w, take), 8000) for take in (9, 10, 11)] for w in KNOWN}, style="loud"
    )
    (before, _), (after, found) = confidence(model), confidence(adapted)
    assert after > before + 0.02 and {heard[0].style for heard in found.values()} == {"loud"}


def test_only_takes_that_are_the_english_of_their_names_get_a_reader(model, digit):
    takes = {DIGITS[i - 3]: [(spaced(0.2, digit(DIGITS[i], take), 0.2), 8000) for take in (5, 6)] for i in range(4)}
    assert stressasr_bin.train(takes, model / "quick.conf").verifier.reader is None
    assert sorted(stressasr_bin.Model.load(model).verifier.reader.spellings) == sorted(KNOWN)
