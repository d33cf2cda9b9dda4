"""Training one network in several processes. Each draws its own examples, and all take the same mean step."""

import contextlib
import multiprocessing
import threading
from collections.abc import Callable, Sequence

import torch

from stressasr_bin.errors import InputError

_PATIENCE = 600  # seconds for which a process waits for the others, after which one is taken to have died


class Team:
    def __init__(self, jobs: int, tensors: Sequence[torch.Tensor]) -> None:
        self._context, self._tensors, self._job = multiprocessing.get_context("fork"), tensors, 0
        self._barrier = self._context.Barrier(jobs, timeout=_PATIENCE)
        self._sizes = [tensor.numel() for tensor in tensors]
        self._gradients = torch.zeros(jobs, sum(self._sizes)).share_memory_()

    def share_gradients(self) -> None:
        if len(self._gradients) == 1:
            return
        for part, tensor in zip(self._gradients[self._job].split(self._sizes), self._tensors, strict=True):
            part.zero_() if tensor.grad is None else part.view_as(tensor).copy_(tensor.grad)
        self._barrier.wait()
        for part, tensor in zip(self._gradients.mean(0).split(self._sizes), self._tensors, strict=True):
            tensor.grad = part.view_as(tensor)
        self._barrier.wait()

    def _work(self, work: Callable[[int], None], job: int) -> None:
        self._job = job
        try:
            work(job)
        except BaseException:
            self._barrier.abort()
            raise

    def run(self, work: Callable[[int], None]) -> None:
        """`work` is given the number of its job. Job 0 runs in this process, and the others in copies of it."""
        others = [self._context.Process(target=self._work, args=(work, n)) for n in range(1, len(self._gradients))]
        with contextlib.ExitStack() as stack:
            for process in others:
                process.start()
                stack.callback(process.join)
            try:
                self._work(work, 0)
            except threading.BrokenBarrierError:
                raise InputError("one of the jobs has failed; run it again to go on from the last checkpoint") from None
