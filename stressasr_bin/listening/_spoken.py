"""A grammar as the listener searches it, in the words that are said, and the way back to those that were written."""

from collections.abc import Mapping
from dataclasses import replace

from stressasr_bin._core.table import Arrays, ints, lists, offsets, strings, within
from stressasr_bin.acoustics.base import RULED_OUT
from stressasr_bin.arrays import Floats
from stressasr_bin.grammar import _phrasing
from stressasr_bin.grammar._phrasing import ARTICLES, POLITE_WEIGHT, Phrasing, Words
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.grammar.meanings import _compiled
from stressasr_bin.listening._rivals import widened
from stressasr_bin.listening.sentences import Sentences
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis


class Spoken:
    def __init__(self, model: Model, grammar: Grammar, wake: Words = ()) -> None:
        phrasing, wider, words = model._phrasing or Phrasing(), widened(grammar, model.grammar), model.inventory.words
        readings = _phrasing.readings_in(wider, phrasing)
        for word in readings:  # a recorded pronunciation is one unit, and is of the whole number
            readings[word] += [(word,)] * any(len(way) == 1 for way in words[word])
        self.inventory, self.phrasing = replace(model.inventory, words=phrasing.words | words), phrasing
        self.grammar = _phrasing.written_out(grammar, readings)
        self.rivals = self.grammar if wider is grammar else _phrasing.written_out(wider, readings)
        self.sentences, self._written, self._wider, self._readings = Sentences(self.grammar), grammar, wider, readings
        self.numbers, self._wake = (
            _phrasing.numbered(wider, readings, [*phrasing.polite, *phrasing.joiners, wake]),
            wake,
        )

    def with_polite(self, grammar: Grammar) -> Grammar:
        return _phrasing.with_polite(grammar, self.phrasing.polite, self.phrasing.joiners, self.phrasing.skips_inside)

    def graph_arrays(self, trellis: Trellis) -> Arrays:
        """With each word by its number among all the grammar's."""
        numbers, labels = ints(self.numbers[word] for word in trellis.graph.words), trellis.graph.label.copy()
        labels[labels >= 0], labels[labels < -1] = numbers[labels[labels >= 0]], -2 - numbers[-2 - labels[labels < -1]]
        return trellis._arrays() | {"label": labels}

    def _judged(self, grammar: Grammar, self_loop_probs: Floats, word_penalty: float) -> list[Arrays]:
        """Without polite words, and with them. They share a graph, since a large one takes long to build."""
        graph = build_graph(self.inventory, self.with_polite(grammar), word_penalty)
        polite, closed = self.graph_arrays(Trellis(graph, self_loop_probs)), graph.weight.copy()
        closed[graph.weight == POLITE_WEIGHT - word_penalty] = RULED_OUT
        return [polite | {"weight": closed}, polite]

    def _lexicon(self) -> Arrays:
        ways = [self.inventory.words.get(word, ()) for word in self.numbers]
        arrays = strings("words", self.numbers) | lists("units", [way for own in ways for way in own])
        articles = () if self.phrasing.numerals is not None else ARTICLES  # which are English
        arrays |= {"ways": offsets(map(len, ways)), "is_article": ints(w.lower() in articles for w in self.numbers)}
        return arrays | {"wake": ints(self.numbers[word] for word in self._wake)}

    def spellings(self, known: Mapping[str, list[int]]) -> Arrays:
        return lists("spellings", [known.get(word, ()) for word in self.numbers])

    def arrays(self, self_loop_probs: Floats, word_penalty: float) -> Arrays:
        """All that the core needs to judge a sentence, but for the reader's spellings."""
        own = wider = _phrasing.transcriber_arrays(self._written, self._readings, self.phrasing, self.numbers)
        judged = rivals = self._judged(self.grammar, self_loop_probs, word_penalty)
        if self._wider is not self._written:
            wider = _phrasing.transcriber_arrays(self._wider, self._readings, self.phrasing, self.numbers)
            rivals = self._judged(self.rivals, self_loop_probs, word_penalty)
        said = own if self.grammar is self._written else _phrasing.automaton_arrays(self.grammar, self.numbers)
        arrays = self._lexicon() | within("own", own) | within("wider", wider) | within("said", said)
        for number in range(2):
            arrays |= within(f"judged.{number}", judged[number]) | within(f"rivals.{number}", rivals[number])
        return arrays | within("rules", _compiled(self._written.rules).arrays) | self.spellings({})
