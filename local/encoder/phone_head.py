"""Trains the layers that turn the encoder's frames into the probabilities of English phones."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from _device import fast_numbers
from _products import parted, stacked
from torch.nn import functional

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.english.dictionary import PHONES
from stressasr_bin.features.encoder.feature import _FOREGROUND
from stressasr_bin.features.encoder.network import quantize
from stressasr_bin.files import atomic_open

STATES = 1 + 2 * len(PHONES)
_WIDTH, _DEPTH = 256, 3
_BATCH_FRAMES = 1500
_RATE, _WARM_UP = 2e-3, 100  # AdamW's highest learning rate, and the steps in which it rises to that
_LATER_RATE = 5e-4  # for layers that have already learnt together with the encoder
_DROPOUT, _DECAY, _SMOOTHING = 0.15, 0.1, 0.05

Hour = Mapping[str, Floats]


class Head(torch.nn.Module):
    """That of `features/encoder/network.py`. The examples of a batch lie end to end, with an empty frame between."""

    def __init__(self, dim: int) -> None:
        super().__init__()
        self.layers = torch.nn.ModuleList(torch.nn.Linear(3 * size, _WIDTH) for size in (dim, *[_WIDTH] * (_DEPTH - 1)))
        self.out = torch.nn.Linear(_WIDTH, STATES)

    def forward(self, x: torch.Tensor, real: torch.Tensor) -> torch.Tensor:
        for number, layer in enumerate(self.layers):
            kept = real * (torch.rand_like(x) > _DROPOUT) / (1 - _DROPOUT) if self.training else real
            rows = functional.pad(x * kept, (0, 0, 1, 1))
            y = functional.gelu(layer(torch.cat([rows[:-2], rows[1:-1], rows[2:]], 1)))
            x = x + y if number else y
        return self.out(x)

    def _of_batch(self, frames: torch.Tensor) -> torch.Tensor:
        """For examples of one length."""
        padded, real = (functional.pad(x, (0, 0, 0, 1)) for x in (frames, torch.ones_like(frames[..., :1])))
        return parted(self(stacked([padded]), stacked([real])), [padded])[0][:, :-1]

    def _tensors(self) -> dict[str, torch.Tensor]:
        """As a `Network` names them and lays them out."""
        return {f"head.{name.removeprefix('layers.')}": tensor.t() for name, tensor in self.state_dict().items()}


def in_floats(tensors: Mapping[str, Floats], name: str) -> Floats:
    """One of them, which may have been quantised."""
    return tensors[name] * tensors.get(name.replace("weight", "scale"), 1) if "weight" in name else tensors[name]


def _loss(outputs: torch.Tensor, states: torch.Tensor) -> torch.Tensor:
    return functional.cross_entropy(outputs.float(), states, ignore_index=-1, label_smoothing=_SMOOTHING)


def _batches(hours: Sequence[Hour], random: np.random.Generator) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
    """A state of −1 marks an empty frame."""
    examples = [
        (hour["frames"][end - length : end], hour["states"][end - length : end].astype(int))
        for hour in hours
        for length, end in zip(hour["lengths"], np.cumsum(hour["lengths"]), strict=True)
    ]
    count = sum(len(hour["states"]) for hour in hours) // _BATCH_FRAMES
    for part in np.array_split(random.permutation(len(examples)), count):
        frames = np.concatenate([rows for i in part for rows in (examples[i][0], examples[i][0][:1])])
        yield torch.from_numpy(frames).float(), torch.from_numpy(np.concatenate([[*examples[i][1], -1] for i in part]))


def train(hours: Sequence[Hour], epochs: int, _start: Mapping[str, Floats] | None = None) -> Head:
    torch.manual_seed(0)
    head, random, step = Head(hours[0]["frames"].shape[1]), np.random.default_rng(0), 0
    for name, tensor in head._tensors().items() if _start else ():
        tensor.copy_(torch.from_numpy(in_floats(_start or {}, name)))
    rate = _LATER_RATE if _start else _RATE
    steps = epochs * (sum(len(hour["states"]) for hour in hours) // _BATCH_FRAMES)
    optimizer = torch.optim.AdamW(head.parameters(), betas=(0.9, 0.98), weight_decay=_DECAY, fused=True)
    for epoch in range(1, epochs + 1):
        losses = []
        for frames, states in _batches(hours, random):
            step += 1
            optimizer.param_groups[0]["lr"] = rate * min(step / _WARM_UP, 1.01 - step / steps)
            with fast_numbers("cpu"):
                outputs = head(stacked([frames[None]]), stacked([(states >= 0).float()[None, :, None]]))
            loss = _loss(outputs[: len(states)], states)
            optimizer.zero_grad()
            loss.backward()
            optimizer.step()
            losses.append(loss.item())
        log.info(f"Epoch {epoch} of {epochs}: loss {np.mean(losses):.4f}")
    return head.eval()


@tool
def main(examples: Path, head: Path, epochs: int = 4, threads: int = 1, start: Path | None = None) -> None:
    """Train on the files in the folder EXAMPLES. HEAD gets the weights in 8 bits, and each state's share and stay.

    --start is what train.py wrote with --english, or a finished head.
    """
    torch.set_num_threads(threads)
    hours = [dict(np.load(path)) for path in sorted(examples.glob("*.npz"))]
    trained = train(hours, epochs, np.load(start) if start else None)
    tensors = {name: tensor.numpy() for name, tensor in trained._tensors().items()} | {_FOREGROUND: np.ones(1)}
    states = np.concatenate([hour["states"] for hour in hours])
    counts, stays = (np.bincount(some, minlength=STATES) for some in (states, states[1:][states[1:] == states[:-1]]))
    counts, stays = np.maximum(counts, 2), np.maximum(stays, 1)  # a short run may never meet a state
    with atomic_open(head) as stream:
        np.savez_compressed(stream, shares=counts / counts.sum(), stays=stays / counts, **quantize(tensors))  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
