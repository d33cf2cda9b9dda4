import numpy as np
import pytest

from stressasr_bin.grammar.automaton import word_loop
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.search import graph
from stressasr_bin.search.beam import BeamSearch
from stressasr_bin.search.trellis import Trellis


@pytest.mark.parametrize("seed", range(5))
def test_a_tree_of_shared_beginnings_gives_the_same_words_times_and_lists(seed, monkeypatch):
    random = np.random.default_rng(seed)
    ways = {tuple(random.integers(1, 6, random.integers(3, 6)).tolist()) for _ in range(400)}
    inventory = Inventory(tuple("_abcde"), (1, *[2] * 5), {f"w{i}": (way,) for i, way in enumerate(sorted(ways))})
    scores, stays = random.normal(0, 4, (90, 11)).astype("f"), np.full(11, 0.6)
    tree = Trellis(graph.build_graph(inventory, word_loop(inventory.words), 3), stays)
    monkeypatch.setattr(graph, "_TREE_WORDS", 10**6)
    flat = Trellis(graph.build_graph(inventory, word_loop(inventory.words), 3), stays)
    assert len(tree.graph.state) < 0.6 * len(flat.graph.state)
    found, wanted = tree.best_path(scores), flat.best_path(scores)
    assert found.score == pytest.approx(wanted.score) and np.array_equal(found.states, wanted.states)
    assert [score for score, _ in tree.n_best(scores, 4)] == pytest.approx([s for s, _ in flat.n_best(scores, 4)])
    search = BeamSearch(tree)
    for frame in scores:  # a word that has only begun still has a span, and each whole one is spelled by its frames
        search.advance(frame[None])
        path = search.best()
        spans, units = path.word_spans(inventory), path.unit_spans(inventory)
        assert sum(span.end - span.start for span in spans) == inventory.is_speech[path.states].sum()
        for word, start, end in spans:
            spelled = tuple(inventory.units.index(unit.label) for unit in units if start <= unit.start < end)
            known = 1 if end == len(path.nodes) else None
            assert spelled[:known] == inventory.words[word][0][:known]
