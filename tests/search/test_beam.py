"""The beam search against the exact one, on random graphs and scores."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stressasr_bin.errors import UtteranceError
from stressasr_bin.grammar.automaton import one_word, sentence, word_loop
from stressasr_bin.grammar.inventory import Inventory, whole_words
from stressasr_bin.grammar.jsgf import parse_jsgf
from stressasr_bin.search.beam import BeamSearch
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

GRAMMARS = [one_word("abc"), word_loop("abc"), sentence("abca"), parse_jsgf("public <s> = a [b] (c | a b)+ | c;")]
SEEDS = st.integers(0, 10**6)


def random_case(seed, frames=None):
    """One to three non-word units anywhere among the others, sometimes explicit durations, and sometimes many ties."""
    random = np.random.default_rng(seed)
    units, sizes = random.permutation(8).tolist(), tuple(random.integers(1, 6, 8).tolist())
    words = {w: tuple(tuple(random.choice(units[3:], n).tolist()) for n in random.integers(1, 4, 2)) for w in "abc"}
    inventory = Inventory(tuple("stuvwxyz"), sizes, words, tuple(units[: random.integers(1, 4)]))
    graph = build_graph(inventory, GRAMMARS[random.integers(4)], random.uniform(0, 3), random.choice([None, -5.0]))
    count = inventory.num_states
    scores = random.normal(size=(frames or random.integers(70, 120), count)).astype("f") * 3
    if random.random() < 0.25:
        return Trellis(graph, np.full(count, 0.5)), np.round(scores / 6)
    durations = np.log(random.uniform(0.05, 0.6, (count, random.integers(1, 5)))) if random.random() < 0.4 else None
    return Trellis(graph, random.uniform(0.2, 0.8, count), durations), scores


def searched(trellis, pieces, beam=np.inf):
    search = BeamSearch(trellis, beam)
    for piece in pieces:
        search.advance(piece)
    return search


def plain(path):
    return pytest.approx(path.score, rel=1e-12), path.nodes.tolist(), path.entered.tolist()


@given(SEEDS, st.sampled_from([np.inf, 1e4]))
def test_a_wide_beam_finds_the_exact_path(seed, beam):
    trellis, scores = random_case(seed)
    assert plain(searched(trellis, [scores], beam).finish()) == plain(trellis.best_path(scores))


@given(SEEDS, st.lists(st.integers(0, 70)).map(sorted), st.sampled_from([np.inf, 15, 3, 0]))
def test_neither_the_cuts_nor_a_look_at_the_best_change_the_result(seed, cuts, beam):
    trellis, scores = random_case(seed)
    search = BeamSearch(trellis, beam)
    for piece in np.split(scores, cuts):
        search.advance(piece)
        if search.num_frames:
            assert plain(search.best()) == plain(searched(trellis, [scores[: search.num_frames]], beam).best())
    assert search.num_frames == len(scores)


@given(SEEDS)
def test_a_pruned_path_is_a_real_one_and_no_better_than_the_exact(seed):
    trellis, scores = random_case(seed)
    try:
        path = searched(trellis, [scores], 20).finish()
    except UtteranceError:
        return
    only = np.where(np.arange(scores.shape[1]) == path.states[:, None], scores, -1e4)
    assert path.score <= trellis.best_path(only).score + 1e-6 <= trellis.best_path(scores).score + 2e-6


def test_the_beam_is_measured_from_the_best_and_best_may_stop_inside_a_word():
    trellis = Trellis(build_graph(whole_words({"a": 2, "b": 2}, 1), one_word("ab")), np.full(5, 0.5))
    scores = np.array([[-99, 0, -99, -5, -99], [-99, -99, -20, -99, 0]])  # b starts 5 behind, and wins
    assert [searched(trellis, [scores], beam).finish().words for beam in (4.9, 5.1)] == [("a",), ("b",)]
    early = searched(trellis, [scores[:1]], 5.1)
    assert (early.num_tokens, early.best().words, early.best().score) == (2, ("a",), 0)
    with pytest.raises(UtteranceError, match="too short"):
        early.finish()


@pytest.mark.parametrize("seed", range(8))
def test_a_long_search_drops_dead_history_and_stays_exact(seed):
    trellis, scores = random_case(seed, 20000)
    search = searched(trellis, np.array_split(scores, 7))
    assert plain(search.finish()) == plain(trellis.best_path(scores))
    assert search._tokens.history_size < 10 * len(scores)


def test_scores_that_are_too_narrow_are_refused():
    trellis, scores = random_case(0)
    with pytest.raises(ValueError, match="columns"):
        searched(trellis, [scores[:, :2]])


def test_a_pause_is_any_sequence_of_non_word_units():
    inventory = Inventory(("a", "hum", "b", "hiss"), (1, 2, 1, 1), {"a": ((0,),), "b": ((2,),)}, non_words=(1, 3))
    states = [4, 1, 2, 4, 0, 0, 1, 2, 3, 4]
    trellis = Trellis(build_graph(inventory, word_loop("ab"), 1), np.full(5, 0.5))
    path = searched(trellis, [np.eye(5)[states] * 50]).finish()
    assert path.word_spans(inventory) == [("a", 4, 6), ("b", 8, 9)]
    assert [span.label for span in path.unit_spans(inventory)] == ["hiss", "hum", "hiss", "a", "hum", "b", "hiss"]
