"""Distils the scout: from spoiled speech, it learns the encoder's frames and phones of the clean speech."""

import collections
import functools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from _device import DEVICE, HAS_GPU, Batch, Reuse, batch_of, drawn, fast_numbers
from examples import DIM, Examples
from phone_head import STATES
from sounds import read_sounds
from torch import nn
from torch.nn import functional
from train import _CONTRAST, _contrast

from stressasr_bin import log
from stressasr_bin._core.binding import levelled
from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.features.encoder._scout import BANDS, BLOCKS, LOWEST, SILENT, TAPS, WAIT
from stressasr_bin.files import atomic_open

_LENGTHS, _NEW_FRAMES = (52, 68, 116, 244), 1920  # frames in an example, and those that are new in a step
# Uses of each batch, and the batches of each length that are kept for that. With 24 uses it learns those by heart.
_USES, _KEPT = 2, 150
_CONTRASTED = 768  # frames of a batch
_MATRIX_RATE, _OTHER_RATE, _DECAY = 4e-3, 2e-3, 0.03
_WARM_UP, _COOLING = 100, 0.45  # steps in which the rates rise, and the share of the steps in which they fall
_AFTER_A_SOUND, _IN_SILENCE = 0.4, 0.15  # shares of the examples
_CHECKPOINT = 1000  # steps between two


