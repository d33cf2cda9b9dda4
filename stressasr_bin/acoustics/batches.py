"""Training data, grouped so that utterances with one transcript share a graph and a matrix product."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.dsp.level import above_background
from stressasr_bin.errors import OnError, UtteranceError
from stressasr_bin.grammar.automaton import sentence
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.search.graph import Graph, build_graph
from stressasr_bin.search.trellis import MAX_BYTES

MAX_VALUE = 1e12  # of a feature; squares over variances must fit float32
_MAX_POWER = 1e17  # of a power spectrum, which loud audio takes past that. Tone models square none of it
_BATCH_FRAMES = 2000  # enough to make a matrix product efficient, and few enough to stay in the cache
_LONGEST_CLOSURE = 15  # frames; a shorter gap in the speech lies inside a word


@dataclass(frozen=True)
class Example:
    key: str
    words: tuple[str, ...]
    feats: Floats
    speech: Bools  # a rough guess for each frame, which only starts the training


def make_example(key: str, words: Sequence[str], feats: Floats, speech: Bools | None = None) -> Example:
    """Without `speech`, column 0 is taken for a log energy."""
    is_spectrum = feats.shape[1] > 1 and np.abs(feats[:, 0]).max() < np.log(_MAX_POWER) and feats[:, 1:].min() >= 0
    if not np.abs(feats).max() < (_MAX_POWER if is_spectrum else MAX_VALUE):
        raise UtteranceError(f"it has values past {MAX_VALUE:g}")
    if speech is None:
        energy = feats[:, 0].astype(np.float64)
        speech = above_background(energy * 50 / max(np.ptp(energy), 1e-10))
    if len(speech) != len(feats):
        raise UtteranceError(f"it has {len(feats)} frames, and marks of speech for {len(speech)}")
    marks = np.flatnonzero(speech)
    speech = np.array(speech, bool)
    for index in np.flatnonzero((np.diff(marks) > 1) & (np.diff(marks) <= _LONGEST_CLOSURE)).tolist():
        speech[marks[index] : marks[index + 1]] = True
    return Example(key, tuple(words), np.asarray(feats, np.float32), speech)


@dataclass(frozen=True)
class Batch:
    """Utterance i is rows offsets[i]:offsets[i + 1]."""

    keys: tuple[str, ...]
    words: tuple[str, ...]
    feats: Floats
    offsets: Ints
    graph: Graph
    states: Ints  # those in the graph, sorted: the columns of this batch's scores and occupancies
    guess: Ints  # a column for each frame, from sharing out the speech evenly

    def flat_occupancy(self) -> Floats:
        gamma = np.zeros((len(self.feats), len(self.states)), np.float32)
        gamma[np.arange(len(gamma)), self.guess] = 1
        return gamma


def _shared_out(speech: Bools, spoken: Ints, non_word: Ints) -> Ints:
    speech = np.ones_like(speech) if np.count_nonzero(speech) < len(spoken) else speech & (len(spoken) > 0)
    states, count = np.resize(non_word, len(speech)), int(np.count_nonzero(speech))
    states[speech] = spoken[np.arange(count) * len(spoken) // max(count, 1)]
    return states


def _groups(examples: list[Example]) -> Iterable[list[Example]]:
    examples.reverse()
    while examples:
        group, frames = [], 0
        while examples and frames < _BATCH_FRAMES:
            group.append(examples.pop())
            frames += len(group[-1].feats)
        yield group


def make_batches(examples: list[Example], inventory: Inventory, on_error: OnError) -> list[Batch]:
    """This empties `examples` as it goes, so that the features are never held twice."""
    by_words = defaultdict(list)
    for example in sorted(examples, key=lambda example: example.key):
        by_words[example.words].append(example)
    examples.clear()
    batches, non_word = [], np.flatnonzero(~inventory.is_speech)
    shortest_pause = min(inventory.sizes[unit] for unit in inventory.non_words)
    for words in sorted(by_words):
        graph = build_graph(inventory, sentence(words))
        states = graph.states
        spoken = np.array([s for word in words for s in inventory.states(inventory.words[word][0])], np.int32)
        fitting = []
        for example in by_words.pop(words):
            if len(example.feats) < max(len(spoken), shortest_pause):
                on_error(example.key, f"its {len(example.feats)} frames are too few for {len(spoken)} states")
            elif 16 * len(example.feats) * len(graph.state) > MAX_BYTES:
                on_error(example.key, f"it is too long to train on ({len(words)} words): cut it with `segments`")
            else:
                fitting.append(example)
        for group in _groups(fitting):
            guess = np.concatenate([_shared_out(example.speech, spoken, non_word) for example in group])
            feats = np.concatenate([example.feats for example in group])
            offsets = np.cumsum([0, *(len(example.feats) for example in group)])
            columns = np.searchsorted(states, guess).astype(np.int32)
            batches.append(Batch(tuple(e.key for e in group), words, feats, offsets, graph, states, columns))
    return batches
