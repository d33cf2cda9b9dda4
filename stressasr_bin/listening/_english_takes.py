"""Whether recorded commands are the English that their transcripts spell. Only then can the reader help."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from stressasr_bin._networks import folder
from stressasr_bin.arrays import Floats
from stressasr_bin.english.dictionary import Phones
from stressasr_bin.english.reading import read
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.encoder.feature import _english_head
from stressasr_bin.features.encoder.network import _head_alone
from stressasr_bin.grammar._phone_inventory import phone_inventory
from stressasr_bin.grammar.automaton import sentence
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

# Log probability by which a word's states trail the likeliest ones, in the best third of its takes and their copies.
# English by learners reached 1.9 on development speakers. Six in seven Arabic words with English names lay over 2.4.
_MOST_LAG = 2.4
_MOST_FOREIGN = 0.25  # the share of the words that may fail. Past it, those that pass do so by chance


def lags_of(ways: dict[str, list[Phones]], takes: Iterable[tuple[Sequence[str], Floats]]) -> dict[str, float]:
    """Each take has its words, and the tuned encoder's frames."""
    inventory, found = phone_inventory(ways), defaultdict[str, list[float]](list)
    head, stays = _head_alone(_english_head()), folder.arrays("phones", "stays")[""]
    for words, frames in takes:
        if words and all(word in ways for word in words):
            with contextlib.suppress(UtteranceError):
                path = Trellis(build_graph(inventory, sentence(words)), stays).best_path(scores := head(frames))
                lags = scores.max(axis=1) - scores[np.arange(len(scores)), path.states]
                for word, start, end in path.word_spans(inventory):
                    visits = np.cumsum(path.entered[start:end]) - 1
                    found[word].append(float(np.mean(np.bincount(visits, lags[start:end]) / np.bincount(visits))))
    return {word: float(np.quantile(lags, 1 / 3)) for word, lags in found.items()}


def english_words(words: Iterable[str], takes: Sequence[tuple[Sequence[str], Floats]]) -> dict[str, list[Phones]]:
    """Their English pronunciations. There are none if folders with English names hold another language."""
    ways = {}
    for word in words:
        with contextlib.suppress(InputError):
            ways[word] = read(word).pronunciations
    lags, spoken = lags_of(ways, takes), {word for words, _ in takes for word in words}
    foreign = {word for word in spoken if word not in ways or lags.get(word, 0) > _MOST_LAG}
    if not lags or len(foreign) > _MOST_FOREIGN * len(spoken):
        return {}
    return {word: own for word, own in ways.items() if word not in foreign}