class _Block(nn.Module):
    def __init__(self, width: int, dilation: int, wait: int) -> None:
        super().__init__()
        self.reach, self.wait = (TAPS - 1) * dilation, wait
        self.taps = nn.Conv2d(width, width, (TAPS, 1), groups=width, bias=False)
        self.norm, self.fc1, self.fc2 = nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.Linear(2 * width, width)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        past = functional.pad(x, (0, 0, self.reach, 0))
        rows = past.unflatten(1, (-1, self.reach // (TAPS - 1)))  # torch's own dilation is ten times as slow to train
        mixed = self.taps(rows.permute(0, 3, 1, 2)).permute(0, 2, 3, 1).flatten(1, 2)
        return past[:, self.reach - self.wait :][:, : x.shape[1]] + self.fc2(
            functional.gelu(self.fc1(self.norm(mixed)))
        )


class _Scout(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.front, self.blocks = nn.Linear(4 * (BANDS + 1), width), nn.Sequential(*(_Block(width, *b) for b in BLOCKS))
        self.phones, self.targets = nn.Linear(width, STATES), nn.Linear(width, DIM + 3)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        pairs = rows.unflatten(1, (-1, 2)).flatten(2)
        x = functional.gelu(self.front(torch.cat([functional.pad(pairs, (0, 0, 1, -1)), pairs], 2)))
        return functional.layer_norm(x := self.blocks(x)[:, WAIT:], x.shape[2:]).flatten(0, 1)


def _wide(matrix: torch.Tensor) -> torch.Tensor:
    return matrix.T if matrix.shape[0] > matrix.shape[1] else matrix


class _Muon(torch.optim.Optimizer):
    """Jordan et al. (2024): each matrix moves along its momentum, made nearly orthogonal."""

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        matrices = group["params"]  # of one shape, but for some being turned
        gradients = torch.stack([_wide(matrix.grad) for matrix in matrices])
        momenta = self.state[matrices[0]].setdefault("momenta", torch.zeros_like(gradients)).lerp_(gradients, 0.05)
        x = gradients.lerp(momenta, 0.95)
        x = x / (x.norm(dim=(1, 2), keepdim=True) + 1e-12)
        with fast_numbers():
            for _ in range(5):
                square = x @ x.mT
                x = torch.baddbmm(x, torch.baddbmm(square, square, square, beta=-4.775, alpha=2.0315), x, beta=3.4445)
        for matrix, own in zip(matrices, x, strict=True):
            _wide(matrix).mul_(1 - group["lr"] * _DECAY).add_(own, alpha=-0.2 * group["lr"] * own.shape[1] ** 0.5)


def _example(examples: Examples, length: int) -> tuple[Floats, Floats]:
    random, (scaled, targets) = examples._random, examples.draw(length)
    logs = np.pad(4 * scaled - 4, ((0, 2 * WAIT), (0, 0)), constant_values=SILENT)
    level = logs.max() + random.uniform(-2.5, 1.5) if random.random() < _AFTER_A_SOUND else LOWEST
    if random.random() < _IN_SILENCE and len(spoken := np.flatnonzero((targets != examples.pause).any(1))):
        logs[: random.integers(2 * spoken[0] + 1)] = logs[random.integers(2 * spoken[-1] + 2, len(logs)) :] = SILENT
    return levelled(logs, level)[0], targets


def _batches(examples: Examples, *seeds: int) -> Iterator[tuple[Batch]]:
    examples._random = np.random.default_rng(seeds)
    while True:
        length = int(examples._random.choice(_LENGTHS))
        yield (batch_of(_example(examples, length) for _ in range(_NEW_FRAMES // (length + WAIT))),)


def _losses(scout: _Scout, rows: torch.Tensor, targets: torch.Tensor) -> dict[str, torch.Tensor]:
    rows, targets = rows.float(), targets.flatten(0, 1).float()
    phones, wanted = targets[:, DIM:-3], torch.cat([targets[:, :DIM], targets[:, -3:]], 1)
    speech = torch.nonzero(phones[:, 0] < 0.5)[:, 0]
    with fast_numbers():
        frames = scout(rows)
        outputs, logits = scout.targets(frames).float(), scout.phones(frames).float()
    some = speech[torch.randperm(len(speech), device=DEVICE)[:_CONTRASTED]]
    return {
        "teacher": functional.mse_loss(outputs, wanted),
        "contrast": _CONTRAST * _contrast(outputs[some], wanted[some]),
        "phones": functional.kl_div(functional.log_softmax(logits, 1), phones, reduction="batchmean"),
    }


def _tensors(scout: _Scout) -> dict[str, Floats]:
    """Named as the package's scout has them."""
    found = {}
    for name, tensor in scout.state_dict().items():
        name = name.removeprefix("blocks.").replace("norm.weight", "norm.gain").replace("taps.weight", "taps")
        found[name.replace("phones.", "head.out.")] = np.ascontiguousarray(tensor.squeeze().cpu().numpy().T)
    return {name: tensor for name, tensor in found.items() if not name.startswith("targets.")}


@tool
def main(
    teacher: Path, soundfonts: Path, recorded: Path, weights: Path, width: int = 192, steps: int = 19000, nj: int = 1
) -> None:
    """Train on the pieces in the folder TEACHER, and write WEIGHTS. A stopped run goes on from its last checkpoint."""
    torch.set_num_threads(max(nj - 1, 1))  # one core draws the examples
    torch.manual_seed(0)
    scout, done = _Scout(width).to(DEVICE), 0
    matrices = [tensor for name, tensor in scout.named_parameters() if ".fc" in name and tensor.ndim == 2]
    others = [tensor for tensor in scout.parameters() if not any(tensor is matrix for matrix in matrices)]
    optimizers = _Muon(matrices, {}), torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.01, fused=True)
    if (checkpoint := weights.with_suffix(".checkpoint")).exists():
        done, tensors, *states = torch.load(checkpoint, DEVICE)
        scout.load_state_dict(tensors)
        for optimizer, state in zip(optimizers, states, strict=True):
            optimizer.load_state_dict(state)
    sounds = read_sounds(soundfonts / "FluidR3_GM.sf2", soundfonts / "FluidR3_GS.sf2")
    draw = functools.partial(_batches, Examples(teacher, 0, sounds, recorded), done)
    batches = drawn(draw, None if HAS_GPU else min(nj - 1, 1))
    reuse, sums = Reuse(_USES, _KEPT), collections.defaultdict[str, torch.Tensor | float](float)
    for step, (new,) in zip(range(done + 1, steps + 1), batches, strict=False):
        losses = _losses(scout, *reuse(new))
        scout.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        nn.utils.clip_grad_norm_(scout.parameters(), 2.0)
        for optimizer, rate in zip(optimizers, (_MATRIX_RATE, _OTHER_RATE), strict=True):
            optimizer.param_groups[0]["lr"] = rate * min(step / _WARM_UP, 1, (1.005 - step / steps) / _COOLING)
            optimizer.step()
        for name, loss in losses.items():  # A list of them would pin gigabytes of the heap.
            sums[name] += loss.detach()
        if step % _CHECKPOINT == 0 or step == steps:
            means = (f"{name} {sums.pop(name) / (step % _CHECKPOINT or _CHECKPOINT):.4f}" for name in losses)
            log.info(f"Step {step} of {steps}: {', '.join(means)}")
            with atomic_open(checkpoint) as stream:
                torch.save((step, *(part.state_dict() for part in (scout, *optimizers))), stream)
            with atomic_open(weights) as stream:
                np.savez(stream, **_tensors(scout))  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
