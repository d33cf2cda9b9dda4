"""A grammar as the core takes it, and the table that holds a model with its grammars."""

import functools
import graphlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from stressasr_bin._core.table import Arrays, ints, pack, strings, within
from stressasr_bin.grammar._changes import plain
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.grammar.meanings import _compiled
from stressasr_bin.listening import _scouting
from stressasr_bin.listening._spoken import Spoken
from stressasr_bin.listening._streams.runtime import Request, Runtime
from stressasr_bin.listening.segmenter import FRAME_RATE
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.recognition.decoder import Decoder, SearchOptions
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

_BONUS_FRAMES = 3  # of a state that gain the verifier's bonus. If all did, a word would stretch over the noise after it
_PENALTY_SCALE = 0.5  # on --word-penalty, whose default suits the scores of robust
_URGENT_PENALTY = 24.0  # in its place for urgent commands, which must be proposed even when they are screamed
# A stream's workspace allows for the longest sentence, said slowly, with pauses between its words and polite ones too.
_STATE_FRAMES, _PAUSE_FRAMES, _POLITE_WORDS = 8, 125, 5
_MOST_MEASURED_ARCS = 1000  # A larger grammar simply gets the largest workspace


def _most_words(grammar: Grammar) -> int | None:
    """In a sentence. None if there is no limit, or if it is not worth finding."""
    if len(grammar.arcs) > _MOST_MEASURED_ARCS:
        return None
    sources, depths = defaultdict[int, set[int]](set), dict[int, int]()
    for source, _, target in grammar.arcs:
        sources[target].add(source)
    try:
        for state in graphlib.TopologicalSorter(sources).static_order():
            depths[state] = max((depths[source] + 1 for source in sources[state]), default=0)
    except graphlib.CycleError:
        return None
    return max(depths.values())


class Compiled:
    """`model` is the runtime's, perhaps with more words. A waker gives each sentence as it ends, whatever follows."""

    def __init__(
        self,
        runtime: Runtime,
        model: Model,
        options: Listening,
        grammar: Grammar,
        is_waker: bool = False,
        usual: Sequence[str] = (),
    ) -> None:
        self.runtime, self.model, self.options, self.grammar, self.is_waker = runtime, model, options, grammar, is_waker
        self.pause_frames, self.word_penalty = round(options.pause * FRAME_RATE), _PENALTY_SCALE * options.word_penalty
        self.spoken = Spoken(model, grammar, tuple(options.wake.split()))
        graph = build_graph(self.spoken.inventory, self.spoken.sentences.grammar, self.word_penalty)
        stays, frames = model.hmm_sets[0].self_loop_probs[:, None], np.arange(1, _BONUS_FRAMES + 1)
        bonuses = model.verifier.bonus * frames * model.inventory.is_speech[:, None]
        self.trellis = Trellis(graph, stays[:, 0], np.log(stays ** (frames - 1) * (1 - stays)) + bonuses)
        self.arrays = self.spoken.arrays(stays[:, 0], self.word_penalty) | self._scouting() | self._longest()
        self.arrays |= within("spotting", self.spoken.graph_arrays(self.trellis))
        self.arrays |= {"pause": self.pause_frames, "is_waker": is_waker} | self._usual_spellings(usual)

    def _usual_spellings(self, others: Sequence[str]) -> Arrays:
        """A new word that differs from a known one only in case or in a stop keeps its thresholds and intents."""
        known, words = self.runtime.model.inventory.words, list(self.spoken.numbers)
        spellings = {plain(word): word for word in (*others, *known)}
        usual = [word if word in known else spellings.get(plain(word), word) for word in words]
        return strings("usual", usual) if usual != words else {}

    def _scouting(self) -> Arrays:
        is_small = len(self.spoken.grammar.arcs) <= _scouting.MOST_ARCS
        if not (self.options.scout and Request.SCOUT in self.runtime.networks and is_small):
            return {"quarry_beam": 0}
        search = _scouting.Quarry(self.model, self.spoken, self.is_waker, self.options.wake.split())
        return within("quarry", search.arrays()) | {"quarry_beam": _scouting.BEAM}

    def _longest(self) -> Arrays:
        if (count := _most_words(self.spoken.rivals)) is None:
            return {}
        inventory, words = self.spoken.inventory, count + _POLITE_WORDS
        ways = (inventory.words.get(word, ()) for word in self.spoken.numbers)
        states = [[sum(inventory.sizes[unit] for unit in way) for way in own] for own in ways if own]
        frames = count * (_STATE_FRAMES * max(map(max, states)) + _PAUSE_FRAMES)
        pause = sum(inventory.sizes[unit] for unit in inventory.non_words)
        return {"longest": ints([frames, words, (words + 1) * (max(map(sum, states)) + pause)])}

    def spellings(self, words: set[str]) -> Arrays:
        return self.spoken.spellings({word: self.model.verifier.reader.spelled(word) for word in words})

    def spelled(self) -> Arrays:
        """Its arrays, for a core that cannot ask for the spellings."""
        has_reader = Request.READER in self.runtime.networks
        return self.arrays | self.spellings(set(self.spoken.numbers) if has_reader else set())

    def with_own_wake(self) -> "Compiled":
        """Its wake phrase, or its lack of one, then takes the place of the model's."""
        self.arrays |= strings("own_wake", self.options.wake.split()) | {"has_own_wake": ints([True])}
        return self

    @functools.cached_property
    def decoder(self) -> Decoder:
        return Decoder(self.model, SearchOptions(self.word_penalty, np.inf), self.grammar)

    def packed(self, is_wake_alone: bool = False, is_spelled: bool = False) -> bytes:
        """For a stream that is running."""
        arrays = within("grammar.0", self.spelled() if is_spelled else self.arrays)
        arrays |= {"is_wake_alone": ints([is_wake_alone])}
        return pack(arrays | {"identity": self.runtime.identity}, is_summed=True)


def compiled_as_urgent(runtime: Runtime, model: Model, grammar: Grammar) -> Compiled:
    """It has no polite words, since anything may be said round it."""
    phrasing = model._phrasing and replace(model._phrasing, polite=(), joiners=())
    options = Listening(word_penalty=_URGENT_PENALTY, scout=False)
    return Compiled(runtime, replace(model, _phrasing=phrasing), options, grammar, is_waker=True)


def model_arrays(
    runtime: Runtime,
    grammars: Mapping[str, tuple[Arrays, bool]],
    options: Listening,
    gate: Arrays,
    urgent: Compiled | None = None,
) -> Arrays:
    """All of model.bin but its networks. Each grammar has its arrays, and whether it is the wake phrase alone."""
    names = ("min_confidence", "wake_seconds", "ignore_fainter", "wearer_level")
    arrays = runtime.arrays | within("gate", gate | {name: getattr(options, name) for name in names})
    arrays |= within("rules", _compiled(runtime.model.grammar.rules).arrays) | {"identity": runtime.identity}
    arrays |= strings("styles", (hmm_set.style for hmm_set in runtime.model.hmm_sets[: arrays["sets"]]))
    arrays |= strings("grammars", grammars) | {"is_wake_alone": ints(alone for _, alone in grammars.values())}
    for number, (own, _) in enumerate(grammars.values()):
        arrays |= within(f"grammar.{number}", own)
    if urgent:
        least = options.urgent_confidence if options.urgent_confidence >= 0 else runtime.model.verifier.urgent_threshold
        arrays |= within("urgent", urgent.spelled() | {"confidence": least}) | runtime.model.verifier._urgent_arrays()
    return arrays
