"""Making torch's matrix products quick on a CPU."""

from collections.abc import Sequence

import torch

_ROWS = 64


def stacked(batches: Sequence[torch.Tensor]) -> torch.Tensor:
    """All their frames as rows. torch compiles a product anew for each shape, so empty rows round up the number."""
    rows = [batch.flatten(0, 1) for batch in batches]
    return torch.cat([*rows, rows[0].new_zeros(-sum(map(len, rows)) % _ROWS, rows[0].shape[1])])


def parted(rows: torch.Tensor, batches: Sequence[torch.Tensor]) -> list[torch.Tensor]:
    """Back in the shapes of those batches."""
    sizes = [batch.shape[0] * batch.shape[1] for batch in batches]
    parts = rows.split([*sizes, len(rows) - sum(sizes)])
    return [part.unflatten(0, batch.shape[:2]) for part, batch in zip(parts, batches, strict=False)]
