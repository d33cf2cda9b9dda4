"""Listening with a hybrid or typed model. The core decides. Python compiles for it, and runs its networks."""

import functools
from collections.abc import Callable, Iterator
from typing import cast

import numpy as np

from stressasr_bin._core import binding
from stressasr_bin._core.table import Arrays, pack, within
from stressasr_bin._core.tuning import TUNING
from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.listening import _scouting
from stressasr_bin.listening._released.judge import judge
from stressasr_bin.listening._runtime import Request, Runtime
from stressasr_bin.listening._spoken import Spoken
from stressasr_bin.listening._verifier import BaseVerifier, Hypothesis, Stretch, Verdict
from stressasr_bin.listening.commands import Command, Word
from stressasr_bin.listening.segmenter import FRAME_RATE
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.recognition.decoder import Decoder, SearchOptions
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.graph import Graph, build_graph
from stressasr_bin.search.path import Path
from stressasr_bin.search.trellis import Trellis

SURE = TUNING.sure
_BONUS_FRAMES = 3  # of a state that gain the verifier's bonus. If all did, a word would stretch over the noise after it
_PENALTY_SCALE = 0.5  # on --word-penalty, whose default suits the scores of robust


class Searches:
    """What all the listeners for one grammar share."""

    def __init__(self, model: Model, options: Listening, grammar: Grammar, *, _runtime: Runtime | None = None) -> None:
        self.model, self.verifier, self._runtime = model, cast(BaseVerifier, model.verifier), _runtime or Runtime(model)
        self.pause, self._wake = round(options.pause * FRAME_RATE), tuple(options.wake.split())
        self._spoken, self._word_penalty = Spoken(model, grammar, self._wake), _PENALTY_SCALE * options.word_penalty
        self.sentences, self._grammar, self._is_waker = self._spoken.sentences, grammar, False
        is_small = len(self._spoken.grammar.arcs) <= _scouting.MOST_ARCS
        self._is_scouted = options.scout and Request.SCOUT in self._runtime.networks and is_small
        graph = build_graph(self._spoken.inventory, self.sentences.grammar, self._word_penalty)
        stays, frames = model.hmm_sets[0].self_loop_probs[:, None], np.arange(1, _BONUS_FRAMES + 1)
        bonuses = self.verifier.bonus * frames * model.inventory.is_speech[:, None]
        self.trellis = Trellis(graph, stays[:, 0], np.log(stays ** (frames - 1) * (1 - stays)) + bonuses)
        self._core = binding.Grammar(pack(self._arrays()), self._runtime.core)

    def _make_waker(self) -> None:
        """Every sentence is then a wake phrase, which is given as it ends, whatever follows it."""
        self._is_waker = True
        self._core = binding.Grammar(pack(self._arrays()), self._runtime.core)

    def _arrays(self) -> Arrays:
        arrays = self._spoken.arrays(self.model.hmm_sets[0].self_loop_probs, self._word_penalty)
        arrays |= within("spotting", self._spoken.graph_arrays(self.trellis))
        if self._is_scouted:
            arrays |= within("quarry", _scouting.Quarry(self.model, self._spoken, self._is_waker, self._wake).arrays())
        return arrays | {
            "pause": self.pause,
            "is_waker": self._is_waker,
            "quarry_beam": _scouting.BEAM * self._is_scouted,
        }

    def _spellings(self, words: set[str]) -> Arrays:
        return self._spoken.spellings({word: self.model.verifier.reader.spelled(word) for word in words})

    @functools.cached_property
    def decoder(self) -> Decoder:
        return Decoder(self.model, SearchOptions(self._word_penalty, np.inf), self._grammar)

    @functools.cached_property
    def quiet_scores(self) -> Floats:
        return self.scores(self.verifier.quiet[None])

    def scores(self, frames: Floats) -> Floats:
        """Each state against the best of everything else, which is what a non-word state stands for."""
        return self._runtime.core.ratios(self._runtime.heard(frames))


def _path(score: float, states: Ints, entered: Bools, spans: list[tuple[str, int, int]]) -> Path:
    """Through a graph that has one node for each visit."""
    nodes, count = np.cumsum(entered, dtype=np.int32) - 1, int(entered.sum())
    labels, before = np.full(count, -1, np.int32), np.append(count, np.arange(count - 1)).astype(np.int32)
    labels[nodes[[start for _, start, _ in spans]]] = range(len(spans))
    arcs = np.array([0, 0, 1], np.int32), nodes[-1:], np.zeros(1)
    return Path(
        Graph(states[entered], before, labels, *arcs, tuple(word for word, _, _ in spans)), score, nodes, entered
    )


