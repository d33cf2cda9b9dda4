"""Trains the small network that hears F0 in the encoder's frames. It learns in noise what a tracker finds in quiet."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
import torch
from _scenes import utterances
from torch.nn import functional

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.files import atomic_open
from stressasr_bin.listening._sounds import with_neighbours

_HIDDEN, _EPOCHS, _BATCH, _RATE, _DECAY = 192, 12, 16, 3e-3, 0.1
_SECONDS = 1.2  # of an example, which is about as long as a command
_USUAL_F0, _UNIT = 170.0, 6.0  # Hz that count as 0 semitones; semitones in one unit of the output, while it learns
_CONTOUR_WEIGHT = 4.0  # of an error in the contour, against one in the voice's height, which no tone depends on


class _Example(NamedTuple):
    frames: Floats
    semitones: Floats  # NaN where it is not voiced


def _examples(data: Path, count: int) -> Iterator[_Example]:
    random, encoder, speech = np.random.default_rng(0), Encoder(), list(utterances("", data).values())
    augmenter, length = Augmenter(copies=1, stress=0.15, noise=0.6, min_snr=0, pad=0.3), round(_SECONDS * RATE)
    for number in log.progress(range(count), "Examples", count):
        whole = speech[int(random.integers(len(speech)))].samples()
        voice = whole[int(random.integers(max(len(whole) - length, 1))) :][:length]
        if voice.std() > 0.3 * whole.std():
            (copy,) = augmenter(str(number), voice, RATE, Surroundings())
            frames, f0 = encoder(copy.samples, RATE), Pitch()(copy.dry, RATE)[::2, 0]
            f0 = np.resize(np.where(f0 > 0, f0, np.nan), len(frames))
            yield _Example(frames.astype("f2"), 12 * np.log2(f0 / _USUAL_F0))


def _loss(outputs: torch.Tensor, batch: list[_Example]) -> torch.Tensor:
    wanted = torch.from_numpy(np.concatenate([one.semitones for one in batch])).float() / _UNIT
    is_voiced = wanted.isfinite()
    owners = torch.repeat_interleave(torch.tensor([len(one.frames) for one in batch]))[is_voiced]
    errors = (outputs[:, 0] - wanted)[is_voiced]
    shifts = torch.zeros(len(batch)).index_add(0, owners, errors)[owners] / torch.bincount(owners)[owners]
    pitch = (errors.abs() + _CONTOUR_WEIGHT * (errors - shifts).abs()).sum() / max(len(errors), 1)
    return pitch + functional.binary_cross_entropy_with_logits(outputs[:, 1], is_voiced.float())


def _trained(examples: list[_Example]) -> dict[str, Floats]:
    torch.manual_seed(0)
    hidden, output = torch.nn.Linear(3 * examples[0].frames.shape[1], _HIDDEN), torch.nn.Linear(_HIDDEN, 2)
    network = torch.nn.Sequential(hidden, torch.nn.ReLU(), output)
    optimizer, count = torch.optim.AdamW(network.parameters(), weight_decay=_DECAY, fused=True), len(examples) // _BATCH
    schedule, random = torch.optim.lr_scheduler.OneCycleLR(optimizer, _RATE, _EPOCHS * count), np.random.default_rng(0)
    for chosen in (part for _ in range(_EPOCHS) for part in np.array_split(random.permutation(len(examples)), count)):
        batch = [examples[i] for i in chosen]
        rows = np.concatenate([with_neighbours(one.frames.astype(np.float32)) for one in batch])
        optimizer.zero_grad()
        _loss(network(torch.from_numpy(rows)), batch).backward()
        optimizer.step()
        schedule.step()
    first, second = (torch.vstack([one.weight.T, one.bias]).detach().numpy() for one in (hidden, output))
    return {"hidden": first.astype("f2"), "output": (second * [_UNIT, 1]).astype("f2"), "weights": np.zeros(3)}


@tool
def main(data: Path, network: Path, examples: int = 6000) -> None:
    """Write NETWORK, from so many EXAMPLES of the speech of DATA.

    It gives semitones, and the log odds of voicing. The weights of the tones are left at 0.
    """
    torch.set_num_threads(1)
    with atomic_open(network) as stream:
        np.savez(stream, **_trained(list(_examples(data, examples))))  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
