"""The parts of egs/encoder that repeat the package's arithmetic in torch, or share it between processes."""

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
