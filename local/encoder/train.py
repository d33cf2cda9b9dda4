"""Tunes the encoder, so that its frames of spoiled speech tell what a larger encoder hears in the clean speech.

It learns English phones at the same time, through the layers that become the phone model.
"""

import collections
import functools
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from _device import DEVICE, HAS_GPU, Batch, Reuse, batch_of, drawn, fast_numbers
from _products import stacked
from _student import Student
from _team import Team
from examples import Examples
from phone_examples import Examples as EnglishExamples
from phone_head import Head, _loss
from sounds import read_sounds
from torch.nn import functional

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder.logmel import log_mel
from stressasr_bin.files import atomic_open

_BATCH_FRAMES = 1000  # which is 20 s
_SHORTEST, _LONGEST = 30, 250  # frames in an example
# Adam's highest learning rate, and the steps in which it rises to that. At 4e-4 the encoder forgets what it knew.
_RATE, _WARM_UP = 1.4e-4, 50
_SHARPNESS = 12.0  # times a cosine gives the log odds that two frames are the same sound
_CONTRAST = 0.7  # weight of telling frames apart, beside the mean square error
_HEAD_RATE, _HEAD_DECAY = 1.5e-3, 0.1
_HEAD_ALONE = 100  # steps before the encoder learns from the phones too, which an untrained head would only disturb
_CHECKPOINT = 1000 if HAS_GPU else 250  # steps between two
_USES, _KEPT = 6 if HAS_GPU else 1, 16  # of each batch, and the batches of each length that are kept for that
_CONTRASTED = 3000  # frames of a batch


