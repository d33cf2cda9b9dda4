"""Tunes the encoder, so that its frames of spoiled speech tell what a larger encoder hears in the clean speech."""

from pathlib import Path

import numpy as np
import torch
from examples import Examples
from torch.nn import functional

from stressasr_bin import log
from stressasr_bin.cli import tool
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.files import atomic_open

_BATCH_FRAMES = 1000  # which is 20 s
_SHORTEST, _LONGEST = 30, 250  # frames in an example
_RATE, _WARM_UP = 4e-4, 50  # Adam's highest learning rate, and the steps in which it rises to that
_SHARPNESS = 12.0  # times a cosine gives the log odds that two frames are the same sound
_CONTRAST = 0.7  # weight of telling frames apart, beside the mean square error


class Student:
    """The network of `features/encoder/network.py`, on a batch of examples of one length."""

    def __init__(self) -> None:
        network = Encoder().pretrained()
        self.heads, self.depth = network.heads, network.depth
        self.tensors = {
            name: torch.tensor(np.ascontiguousarray(tensor, np.float32), requires_grad=name != "positions")
            for name, tensor in network.tensors.items()
        }

    def linear(self, x: torch.Tensor, name: str) -> torch.Tensor:
        return functional.linear(x, self.tensors[f"{name}.weight"].T, self.tensors[f"{name}.bias"])

    def _norm(self, x: torch.Tensor, name: str) -> torch.Tensor:
        return functional.layer_norm(x, x.shape[-1:], self.tensors[f"{name}.gain"], self.tensors[f"{name}.bias"])

    def __call__(self, x: torch.Tensor) -> torch.Tensor:
        """A row for each frame of each example, before the output layer."""
        for name, stride in (("conv1", 1), ("conv2", 2)):
            x = functional.pad(x, (0, 0, 1, 1))
            x = functional.gelu(self.linear(torch.cat([x[:, :-2:stride], x[:, 1:-1:stride], x[:, 2::stride]], 2), name))
        x = x + self.tensors["positions"][: x.shape[1]]
        for layer in range(self.depth):
            parts = self.linear(self._norm(x, f"{layer}.norm1"), f"{layer}.qkv").unflatten(2, (3, self.heads, -1))
            mixed = functional.scaled_dot_product_attention(*parts.permute(2, 0, 3, 1, 4))
            x = x + self.linear(mixed.transpose(1, 2).flatten(2), f"{layer}.out")
            hidden = functional.gelu(self.linear(self._norm(x, f"{layer}.norm2"), f"{layer}.fc1"))
            x = x + self.linear(hidden, f"{layer}.fc2")
        return functional.layer_norm(x, x.shape[-1:]).flatten(0, 1)

    def add_output(self, batches: list[tuple[torch.Tensor, torch.Tensor]]) -> None:
        """By ridge regression, so that the first gradients do not undo what the encoder knows."""
        with torch.no_grad():
            x, y = torch.cat([self(x) for x, _ in batches]), torch.cat([y for _, y in batches])
            centred = x - x.mean(0)
            weight = torch.linalg.solve(centred.T @ centred + 0.01 * len(x) * torch.eye(x.shape[1]), centred.T @ y)
        self.tensors["output.bias"] = (y.mean(0) - x.mean(0) @ weight).requires_grad_()
        self.tensors["output.weight"] = weight.contiguous().requires_grad_()


def _contrast(outputs: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """KL(p ‖ q), where p is how like each other target a frame's target is, and q how like them its output is.

    The square error alone would move every frame that is hard to hear towards the mean of all speech.
    """
    outputs, targets = functional.normalize(outputs), functional.normalize(targets)
    wanted = functional.softmax(_SHARPNESS * targets @ targets.T, 1)
    return functional.kl_div(functional.log_softmax(_SHARPNESS * outputs @ targets.T, 1), wanted, reduction="batchmean")


@tool
def main(teacher: Path, tuned: Path, steps: int = 3600, threads: int = 1) -> None:
    """Train on the pieces in the folder TEACHER, and write all the weights to the file TUNED."""
    torch.set_num_threads(threads)
    examples, student, random = Examples(teacher, seed=0), Student(), np.random.default_rng(0)

    def batch() -> tuple[torch.Tensor, torch.Tensor]:
        frames = int(_SHORTEST * (_LONGEST / _SHORTEST) ** random.random() ** 1.6)  # most are short, like commands
        inputs, targets = zip(*(examples.draw(frames) for _ in range(round(_BATCH_FRAMES / frames))), strict=True)
        return torch.tensor(np.stack(inputs, dtype="f")), torch.tensor(np.concatenate(targets, dtype="f"))

    student.add_output([batch() for _ in range(30)])
    trained, losses = [tensor for tensor in student.tensors.values() if tensor.requires_grad], []
    optimizer = torch.optim.Adam(trained, betas=(0.9, 0.98), fused=True)
    for step in range(1, steps + 1):
        optimizer.param_groups[0]["lr"] = _RATE * min(step / _WARM_UP, 1.02 - step / steps)
        inputs, targets = batch()
        outputs, speech = student.linear(student(inputs), "output"), (targets != torch.tensor(examples.pause)).any(1)
        loss = functional.mse_loss(outputs, targets)
        loss = loss + _CONTRAST * _contrast(outputs[speech], targets[speech]) if speech.any() else loss
        optimizer.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(trained, 1.0)
        optimizer.step()
        losses.append(loss.item())
        if step % 200 == 0 or step == steps:
            log.info(f"Step {step} of {steps}: loss {np.mean(losses[-200:]):.4f}")
            arrays = {name: tensor.detach().numpy() for name, tensor in student.tensors.items()}
            with atomic_open(tuned) as stream:
                np.savez(stream, **arrays)  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
