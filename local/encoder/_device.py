"""Training on a GPU, if torch finds one. The processor's cores then do nothing but draw examples."""

import os
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import torch
from torch.utils.data import DataLoader, IterableDataset, get_worker_info

from stressasr_bin.arrays import Floats

HAS_GPU = torch.cuda.is_available()
DEVICE = torch.device("cuda" if HAS_GPU else "cpu")
torch.backends.cudnn.enabled = False  # it would take half a second to plan for each new shape

Batch = tuple[torch.Tensor, ...]  # each has a row for each example, and the first has a column for each moment
Drawing = Callable[[int], Iterator[tuple[Batch, ...]]]  # gives batches of several kinds, for the number of a job


def fast_numbers(device: str = DEVICE.type) -> torch.autocast:
    """Products in bfloat16 are four times as fast where the processor has them, and slower where it has not."""
    return torch.autocast(device, torch.bfloat16, enabled=device != "cpu" or torch.cpu._is_avx512_bf16_supported())


def batch_of(examples: Iterable[tuple[Floats, ...]]) -> Batch:
    return tuple(torch.from_numpy(np.stack(part)).half() for part in zip(*examples, strict=True))


@dataclass
class _Jobs(IterableDataset):
    draw: Drawing

    def __iter__(self) -> Iterator[tuple[Batch, ...]]:
        return self.draw(worker.id if (worker := get_worker_info()) else 0)


def drawn(draw: Drawing, jobs: int | None = None) -> Iterator[tuple[Batch, ...]]:
    """From so many other processes, in the order in which they finish. By default only a GPU gets any."""
    if jobs is None:
        jobs = max((os.cpu_count() or 1) - 1, 1) if HAS_GPU else 0
    if not jobs:
        return draw(0)
    return iter(
        DataLoader(
            _Jobs(draw), None, num_workers=jobs, multiprocessing_context="fork", prefetch_factor=4, in_order=False
        )
    )


class Reuse:
    """Spoiling an example can cost more than learning from it, so each new batch is joined by some earlier ones."""

    def __init__(self, uses: int, kept: int) -> None:
        """A batch is used so many times on average, while it is among the last `kept` of its length."""
        self._uses, self._random = uses, np.random.default_rng(0)
        self._kept = defaultdict[int, deque[Batch]](lambda: deque(maxlen=kept if uses > 1 else 0))

    def __call__(self, batch: Batch) -> Batch:
        batch, kept = tuple(part.to(DEVICE) for part in batch), self._kept[batch[0].shape[1]]
        earlier = [kept[i] for i in self._random.permutation(len(kept))[: self._uses - 1]]
        kept.append(batch)
        return tuple(map(torch.cat, zip(batch, *earlier, strict=True)))
