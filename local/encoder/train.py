"""Tunes the encoder, so that its frames of spoiled speech tell what a larger encoder hears in the clean speech.

It learns English phones at the same time, through the layers that become the phone model.
"""

import collections
from pathlib import Path

import numpy as np
import torch
from _products import fast_numbers, stacked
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
_CHECKPOINT = 250  # steps between two


def _contrast(outputs: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """KL(p ‖ q), where p is how like each other target a frame's target is, and q how like them its output is.

    The square error alone would move every frame that is hard to hear towards the mean of all speech.
    """
    outputs, targets = functional.normalize(outputs), functional.normalize(targets)
    wanted = functional.softmax(_SHARPNESS * targets @ targets.T, 1)
    return functional.kl_div(functional.log_softmax(_SHARPNESS * outputs @ targets.T, 1), wanted, reduction="batchmean")


class _Training:
    """Each step has a batch with the teacher's frames, and one with English phones if there are any."""

    def __init__(self, student: Student, examples: Examples, english: EnglishExamples | None, seed: int) -> None:
        torch.manual_seed(seed)
        self.student, self._examples, self._random = student, examples, np.random.default_rng(seed)
        self._english = english._batches(_BATCH_FRAMES) if english else None
        self.head, self.step = Head(len(student.tensors["conv2.bias"])), 0
        student.add_output([self._batch() for _ in range(30)])
        self._trained = [tensor for tensor in student.tensors.values() if tensor.requires_grad]
        groups = [{"params": self._trained}, {"params": self.head.parameters(), "weight_decay": _HEAD_DECAY}]
        self._optimizer = torch.optim.AdamW(groups, betas=(0.9, 0.98), weight_decay=0, fused=True)
        self._sources = [self, examples, *filter(None, [english])]

    def _batch(self) -> tuple[torch.Tensor, torch.Tensor]:
        """Most examples are short, like commands."""
        frames = int(_SHORTEST * (_LONGEST / _SHORTEST) ** self._random.random() ** 1.3)
        drawn = (self._examples.draw(frames) for _ in range(round(_BATCH_FRAMES / frames)))
        inputs, targets = zip(*drawn, strict=True)
        return torch.tensor(np.stack(inputs, dtype="f")), torch.tensor(np.concatenate(targets, dtype="f"))

    def _losses(self) -> dict[str, torch.Tensor]:
        inputs, targets = self._batch()
        english = next(self._english) if self._english else []
        sounds = [torch.tensor(np.stack([log_mel(sound, 80) for sound, _ in english], dtype="f"))] if english else []
        with fast_numbers():
            frames, *others = self.student._together([inputs, *sounds])
            outputs = self.student.linear(stacked([frames]), "output")[: len(targets)].float()
            phones = [self.head._of_batch(x.detach() if self.step < _HEAD_ALONE else x) for x in others]
        losses = {"teacher": functional.mse_loss(outputs, targets)}
        if (speech := (targets != torch.tensor(self._examples.pause)).any(1)).any():
            losses["contrast"] = _CONTRAST * _contrast(outputs[speech], targets[speech])
        if english:
            losses["phones"] = _loss(
                phones[0].flatten(0, 1), torch.tensor(np.concatenate([s for _, s in english])).long()
            )
        return losses

    def advance(self, steps: int, team: Team) -> dict[str, float]:
        """One of so many steps, and its losses."""
        self.step += 1
        for group, rate in zip(self._optimizer.param_groups, (_RATE, _HEAD_RATE), strict=True):
            group["lr"] = rate * min(self.step / _WARM_UP, 1.01 - self.step / steps)
        losses = self._losses()
        self._optimizer.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        team.share_gradients()
        torch.nn.utils.clip_grad_norm_(self._trained, 1.0)
        self._optimizer.step()
        return {name: loss.item() for name, loss in losses.items()}

    @property
    def tensors(self) -> list[torch.Tensor]:
        return [*self._trained, *self.head.parameters()]

    def draw_for(self, job: int) -> None:
        """Each job gets examples of its own, and new ones after a restart."""
        torch.manual_seed(1000 * self.step + job)
        for number, source in enumerate(self._sources):
            source._random = np.random.default_rng([self.step, job, number])

    def save(self, path: Path) -> None:
        with atomic_open(path) as stream:
            torch.save((self.step, self.tensors, self._optimizer.state_dict()), stream)

    def load(self, path: Path) -> None:
        self.step, tensors, moments = torch.load(path)
        self._optimizer.load_state_dict(moments)
        for tensor, saved in zip(self.tensors, tensors, strict=True):
            tensor.detach().copy_(saved.detach())

    def arrays(self) -> dict[str, Floats]:
        tensors = self.student.tensors | (self.head._tensors() if self._english else {})
        return {name: tensor.detach().numpy() for name, tensor in tensors.items()}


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

    Each job adds a batch to every step. --english is a data directory, and --labels holds words.ctm and phones.ctm for
    it. --recorded is from _backgrounds.py. A run that was stopped goes on from its last checkpoint.
    """
    if (english or labels) and not (english and labels and soundfonts):
        raise InputError("to learn phones, give all of --english, --labels and --soundfonts")
    torch.set_num_threads(threads if jobs == 1 else 1)  # a process that has started threads cannot be copied
    sounds = read_sounds(soundfonts / "FluidR3_GM.sf2", soundfonts / "FluidR3_GS.sf2") if soundfonts else []
    examples = Examples(teacher, 0, sounds, recorded)
    phones = (
        EnglishExamples(english, labels, soundfonts, 0, examples._places) if english and labels and soundfonts else None
    )
    training = _Training(Student(), examples, phones, 0)
    if (checkpoint := tuned.with_suffix(".checkpoint")).exists():
        training.load(checkpoint)
        log.info(f"Going on from step {training.step} of {checkpoint}")
    team = Team(jobs, training.tensors)

    def work(job: int) -> None:
        training.draw_for(job)
        recent = collections.deque[dict[str, float]](maxlen=_CHECKPOINT)
        while training.step < steps:
            recent.append(training.advance(steps, team))
            if job == 0 and training.step % _CHECKPOINT == 0:
                means = (f"{name} {np.mean([one[name] for one in recent if name in one]):.4f}" for name in recent[-1])
                log.info(f"Step {training.step} of {steps}: {', '.join(means)}")
                training.save(checkpoint)

    team.run(work)
    with atomic_open(tuned) as stream:
        np.savez(stream, **training.arrays())  # type: ignore[arg-type]
    checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    main()
