"""The parts of egs/encoder that repeat the package's arithmetic, or share it between processes."""

import importlib.util
import sys

import pytest
from support import ROOT, needs, run, toy_whisper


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