def _nobody(_: Hypothesis) -> None:
    """The witness when there is none, which spares copying each hypothesis out of the core."""


class Listener:
    """Gives every command that it finds, whatever its confidence. The audio is at the model's rate."""

    def __init__(self, searches: Searches, witness: Callable[[Hypothesis], object] = _nobody) -> None:
        """`witness` is shown each hypothesis that is verified."""
        self._searches, self._runtime = searches, searches._runtime
        self._core = binding.Listener(self._runtime.core, searches._core)
        self._own_verdict: Verdict | None = None  # the last, of a verifier that judges in Python
        if witness is not _nobody:
            self._show_to(lambda _, verdict, __: witness(verdict.hypothesis))

    def _show_to(self, witness: Callable[[Stretch, Verdict, Command], object]) -> None:
        self._witness = witness
        self._core.watch(verdicts=True, odds=False)

    def switch(self, searches: Searches) -> None:
        """To another grammar of the same model. What has been heard since the last sentence is searched again."""
        self._core.switch(searches._core)
        self._searches = searches

    def _reset(self) -> None:
        self._core.reset()

    def _command(self, is_given: bool = True) -> Command:
        words, confidence, hmm_set, doubt, weakest, is_guess = self._core.command(is_given)
        command = Command(tuple(map(Word._make, words)), confidence, self._runtime.model.hmm_sets[hmm_set].style)
        return command._with(_doubt=doubt, _weakest=words[weakest][0], _guessed=is_guess)

    def _verdict(self, stretch: Stretch) -> Verdict | None:
        if not self._runtime.is_fitted or not (found := self._core.verdict()):
            return self._own_verdict
        path, choices, hmm_set, *rest = found
        hypothesis = Hypothesis(stretch.frames[stretch.core], _path(*path), choices)
        return Verdict(hypothesis, self._runtime.model.hmm_sets[hmm_set].style, *rest)  # type: ignore[arg-type]

    def _judge_in_python(self) -> None:
        searches, styles = self._searches, [hmm_set.style for hmm_set in self._runtime.model.hmm_sets]
        self._own_verdict = verdict = judge(searches.decoder, searches.sentences, Stretch(*self._core.stretch()))
        if verdict:
            spans = verdict.hypothesis.path.word_spans(searches.model.inventory)
            self._core.give_verdict(spans, styles.index(verdict.style), verdict.odds_alone)

    def _result(self, request: int) -> Floats | None:
        core, runtime = self._core, self._runtime
        if request == Request.SCORER:
            return runtime.heard(core.inputs()["frames"])
        if request < Request.VERDICT:
            found = runtime.networks[Request(request)]._run(core.inputs())
            is_helped = request == Request.ENCODER and runtime.is_fitted and runtime.encoder._hears_all_talk
            return runtime.encoder._foreground(found, core.heard_audio(), runtime.rate) if is_helped else found
        if request == Request.VERDICT:
            self._judge_in_python()
        elif request == Request.SPELLINGS:  # only now, since few of a long list of new words are ever read
            core.give_spellings(pack(self._searches._spellings(core.unspelled())))
        elif request == Request.WITNESS and (verdict := self._verdict(stretch := Stretch(*core.stretch()))):
            self._witness(stretch, verdict, self._command(is_given=False))
        return None

    def _commands(self) -> Iterator[Command]:
        while (request := self._core.next()) is not None:
            if request < 0:
                yield self._command()
            else:
                self._core.answer(self._result(request))

    def _judge(self, stretch: Stretch) -> Verdict | None:
        """A stretch of any stream, in the place of listening."""
        self._core.judge(stretch.frames, stretch.samples, stretch.core.start, stretch.core.stop, stretch.earlier)
        self._own_verdict = None
        list(self._commands())
        return self._verdict(stretch)

    def _all(self, samples: Floats) -> Iterator[Command]:
        """As `push`, with the guesses too."""
        samples = np.ascontiguousarray(samples, np.float32)
        while len(samples):
            samples = samples[self._core.add(samples) :]
            yield from self._commands()

    def _rest(self, gives_last_resort: bool = False) -> Iterator[Command]:
        """As `flush`, with the guesses too."""
        self._core.end(gives_last_resort)
        yield from self._commands()

    @property
    def _holds_words(self) -> bool:
        return self._core.holds_words()

    def push(self, samples: Floats) -> Iterator[Command]:
        return (command for command in self._all(samples) if not command._is_guess)

    def flush(self) -> Iterator[Command]:
        """The stream has ended. If it gave no command at all, the best one for its sounds is given."""
        return (command for command in self._rest(gives_last_resort=True) if not command._is_guess)
