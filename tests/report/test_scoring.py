import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest
from support import run

from stressasr_bin.report.scoring import interval, score

words = st.lists(st.sampled_from(["a", "b", "*", "ç"]), max_size=6).map(tuple)


@functools.cache
def distance(one, other):
    if not one or not other:
        return len(one) + len(other)
    steps = distance(one[1:], other) + 1, distance(one, other[1:]) + 1
    return min(*steps, distance(one[1:], other[1:]) + (one[0] != other[0]))


@given(words, words)
def test_errors_are_the_edit_distance(said, heard):
    scored = score("u", said, heard)
    assert scored.errors == distance(said, heard) == sum(a != b for a, b in scored.pairs())
    assert scored.insertions - scored.deletions == len(heard) - len(said)


def isolated(wrong, count, copies=1):
    return [score(f"{i}-{c}", ["a"], ["ab"[i < wrong]], str(i)) for i in range(count) for c in range(copies)]


@pytest.mark.parametrize("wrong", [0, 1, 17, 50])
def test_the_interval_of_isolated_words_is_wilsons_however_often_they_are_copied(wrong):
    expected = 100 * np.array(binomtest(wrong, 50).proportion_ci(method="wilson"))
    assert interval(isolated(wrong, 50)) == pytest.approx(expected, abs=1e-4)
    assert interval(isolated(wrong, 50, copies=7)) == pytest.approx(expected, abs=1e-4)


def test_the_interval_covers_the_truth_when_errors_cluster():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(200):
        wrong = rng.binomial(8, rng.beta(0.3, 1.2, 60))
        low, high = interval([score(str(i), "a" * 8, "b" * n + "a" * (8 - n)) for i, n in enumerate(wrong)])
        covered += low <= 20 <= high
    assert 180 <= covered <= 198


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "text").write_text("u1 a b c\nu2 d\nu3 é f\n", "utf-16")
    (tmp_path / "hyp.txt").write_bytes(b"u2\r\nu1 a x c y\r\nother z")
    (tmp_path / "utt2cond").write_text("u1 white_10\nu2 white_5\nu3 white_5\n")
    return tmp_path


def compute_wer(folder, *options, **keywords):
    return run("compute-wer", *options, "ark:text", "ark:hyp.txt", cwd=folder, **keywords)


def test_kaldis_modes(folder):
    assert "'u3'" in compute_wer(folder, ok=False).err
    assert compute_wer(folder, "--text", "--mode=present").out.splitlines() == [
        "%WER 75.00 [ 3 / 4, 1 ins, 1 del, 1 sub ] [PARTIAL]",
        "%SER 100.00 [ 2 / 2 ]",
        "Scored 2 sentences, 1 not present in hyp.",
    ]


def test_the_step_counts_a_missing_hypothesis_as_errors(folder):
    assert run("steps/score.sh", folder, folder).out.startswith("%WER 83.33 [ 5 / 6, 1 ins, 3 del, 1 sub ]")
    rows = [line.split() for line in (folder / "wer.txt").read_text().splitlines()]
    assert [row[:2] for row in rows if row and "white" in row[0]] == [["white_5", "100.00"], ["white_10", "66.67"]]
    assert ["b", "x", "1", "100.0"] in rows


def test_a_map_that_lacks_a_key_is_refused(folder):
    (folder / "utt2cond").write_text("u1 clean\n")
    assert "utt2cond has no line for 'u2'" in compute_wer(folder, "--mode=all", "--by=utt2cond", ok=False).err
