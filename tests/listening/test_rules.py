"""The listener's decisions, with no audio."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import texts

from stressasr_bin import Command, Word
from stressasr_bin.listening._doubts import SURE, Doubts, Leaning
from stressasr_bin.listening._rules import Restart, Sentence, State, restart_for, state_of
from stressasr_bin.listening.gate import Gate


def command(text, start, confidence, intent=None):
    words = tuple(Word(word, start + 0.4 * i, start + 0.4 * (i + 1)) for i, word in enumerate(text.split()))
    return Command(words, confidence, "neutral")._with(_intent=intent)


@pytest.mark.parametrize(
    ("sentence", "quiet", "ended", "state"),
    [
        (Sentence(True, False, None, 5), 5, False, State.PAUSING),
        (Sentence(True, False, None, 6), 6, False, State.OVER),
        (Sentence(True, True, None, 29), 29, False, State.MAY_GO_ON),
        (Sentence(True, True, None, 30), 30, False, State.OVER),
        (Sentence(True, True, None, 0), 0, True, State.OVER),
        (Sentence(True, True, 3, 50), 0, False, State.CONTESTED),
        (Sentence(True, True, 3, 100), 0, False, State.OVER),
        (Sentence(True, False, 3, 50), 0, False, State.OVER),
        (Sentence(False, True, None, 74), 74, False, State.HALF_SAID),
        (Sentence(False, True, None, 75), 75, False, State.GIVEN_UP),
        (Sentence(False, True, None, 0), 0, True, State.GIVEN_UP),
    ],
)
def test_the_state_of_a_sentence(sentence, quiet, ended, state):
    assert state_of(sentence, quiet, 12, 200, ended) is state


@given(st.booleans(), st.integers(0, 2000), st.booleans())
def test_a_full_search_always_starts_again(has_words, quiet, is_silent):
    assert restart_for(False, has_words, quiet, 1500, is_silent) in (Restart.SILENCE, Restart.STALE)


def test_of_doubtful_neighbours_only_the_best_is_given_and_soon():
    doubts = Doubts()
    assert [*doubts.offer(command("a", 0, 0.1)), *doubts.offer(command("b", 0.8, 0.2))] == []
    assert list(doubts.expire(2.1, more_words=False)) == list(doubts.expire(2.3, more_words=True)) == []
    assert texts(doubts.expire(2.3, more_words=False)) == ["b"]


@pytest.mark.parametrize(("follower", "confidence"), [(0.9, 0.8), (0.05, 0.1)])
def test_a_command_is_sure_only_if_the_words_after_it_are_a_command_too(follower, confidence):
    doubts = Doubts()
    assert list(doubts.offer(Leaning(command("a", 0, 0.8), command("a", 0, 0.1)))) == []
    given = [*doubts.offer(command("b", 0.4, follower)), *doubts.expire(9, more_words=False)]
    assert (given[0].text, given[0].confidence) == ("a", confidence)


@given(st.lists(st.tuples(st.floats(0, 3), st.floats(0, 1)), max_size=12))
def test_every_sure_command_is_given_once_and_in_order(found):
    doubts, offered, given, now = Doubts(), [], [], 0.0
    for gap, confidence in found:
        offered.append(command("a", now + gap, confidence))
        now = offered[-1].end
        given += [*doubts.offer(offered[-1]), *doubts.expire(now, more_words=False)]
    assert [one for one in given if one.confidence >= SURE] == [one for one in offered if one.confidence >= SURE]
    assert given == sorted(given, key=lambda one: one.start)


def test_a_commands_threshold_wins_over_its_intents():
    heard = [command("open gate", 0, 0.7, "open"), command("open lid", 2, 0.7, "open"), command("stop", 4, 0.7, "halt")]
    for name in ("open", "<open>"):
        assert texts(Gate(0.5, {name: 0.9, "open lid": 0.6}, (), 4, False)(heard)) == ["open lid", "stop"]
