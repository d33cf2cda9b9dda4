"""Every search against a listing of all paths."""

import itertools

import numpy as np
import pytest
from scipy.special import logsumexp

from stressasr_bin.errors import UtteranceError
from stressasr_bin.grammar.automaton import one_word, word_loop
from stressasr_bin.grammar.inventory import whole_words
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

INVENTORY = whole_words({"a": 2, "b": 3}, 1)
STATES = {"a": [1, 2], "b": [3, 4, 5]}
FRAMES, PENALTY = 8, 0.7


def all_paths(scores, self_loop_probs, durations=None):
    """Yield the score, words and states of each way to say one or more words with optional pauses."""

    def lasting(state, length):
        if durations is None:
            return (length - 1) * np.log(self_loop_probs[state]) + np.log(1 - self_loop_probs[state])
        return durations[state, min(length, 2) - 1] + max(length - 2, 0) * np.log(self_loop_probs[state])

    for count in range(1, FRAMES // 2 + 1):
        for words, pauses in itertools.product(
            itertools.product("ab", repeat=count), itertools.product((0, 1), repeat=count + 1)
        ):
            visits = [0] * pauses[0] + [
                s for w, pause in zip(words, pauses[1:], strict=True) for s in STATES[w] + [0] * pause
            ]
            for cuts in itertools.combinations(range(1, FRAMES), len(visits) - 1):
                lengths = np.diff([0, *cuts, FRAMES])
                states = np.repeat(visits, lengths)
                moves = sum(map(lasting, visits, lengths)) - PENALTY * count
                yield scores[np.arange(FRAMES), states].sum() + moves, words, states, visits


@pytest.fixture(params=range(3))
def case(request):
    random = np.random.default_rng(request.param)
    scores, self_loop_probs = random.normal(size=(FRAMES, 6)).astype("f") * 2, random.uniform(0.2, 0.8, 6)
    return scores, self_loop_probs, build_graph(INVENTORY, word_loop("ab"), PENALTY), random


def test_viterbi_n_best_and_best_through(case):
    scores, self_loop_probs, graph, _ = case
    trellis, paths = (
        Trellis(graph, self_loop_probs),
        sorted(all_paths(scores, self_loop_probs), key=lambda path: path[0]),
    )
    best = trellis.best_path(scores)
    assert (best.score, best.words) == (pytest.approx(paths[-1][0], abs=1e-4), paths[-1][1])
    assert np.array_equal(best.states, paths[-1][2])
    ranked = sorted({words: score for score, words, *_ in paths}.items(), key=lambda item: -item[1])[:6]
    assert trellis.n_best(scores, 6) == [(pytest.approx(score, abs=1e-4), words) for words, score in ranked]
    through = [max(score for score, _, states, _ in paths if state in states) for state in range(6)]
    np.testing.assert_allclose(trellis.best_through(scores), through, atol=1e-4)


def test_forward_backward(case):
    scores, self_loop_probs, graph, _ = case
    paths = list(all_paths(scores, self_loop_probs))
    total = logsumexp([path[0] for path in paths])
    gamma = sum(np.exp(score - total) * np.eye(6)[states] for score, _, states, _ in paths)
    exits = sum(np.exp(score - total) * np.bincount(visits, minlength=6) for score, *_, visits in paths)
    found = Trellis(graph, self_loop_probs).occupancy(
        np.concatenate([scores, scores[:1], scores]), np.array([0, 8, 9, 17])
    )
    np.testing.assert_allclose(found.log_likelihoods, [total, -np.inf, total], atol=1e-4)
    np.testing.assert_allclose(found.gamma, np.concatenate([gamma, np.zeros((1, 6)), gamma]), atol=1e-4)
    np.testing.assert_allclose(found.exits, 2 * exits, atol=1e-4)


def test_explicit_durations(case):
    scores, self_loop_probs, graph, random = case
    durations = np.log(random.uniform(0.05, 0.6, (6, 2)))
    score, words, states, _ = max(all_paths(scores, self_loop_probs, durations), key=lambda path: path[0])
    best = Trellis(graph, self_loop_probs, durations).best_path(scores)
    assert (best.score, best.words) == (pytest.approx(score, abs=1e-4), words)
    assert np.array_equal(best.states, states)


def test_too_few_frames():
    with pytest.raises(UtteranceError, match="too short"):
        Trellis(build_graph(INVENTORY, one_word("ab")), np.full(6, 0.5)).best_path(np.zeros((1, 6)))
