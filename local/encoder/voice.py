"""Trains the small network that tells from the encoder's frames whether a sound is a voice, and its effort."""

import pickle
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
import torch
from _places import measured_effort
from _shouts import f0_of, roughened, shout
from sounds import cut, other, read_sounds
from torch.nn import functional

from stressasr_bin import log
from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.dsp.level import peak_level
from stressasr_bin.features.encoder.feature import STEP, Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.listening._verifier import in_context

_HIDDEN, _EPOCHS, _BATCH, _RATE, _DECAY, _DROPOUT = 64, 20, 64, 2e-3, 0.3, 0.2
_EFFORT_WEIGHT = 3.0
_SOUNDING, _LOUD = 0.1, 0.3  # shares of an example's greatest amplitude, from which a frame teaches voice, and effort
_NEUTRAL, _RANGE_DB = 0.25, 28.0  # the effort of an actor's neutral speech, and the dB from no effort to a full shout
_MADE_UP_SHOUTS, _MADE_UP_EFFORT = 0.12, 0.3  # shares of the read speech


class _Example(NamedTuple):
    frames: Floats  # `in_context`
    is_loud: Bools
    effort: float  # NaN if it is no voice


def _read(speech: Sequence[Floats], random: np.random.Generator) -> tuple[Floats, float]:
    voice, draw = cut(speech[int(random.integers(len(speech)))].astype(np.float32), random), random.random()
    if draw > _MADE_UP_SHOUTS + _MADE_UP_EFFORT:
        return voice, _NEUTRAL
    f0 = f0_of(voice)
    change = shout(f0, random) if draw < _MADE_UP_SHOUTS else measured_effort(random)
    voice = change(voice, RATE, f0)
    effort = _NEUTRAL + change.tilt / 40 + np.log2(change.f0) / 3  # which puts Lombard speech at 0.55
    return roughened(voice, random) if draw < _MADE_UP_SHOUTS else voice, min(effort, 1)


def _acted(data: Path) -> list[tuple[Floats, float]]:
    """The loudest second of each sentence. Its effort goes by its level over the same actor's neutral speech."""
    tables, found, neutral = read_data_dir(data).tables, [], defaultdict[str, list[float]](list)
    for key, (samples, _) in read_waves(f"data:{data}"):
        if samples.any():
            sums, level = (
                np.cumsum(np.pad(samples.astype(float) ** 2, RATE // 2)),
                20 * np.log10(peak_level(samples, RATE)),
            )
            start = max(int((sums[RATE:] - sums[:-RATE]).argmax()) - RATE // 2, 0)
            found.append((samples[start : start + RATE], level, tables["utt2spk"][key]))
            neutral[tables["utt2spk"][key]] += [level] * (tables["utt2style"][key] == "neu")
    return [(s, np.clip(_NEUTRAL + (db - np.median(neutral[actor])) / _RANGE_DB, 0, 1)) for s, db, actor in found]


def _examples(data: Path, acted: Path | None, sounds: list[tuple[Floats, int]], count: int) -> Iterator[_Example]:
    """The input is blind to level, and the noise and the clipping do not depend on the effort."""
    random, encoder = np.random.default_rng(0), Encoder()
    speech, actors = (
        [wave.samples.astype(np.int16) for _, wave in read_waves(f"data:{data}")],
        _acted(acted) if acted else [],
    )
    augmenter = Augmenter(copies=1, stress=0, noise=0.6, min_snr=0, clipping=0.15, pad=0.3)
    for number in log.progress(range(3 * count), "Examples", 3 * count):
        if number % 3 == 0:
            sound, effort = other(sounds, random), np.nan
        elif number % 3 == 1 or not actors:
            sound, effort = _read(speech, random)
        else:
            sound, effort = actors[number // 3 % len(actors)]
            sound = cut(sound, random)
        if sound.std() > 0:
            (copy,) = augmenter(str(number), sound, RATE, Surroundings())
            frames = in_context(encoder(copy.samples, RATE))
            levels = copy.dry[: len(frames) * STEP].reshape(-1, STEP).std(axis=1)
            rows = np.flatnonzero(levels > _SOUNDING * levels.max())[::2]
            yield _Example(frames[rows].astype("f2"), levels[rows] >= _LOUD * levels[rows].max(), effort)


def _loss(outputs: torch.Tensor, batch: Sequence[_Example]) -> torch.Tensor:
    """Each frame must tell a voice. The effort is that of the mean of an example's loud frames, as in the listener."""
    efforts, counts = (
        torch.tensor([one.effort for one in batch]).float(),
        torch.tensor([len(one.frames) for one in batch]),
    )
    owners, is_voice = torch.repeat_interleave(counts), efforts.isfinite()
    weights = torch.where(is_voice, 0.75, 1.5)[owners]  # the two classes count alike
    loss = functional.binary_cross_entropy_with_logits(outputs[:, 0], is_voice[owners].float(), weights)
    is_loud = torch.from_numpy(np.concatenate([one.is_loud for one in batch])).float()
    sums, loud = (torch.zeros(len(batch)).index_add(0, owners, part) for part in (outputs[:, 1] * is_loud, is_loud))
    errors = functional.binary_cross_entropy_with_logits(sums / loud, efforts.nan_to_num(), is_voice.float())
    return loss + _EFFORT_WEIGHT * errors


def _trained(examples: Sequence[_Example]) -> dict[str, Floats]:
    torch.manual_seed(0)
    hidden, output = torch.nn.Linear(examples[0].frames.shape[1], _HIDDEN), torch.nn.Linear(_HIDDEN, 2)
    network = torch.nn.Sequential(hidden, torch.nn.ReLU(), torch.nn.Dropout(_DROPOUT), output)
    optimizer, count = torch.optim.AdamW(network.parameters(), weight_decay=_DECAY, fused=True), len(examples) // _BATCH
    schedule, random = torch.optim.lr_scheduler.OneCycleLR(optimizer, _RATE, _EPOCHS * count), np.random.default_rng(0)
    for chosen in (part for _ in range(_EPOCHS) for part in np.array_split(random.permutation(len(examples)), count)):
        batch = [examples[i] for i in chosen]
        optimizer.zero_grad()
        _loss(network(torch.from_numpy(np.concatenate([one.frames for one in batch])).float()), batch).backward()
        optimizer.step()
        schedule.step()
    layers = {"hidden": hidden, "output": output}
    return {name: torch.vstack([one.weight.T, one.bias]).detach().numpy().astype("f2") for name, one in layers.items()}


@tool
def main(
    data: Path, instruments: Path, effects: Path, network: Path, examples: int = 10_000, acted: Path | None = None
) -> None:
    """From so many EXAMPLES each of the speech of DATA, of the sounds in the two SF2 files, and of --acted speech.

    That is a data directory whose levels are as they were recorded, and in which each speaker has the style `neu`.
    """
    torch.set_num_threads(1)
    if not (checkpoint := network.with_suffix(".checkpoint")).exists():
        with atomic_open(checkpoint) as stream:
            pickle.dump([[*one] for one in _examples(data, acted, read_sounds(instruments, effects), examples)], stream)
    with atomic_open(network) as stream:
        np.savez(stream, **_trained(list(map(_Example._make, pickle.loads(checkpoint.read_bytes())))))  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
