"""The encoder in torch, so that it can be trained."""

from collections.abc import Sequence

import numpy as np
import torch
from _products import parted, stacked
from torch.nn import functional

from stressasr_bin.features.encoder.feature import Encoder


class Student:
    """The network of `features/encoder/network.py`, on a batch of examples of one length."""

    def __init__(self, _encoder: Encoder | None = None, device: torch.device | None = None) -> None:
        network = (_encoder or Encoder()).pretrained()
        self.heads, self.depth = network.heads, network.depth
        self.tensors = {
            name: torch.tensor(
                np.ascontiguousarray(tensor, np.float32), device=device, requires_grad=name != "positions"
            )
            for name, tensor in network.tensors.items()
        }

    def linear(self, x: torch.Tensor, name: str) -> torch.Tensor:
        return functional.linear(x, self.tensors[f"{name}.weight"].T, self.tensors[f"{name}.bias"])

    def _norm(self, x: torch.Tensor, name: str) -> torch.Tensor:
        return functional.layer_norm(x, x.shape[-1:], self.tensors[f"{name}.gain"], self.tensors[f"{name}.bias"])

    def _convolution(self, batches: Sequence[torch.Tensor], name: str, stride: int) -> list[torch.Tensor]:
        padded = (functional.pad(x, (0, 0, 1, 1)) for x in batches)
        rows = [torch.cat([x[:, :-2:stride], x[:, 1:-1:stride], x[:, 2::stride]], 2) for x in padded]
        return parted(functional.gelu(self.linear(stacked(rows), name)), rows)

    def _attention(self, qkv: torch.Tensor) -> torch.Tensor:
        """torch's own is several times slower to train through on a CPU."""
        with torch.autocast("cpu", enabled=False):
            queries, keys, values = qkv.float().unflatten(2, (3, self.heads, -1)).permute(2, 0, 3, 1, 4)
            weights = functional.softmax(queries @ keys.mT * queries.shape[-1] ** -0.5, -1)
            return (weights @ values).transpose(1, 2).flatten(2).to(qkv.dtype)

    def _together(self, batches: Sequence[torch.Tensor]) -> list[torch.Tensor]:
        """The frames of each batch. Batches of several lengths share each product."""
        batches = self._convolution(self._convolution(batches, "conv1", 1), "conv2", 2)
        x = stacked([batch + self.tensors["positions"][: batch.shape[1]] for batch in batches])
        for layer in range(self.depth):
            parts = parted(self.linear(self._norm(x, f"{layer}.norm1"), f"{layer}.qkv"), batches)
            x = x + self.linear(stacked([self._attention(part) for part in parts]), f"{layer}.out")
            hidden = functional.gelu(self.linear(self._norm(x, f"{layer}.norm2"), f"{layer}.fc1"))
            x = x + self.linear(hidden, f"{layer}.fc2")
        return parted(functional.layer_norm(x, x.shape[-1:]), batches)

    def __call__(self, x: torch.Tensor) -> torch.Tensor:
        """A row for each frame of each example, before the output layer."""
        return self._together([x])[0].flatten(0, 1)

    def add_output(self, batches: list[tuple[torch.Tensor, torch.Tensor]]) -> None:
        """By ridge regression, so that the first gradients do not undo what the encoder knows."""
        with torch.no_grad():
            x, y = torch.cat([self(x) for x, _ in batches]), torch.cat([y for _, y in batches])
            centred, ridge = x - x.mean(0), 0.01 * len(x) * torch.eye(x.shape[1], device=x.device)
            weight = torch.linalg.solve(centred.T @ centred + ridge, centred.T @ y)
        self.tensors["output.bias"] = (y.mean(0) - x.mean(0) @ weight).requires_grad_()
        self.tensors["output.weight"] = weight.contiguous().requires_grad_()