def _contrast(outputs: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """KL(p ‖ q), where p is how like each other target a frame's target is, and q how like them its output is.

    The square error alone would move every frame that is hard to hear towards the mean of all speech.
    """
    outputs, targets = functional.normalize(outputs), functional.normalize(targets)
    wanted = functional.softmax(_SHARPNESS * targets @ targets.T, 1)
    return functional.kl_div(functional.log_softmax(_SHARPNESS * outputs @ targets.T, 1), wanted, reduction="batchmean")


def _means(losses: Sequence[dict[str, torch.Tensor]]) -> str:
    names = losses[-1]
    return ", ".join(f"{n} {torch.stack([one[n] for one in losses if n in one]).mean():.4f}" for n in names)


class _Batches:
    """Each step has a batch with the teacher's frames, and one with English phones if there are any."""

    def __init__(self, examples: Examples, english: EnglishExamples | None, frames: int) -> None:
        self._examples, self._english, self._frames = examples, english, frames
        self.pause = torch.tensor(examples.pause, dtype=torch.half, device=DEVICE)

    def taught(self) -> Batch:
        """Most examples are short, like commands."""
        frames = int(_SHORTEST * (_LONGEST / _SHORTEST) ** self._examples._random.random() ** 1.3)
        return batch_of(self._examples.draw(frames) for _ in range(round(self._frames / frames)))

    def __call__(self, *seeds: int) -> Iterator[tuple[Batch, ...]]:
        self._examples._random = np.random.default_rng([*seeds, 1])
        while not self._english:
            yield (self.taught(),)
        self._english._random = np.random.default_rng([*seeds, 2])
        for batch in self._english._batches(self._frames):
            mels, states = np.stack([log_mel(sound, 80) for sound, _ in batch]), np.stack([own for _, own in batch])
            yield self.taught(), (torch.from_numpy(mels).half(), torch.from_numpy(states).long())


class _Training:
    def __init__(self, student: Student, batches: _Batches) -> None:
        torch.manual_seed(0)
        self.student, self._pause = student, batches.pause
        self.head, self.step = Head(len(student.tensors["conv2.bias"])).to(DEVICE), 0
        first = ([part.to(DEVICE).float() for part in batches.taught()] for _ in range(30))
        student.add_output([(mels, targets.flatten(0, 1)) for mels, targets in first])
        self._trained = [tensor for tensor in student.tensors.values() if tensor.requires_grad]
        groups = [{"params": self._trained}, {"params": self.head.parameters(), "weight_decay": _HEAD_DECAY}]
        self._optimizer = torch.optim.AdamW(groups, betas=(0.9, 0.98), weight_decay=0, fused=True)

    def _losses(self, taught: Batch, *english: Batch) -> dict[str, torch.Tensor]:
        targets = taught[1].flatten(0, 1)
        speech = (targets != self._pause).any(1).nonzero()[:, 0]
        with fast_numbers():
            frames, *others = self.student._together([batch[0].float() for batch in (taught, *english)])
            outputs = self.student.linear(stacked([frames]), "output")[: len(targets)].float()
            phones = [self.head._of_batch(x.detach() if self.step < _HEAD_ALONE else x) for x in others]
        losses = {"teacher": functional.mse_loss(outputs, targets.float())}
        if len(some := speech[:_CONTRASTED]):
            losses["contrast"] = _CONTRAST * _contrast(outputs[some], targets[some].float())
        if english:
            losses["phones"] = _loss(phones[0].flatten(0, 1), english[0][1].flatten())
        return losses

    def advance(self, batches: Sequence[Batch], steps: int, team: Team) -> dict[str, torch.Tensor]:
        """One of so many steps, and its losses."""
        self.step += 1
        for group, rate in zip(self._optimizer.param_groups, (_RATE, _HEAD_RATE), strict=True):
            group["lr"] = rate * min(self.step / _WARM_UP, 1.01 - self.step / steps)
        losses = self._losses(*batches)
        self._optimizer.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        team.share_gradients()
        torch.nn.utils.clip_grad_norm_(self._trained, 1.0)
        self._optimizer.step()
        return {name: loss.detach() for name, loss in losses.items()}

    @property
    def tensors(self) -> list[torch.Tensor]:
        return [*self._trained, *self.head.parameters()]

    def save(self, path: Path) -> None:
        with atomic_open(path) as stream:
            torch.save((self.step, self.tensors, self._optimizer.state_dict()), stream)

    def load(self, path: Path) -> None:
        self.step, tensors, moments = torch.load(path, DEVICE)
        self._optimizer.load_state_dict(moments)
        for tensor, saved in zip(self.tensors, tensors, strict=True):
            tensor.detach().copy_(saved.detach())

    def arrays(self, with_head: bool) -> dict[str, Floats]:
        tensors = self.student.tensors | (self.head._tensors() if with_head else {})
        return {name: tensor.detach().cpu().numpy() for name, tensor in tensors.items()}


@tool
def main(
    teacher: Path,
    tuned: Path,
    steps: int = 3600,
    threads: int = 1,
    jobs: int = 1,
    soundfonts: Path | None = None,
    english: Path | None = None,
    labels: Path | None = None,
    recorded: Path | None = None,
) -> None:
    """Train on the pieces in the folder TEACHER, and write all the weights to the file TUNED.

    Each job adds 40 s of new sound to every step. A GPU also goes over earlier examples again. --english is a data
    directory, and --labels holds words.ctm and phones.ctm for it. --recorded is from _backgrounds.py. A run that was
    stopped goes on from its last checkpoint.
    """
    if (english or labels) and not (english and labels and soundfonts):
        raise InputError("to learn phones, give all of --english, --labels and --soundfonts")
    torch.set_num_threads(threads if jobs == 1 else 1)  # a process that has started threads cannot be copied
    sounds = read_sounds(soundfonts / "FluidR3_GM.sf2", soundfonts / "FluidR3_GS.sf2") if soundfonts else []
    examples = Examples(teacher, 0, sounds, recorded)
    phones = (
        EnglishExamples(english, labels, soundfonts, 0, examples._places) if english and labels and soundfonts else None
    )
    batches = _Batches(examples, phones, _BATCH_FRAMES * (jobs if HAS_GPU else 1))
    training = _Training(Student(device=DEVICE), batches)
    if (checkpoint := tuned.with_suffix(".checkpoint")).exists():
        training.load(checkpoint)
        log.info(f"Going on from step {training.step} of {checkpoint}")
    team = Team(1 if HAS_GPU else jobs, training.tensors)

    def work(job: int) -> None:
        torch.manual_seed(1000 * training.step + job)  # each job gets examples of its own, and new ones after a restart
        recent = collections.deque[dict[str, torch.Tensor]](maxlen=_CHECKPOINT)
        reuses = [Reuse(_USES, _KEPT) for _ in range(2)]
        for new in itertools.islice(drawn(functools.partial(batches, training.step, job)), steps - training.step):
            recent.append(training.advance([reuse(own) for reuse, own in zip(reuses, new, strict=False)], steps, team))
            if job == 0 and training.step % _CHECKPOINT == 0:
                log.info(f"Step {training.step} of {steps}: {_means(recent)}")
                training.save(checkpoint)

    team.run(work)
    with atomic_open(tuned) as stream:
        np.savez(stream, **training.arrays(bool(phones)))  # type: ignore[arg-type]
    checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    main()
