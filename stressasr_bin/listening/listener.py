"""The core's listener with no gate, for programs that want every command. Most want a `Recognizer`."""

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import cast

from stressasr_bin._core import binding
from stressasr_bin.arrays import Floats
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.listening._streams.compiled import Compiled
from stressasr_bin.listening._streams.core import CoreStream, ungated
from stressasr_bin.listening._streams.runtime import Runtime
from stressasr_bin.listening._verifier import BaseVerifier, Hypothesis
from stressasr_bin.listening.commands import Command
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.recognition.decoder import Decoder
from stressasr_bin.recognition.model import Model

SURE = binding.SURE


class Searches:
    """What all the listeners for one grammar share."""

    def __init__(self, model: Model, options: Listening, grammar: Grammar, *, _runtime: Runtime | None = None) -> None:
        self.model, self.verifier = model, cast(BaseVerifier, model.verifier)
        self._compiled = own = Compiled(_runtime or Runtime(model), model, options, grammar)
        self.pause, self.sentences, self.trellis = own.pause_frames, own.spoken.sentences, own.trellis
        self._core = ungated(own)

    @property
    def decoder(self) -> Decoder:
        return self._compiled.decoder

    @functools.cached_property
    def quiet_scores(self) -> Floats:
        return self.scores(self.verifier.quiet[None])

    def scores(self, frames: Floats) -> Floats:
        """Each state against the best of everything else, which is what a non-word state stands for."""
        return self._core.ratios(self._compiled.runtime.rows(frames))


def _nobody(_: Hypothesis) -> None:
    """The witness when there is none, which spares copying each hypothesis out of the core."""


class Listener:
    """Gives every command that it finds, whatever its confidence. The audio is at the model's rate."""

    def __init__(self, searches: Searches, witness: Callable[[Hypothesis], object] = _nobody) -> None:
        """`witness` is shown the hypothesis of each."""
        self._stream = CoreStream(searches._core, searches._compiled, searches._compiled.runtime.rate, rejected=True)
        self._witness = witness

    def switch(self, searches: Searches) -> None:
        """To another grammar of the same model. Recent speech that has not been decided is searched again."""
        self._stream.switch(self._stream.prepared(searches._compiled))

    def _shown(self, commands: Iterable[Command]) -> Iterator[Command]:
        for command in commands:
            if self._witness is not _nobody:
                self._witness(self._stream.hypothesis())
            yield command._with(rejected=None)

    def push(self, samples: Floats) -> Iterator[Command]:
        return self._shown(self._stream.push(samples))

    def flush(self) -> Iterator[Command]:
        """The stream has ended. If it gave no command at all, the best one for its sounds is given."""
        return self._shown(self._stream.flush())
