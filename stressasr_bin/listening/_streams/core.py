"""A stream of the core, for a model of the toolkit."""

import numpy as np

from stressasr_bin._core import binding
from stressasr_bin._core.table import Arrays, pack
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.listening._released.judge import judge
from stressasr_bin.listening._streams.compiled import Compiled, model_arrays
from stressasr_bin.listening._streams.driver import Driver
from stressasr_bin.listening._streams.runtime import Request
from stressasr_bin.listening._verifier import Hypothesis, Stretch
from stressasr_bin.listening.gate import _arrays as gate_arrays
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.search.graph import Graph
from stressasr_bin.search.path import Path


def opened(
    compiled: Compiled, is_wake_alone: bool, options: Listening, gate: Arrays, urgent: Compiled | None = None
) -> binding.Model:
    """The model, with this as its first grammar."""
    arrays = model_arrays(compiled.runtime, {"": (compiled.arrays, is_wake_alone)}, options, gate, urgent)
    try:
        return binding.Model(pack(arrays))
    except ValueError as problem:
        raise InputError(f"the model cannot listen: {problem}") from None


def ungated(compiled: Compiled) -> binding.Model:
    """Its streams have no threshold and no wake phrase."""
    return opened(compiled, False, Listening(min_confidence=0), gate_arrays({}, {}, ()))


class CoreStream(Driver):
    """`compiled` is the first grammar of `model`."""

    def __init__(self, model: binding.Model, compiled: Compiled, rate: int, rejected: bool) -> None:
        self.compiled, self.runtime, self._model = compiled, compiled.runtime, model
        self.core = binding.Stream(model, rate, rejected)

    def prepared(self, compiled: Compiled, is_wake_alone: bool = False) -> tuple[Compiled, binding.Grammar]:
        """The slow part of a change of grammar, during which another thread may go on pushing."""
        return compiled, binding.Grammar(compiled.packed(is_wake_alone), self._model)

    def switch(self, prepared: tuple[Compiled, binding.Grammar]) -> None:
        self.core.set_grammar(prepared[1])
        self.compiled = prepared[0]

    @property
    def holds_words(self) -> bool:
        """A command may be under way."""
        return self.core.is_waiting

    def stretch(self) -> Stretch:
        """That which is being judged, or else that of the last command."""
        start, rows, samples, core = self.core.stretch()
        if not self.runtime.is_fitted:
            return Stretch(start, rows[:, -len(self.runtime.model.verifier.quiet) :], samples, core)
        frames = self.runtime.encoder.encoded(np.pad(samples, (0, 2), "edge"), self.runtime.rate)
        return Stretch(start, frames, samples, core)

    def hypothesis(self) -> Hypothesis:
        """Of the last command. Its path goes through a graph that has one node for each visit."""
        if not self.runtime.is_fitted:
            return self._hypothesis
        (score, states, entered, spans), choices = self.core.verdict()
        nodes, count, stretch = np.cumsum(entered, dtype=np.int32) - 1, int(entered.sum()), self.stretch()
        labels, before = np.full(count, -1, np.int32), np.append(count, np.arange(count - 1)).astype(np.int32)
        labels[nodes[[start for _, start, _ in spans]]] = range(len(spans))
        arcs = np.array([0, 0, 1], np.int32), nodes[-1:], np.zeros(1)
        graph = Graph(states[entered], before, labels, *arcs, tuple(word for word, _, _ in spans))
        return Hypothesis(stretch.frames[stretch.core], Path(graph, score, nodes, entered), choices)

    def _judge_as_released(self) -> None:
        compiled, styles = self.compiled, [hmm_set.style for hmm_set in self.runtime.model.hmm_sets]
        if found := judge(compiled.decoder, compiled.spoken.sentences, self.stretch()):
            self._hypothesis, style, odds = found
            self.core.give_verdict(
                self._hypothesis.path.word_spans(compiled.model.inventory), styles.index(style), odds
            )

    def result(self, request: int) -> Floats | None:
        core, runtime = self.core, self.runtime
        if request == Request.SCORER:
            return runtime.rows(core.inputs()["frames"])
        if request < Request.VERDICT:
            found = runtime.networks[Request(request)]._run(core.inputs())
            is_helped = request == Request.ENCODER and runtime.is_fitted and runtime.encoder._hears_all_talk
            return runtime.encoder._foreground(found, core.window(), runtime.rate) if is_helped else found
        if request == Request.VERDICT:
            self._judge_as_released()
        elif request == Request.SPELLINGS:  # only now, since few of a long list of new words are ever read
            core.give_spellings(pack(self.compiled.spellings(core.unspelled())))
        return None
