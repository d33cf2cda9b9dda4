"""The run-length HMM against the recursion that takes one sample at a time."""

import numpy as np
import pytest

from stressasr_bin.acoustics.kalman.continuous_transition import ContinuousTransitionHmm, encode


def by_sample(model, codes, every=1):
    """Equations 5, 6 and 32 to 37, in logs and extended precision."""
    with np.errstate(divide="ignore"):
        a, b = np.log(model.transitions.astype(np.longdouble)), np.log(model.emissions.astype(np.longdouble))
    steps = a + b.T[codes[1:], None, :]
    alpha, beta = np.full((2, len(codes), len(a)), -np.inf, np.longdouble)
    alpha[0, 0], beta[-1, -1] = b[0, codes[0]], 0
    for t in range(1, len(codes)):
        alpha[t] = np.logaddexp.reduce(alpha[t - 1, :, None] + steps[t - 1], axis=0)
        beta[-t - 1] = np.logaddexp.reduce(steps[-t] + beta[-t], axis=1)
    xi = every * np.exp(alpha[:-1, :, None] + steps + beta[1:, None, :] - alpha[-1, -1])[::every]
    emissions = np.stack([xi[codes[1::every] == k].sum(axis=(0, 1)) for k in range(b.shape[1])], axis=1)
    emissions[0, codes[0]] += 1
    return float(alpha[-1, -1]), xi.sum(axis=0).astype(float), emissions.astype(float)


def random_model(random, states=4):
    transitions = np.triu(random.random((states, states))) + 30 * np.eye(states)
    return ContinuousTransitionHmm(
        transitions / transitions.sum(axis=1, keepdims=True), random.dirichlet(np.ones(3), states)
    )


def agree(model, codes, every=0):
    runs, wanted = encode(codes, every), by_sample(model, codes, every or 1)
    assert model.log_likelihood(runs) == pytest.approx(wanted[0], abs=1e-8, rel=0)
    for ours, theirs in zip(model.statistics([runs]), wanted, strict=True):
        assert ours == pytest.approx(theirs, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("every", [0, 1, 7])
@pytest.mark.parametrize("seed", range(5))
def test_random_runs(seed, every):
    random = np.random.default_rng(seed)
    agree(random_model(random, 1 + seed), np.repeat(random.integers(3, size=20), random.integers(1, 40, 20)), every)


@pytest.mark.parametrize("gap", [0, 1e-13])
def test_equal_diagonal_entries_and_runs_of_ten_thousand(gap):
    transitions = np.array([[0.99, 0.01, 0], [0, 0.99 + gap, 0.01 - gap], [0, 0, 1]])
    emissions = np.array([[0.5, 0.495, 0.005], [0.5, 0.495, 0.005], [0.495, 0.005, 0.5]])
    # The first run favours the last state by far more than a double can hold, and the second takes it all back.
    agree(ContinuousTransitionHmm(transitions, emissions), np.repeat([2, 1, 0], [1000, 10000, 300]))


def test_the_reports_diagonalisation_agrees_where_it_applies():
    model, alpha = random_model(np.random.default_rng(1)), np.eye(4)[0]
    for code, length in ((0, 29), (2, 50), (1, 13)):
        d, p = np.linalg.eig(model.transitions * model.emissions[:, code])
        alpha = alpha @ p @ np.diag(d**length) @ np.linalg.inv(p)
    runs = encode(np.repeat([0, 2, 1], [30, 50, 13]))
    assert model.log_likelihood(runs) == pytest.approx(np.log(model.emissions[0, 0] * alpha[-1]))


def test_the_cost_follows_the_runs():
    assert len(encode(np.repeat([0, 1, 2], 10000)).pieces) < 50


def test_a_token_that_cannot_reach_the_end_counts_for_nothing():
    model = ContinuousTransitionHmm(0.5 * (np.eye(5) + np.eye(5, k=1)), np.full((5, 2), 0.5))
    runs = encode(np.array([0, 1]))
    assert model.log_likelihood(runs) == -np.inf
    assert not model.statistics([runs]).emissions.any()
