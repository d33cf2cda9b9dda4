"""The parts of egs/encoder that make its examples, repeat the package's arithmetic, or share it between processes."""

import importlib.util
import json
import sys

import numpy as np
import pytest
import soundfile
from support import ROOT, needs, run, toy_whisper, write_data


@pytest.fixture
def in_the_recipe():
    """Runs a program beside the recipe's scripts, in a process of its own, since a team is made by forking."""
    needs(importlib.util.find_spec("torch"), "torch")
    start = "import sys, numpy as np, torch; torch.set_num_threads(1); torch.manual_seed(0)\n"
    return lambda code, *args: run(sys.executable, "-c", start + code, *args, cwd=ROOT / "local/encoder").out


def test_batches_of_several_lengths_give_the_frames_of_the_package(in_the_recipe, tmp_path):
    code = """
from _student import Student
from stressasr_bin.features.encoder.feature import Encoder
encoder, batches = Encoder(encoder=sys.argv[1], layers=2), [torch.randn(3, 20, 16), torch.randn(2, 46, 16)]
for batch, frames in zip(batches, Student(encoder)._together(batches), strict=True):
    for one, own in zip(batch, frames, strict=True):
        print(np.abs(encoder.pretrained()(one.numpy()) - own.detach().numpy()).max())
"""
    errors = list(map(float, in_the_recipe(code, toy_whisper(tmp_path / "toy")).split()))
    assert len(errors) == 5 and max(errors) < 1e-3


def test_a_team_takes_the_mean_of_its_gradients(in_the_recipe):
    code = """
from _team import Team
shared, rare = torch.zeros(2, requires_grad=True), torch.zeros(1, requires_grad=True)
team = Team(3, [shared, rare])
def work(job):
    (shared @ torch.tensor([1.0, job]) + (6 * rare[0] if job == 2 else 0)).backward()
    team.share_gradients()
team.run(work)
print(*shared.grad.tolist(), *rare.grad.tolist())
"""
    assert in_the_recipe(code).split() == ["1.0", "1.0", "2.0"]


def test_an_episode_has_the_evidence_from_which_the_listener_gets_its_confidence(in_the_recipe, corpus, encoder):
    code = """
sys.path.insert(0, "../verifier")
import dataclasses, stressasr_bin, _fit, _recording, _scenes
said = _scenes.Said("fsdd", "jackson", ("seven",), sys.argv[1])
samples = np.pad(said.samples(), 8000) + np.random.default_rng(0).normal(0, 10, len(said.samples()) + 16000)
model = stressasr_bin.compile_grammar(["seven", "heaven"], polite=[])
blank = dataclasses.replace(model, verifier=_recording.unfitted(model.verifier, model.verifier.reader))
episode = _recording.episode(blank, model.grammar, said, _scenes.Scene(samples, True, 35), "command")
given = _fit._judged(model.verifier.networks, episode, "read")
(command,) = stressasr_bin.Recognizer(model).recognize(samples, 16000)
print(given.is_right.all(), _fit.confidence_of(given.odds[-1]), command.confidence)  # it may be verified twice
"""
    is_right, fitted, heard = in_the_recipe(code, corpus("fsdd") / "recordings/7_jackson_20.wav").split()
    assert is_right == "True" and float(fitted) == pytest.approx(float(heard), abs=0.02)


def test_other_processes_draw_different_batches_which_are_then_used_again(in_the_recipe):
    code = """
import json
from _device import Reuse, drawn
def draw(job):
    return (((torch.full((1, 2 + n % 2), 100 * job + n),),) for n in range(20))
reuse = Reuse(uses=3, kept=4)
print(json.dumps([reuse(batch)[0].tolist() for (batch,) in drawn(draw, jobs=2)]))
"""
    batches = json.loads(in_the_recipe(code))
    assert sorted(batch[0][0] for batch in batches) == [*range(20), *range(100, 120)]
    for length in (2, 3):
        own = [[row[0] for row in batch] for batch in batches if len(batch[0]) == length]
        for number, (_, *earlier) in enumerate(own):
            assert len(set(earlier)) == min(number, 2)
            assert set(earlier) <= {batch[0] for batch in own[max(number - 4, 0) : number]}


def test_the_targets_lack_the_speaker_even_if_the_teacher_leaves_a_direction_empty(in_the_recipe, tmp_path):
    random = np.random.default_rng(0)
    for speaker, offset in enumerate(5 * random.standard_normal((3, 8))):
        for number in range(4):
            frames = (random.standard_normal((50, 8)) + offset) * (np.arange(8) > 0)
            samples = random.standard_normal(50 * 320) * (np.arange(50 * 320) < 40 * 320)
            np.savez(tmp_path / f"s{speaker}-{number}.npz", samples=samples, f0=np.zeros(100), frames=frames)
    code = """
import json, pathlib, _targets
speakers, pieces, pause = _targets.read_pieces(pathlib.Path(sys.argv[1]))
print(json.dumps([speakers, [piece.targets.tolist() for piece in pieces], pause.tolist()]))
"""
    speakers, targets, pause = map(np.array, json.loads(in_the_recipe(code, tmp_path)))
    assert all(np.abs(targets[speakers == f"s{n}", :43].mean(axis=(0, 1))).max() < 0.01 for n in range(3))
    assert 0.5 < targets[:, :40].std() < 1.5 and np.allclose(targets[:, 43:], pause, atol=0.01)


@pytest.mark.parametrize("rate", [8000, 16000, 48000])
def test_the_phones_of_an_example_lie_on_its_sound_at_any_sample_rate(in_the_recipe, tmp_path, rate):
    times = np.arange(2 * rate) / rate
    soundfile.write(tmp_path / "a.wav", np.sin(2000 * times) * ((times >= 1) & (times < 1.4)), rate)
    write_data(tmp_path / "data", wav={"a": tmp_path / "a.wav"})
    for name, label in (("words", "ah"), ("phones", "AA")):
        (tmp_path / f"{name}.ctm").write_text(f"a 1 1.0 0.4 {label}\n")
    code = """
import pathlib, phone_examples
folder = pathlib.Path(sys.argv[1])
((samples, _, states),) = phone_examples.Examples(folder / "data", folder, folder, 0, _places="none")._takes
print(*np.flatnonzero(states), "/", *np.flatnonzero(samples.reshape(-1, 320).std(axis=1) > 10000))
"""
    assert [part.split() for part in in_the_recipe(code, tmp_path).split("/")] == [list(map(str, range(50, 70)))] * 2


def test_a_sentence_is_labelled_only_if_both_recognisers_hear_nearly_the_same_letters(in_the_recipe):
    code = """
from _label import agreed
heard = "THE TOWN'S HARBOR LIES NORTH OF IT"
for written in ("The town's harbour lies north of it.", "The towns are belize north of it.", heard + " 2", ""):
    print(repr(agreed(heard, written)))
"""
    assert in_the_recipe(code).splitlines() == ['"the town\'s harbour lies north of it"', "''", "''", "''"]
