"""A recognizer with a microphone that has an offset, and in another process."""

import pickle

import numpy as np
import pytest
from support import spaced, texts

from stressasr_bin import Recognizer, compile_grammar
from stressasr_bin.enhancement.declipping import declip


@pytest.fixture(scope="module")
def typed(encoder):
    return compile_grammar(["two", "six", "seven"])


@pytest.mark.parametrize(("peak", "offset", "margin"), [(800, 3277, 1), (30, -3277, 1), (100, 3277, 0.1)])
def test_an_offset_changes_nothing_however_quiet_the_speech(typed, digit, peak, offset, margin):
    word = digit("seven", 30, "jackson")
    audio = spaced(margin, word * peak / np.abs(word).max(), margin, noise=peak / 300)
    (plain,), (shifted,) = (Recognizer(typed).recognize(audio + value, 8000) for value in (0, offset))
    assert shifted.text == "seven" and shifted.confidence == pytest.approx(plain.confidence, abs=0.05)
    assert np.array_equal(declip(audio + offset, 8000), audio + offset)


def test_a_recognizer_that_has_been_used_can_go_to_another_process(typed, digit, tiny):
    audio = spaced(1, digit("two", 30, "jackson"), 1, digit("six", 30, "jackson"), 1, digit("seven", 30, "jackson"), 1)
    narrowed = Recognizer(typed, ["two", "seven"], wake="six")
    assert texts(narrowed.recognize(audio, 8000)) == ["seven"]
    for recognizer in (narrowed, Recognizer(tiny / "model", min_confidence=0)):
        before = recognizer.recognize(audio, 8000)
        assert before and pickle.loads(pickle.dumps(recognizer)).recognize(audio, 8000) == before
